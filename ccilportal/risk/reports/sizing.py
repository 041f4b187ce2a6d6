"""How the stored days size a fund."""

from datetime import date, timedelta

from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural, summed
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.funds import required_of
from ccilportal.members.queries import by_code, holidays
from ccilportal.risk.queries.history import first_day, history_of
from ccilportal.rulebook.days import day_text, is_business_day
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import decimal_text
from ccilportal.rulebook.sizing import StressHistory, sizing

MEASURES = {"gross": "gross positions", "margin": "margin", "stress": "stress loss"}


def method_text(history: StressHistory) -> str:
    """It holds no figure of any member."""
    first, last = day_text(history.losses[0].date), day_text(history.losses[-1].date)
    text = f"The size is the {history.basis} daily stress loss from {first} to {last}"
    if history.buffer:
        text += f", plus {decimal_text(history.buffer)}%"
    text += ", taken up to a round figure"
    if history.basis == "average":
        text += ", and no less than the last MRC"
    part = (
        "It is"
        if history.members_share == 100
        else f"Of it, {decimal_text(history.members_share)}% is"
    )
    weights = ", ".join(f"{MEASURES[x]} {decimal_text(n)}" for x, n in history.weights.items() if n)
    text += f". {part} shared by members' daily averages, with these weights: {weights}."
    return f"{text} Nobody gives less than {rupees(history.minimum)}." if history.minimum else text


def how_it_is_sized(fund: Fund, until: date) -> Blocks:
    history, members = history_of(fund, until), by_code(fund.book)
    found, last = sizing(history), required_of(fund, fund.book.today())
    highest = max(history.losses, key=lambda each: each.loss)
    facts = {
        "Size, by the stress losses": rupees(found.size),
        "Highest loss": f"{rupees(highest.loss)}, on {day_text(highest.date)}",
        "Days": str(len(history.losses)),
    }
    rows: list[Row] = [
        (
            members[code].name,
            *vars(history.members[code]).values(),
            share,
            share - last.get(code, 0) if last else None,
        )
        for code, share in found.required.items()
    ]
    columns: dict[str, Kind] = {"Member": "text", "Gross positions": "dollars", "Margin": "summary"}
    columns |= {"Stress loss": "summary", "Share": "rupees", "Change from the last": "rupees"}
    total = summed(rows, 4, 5) if last else summed(rows, 4)
    table = Table("Shares, by the stress losses", columns, rows, total, method_text(history))
    return [*_gaps(fund, history, until), Facts(facts), table]


def _gaps(fund: Fund, history: StressHistory, until: date) -> Blocks:
    since, closed = first_day(fund, until), holidays(fund.book)
    days = (since + timedelta(n) for n in range((until - since).days))
    missing = {day for day in days if is_business_day(day, closed)} - {
        x.date for x in history.losses
    }
    said = []
    if missing:
        said.append(
            f"There is no stress loss for {plural(len(missing), 'business day')} since "
            f"{day_text(since)}, the last of them {day_text(max(missing))}. "
            "One may have been higher."
        )
    if not history.members:
        said.append("No member has a figure by which to share it, so enter the shares by hand.")
    for measure, weight in history.weights.items() if history.members else ():
        if weight and not any(getattr(each, measure) for each in history.members.values()):
            said.append(f"No member has a figure for {MEASURES[measure]}, so it is passed over.")
    return [Text(text, "warning") for text in said]
