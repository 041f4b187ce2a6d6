"""A close-out as the officer sees it, and as each counterparty sees its own part."""

from collections.abc import Callable, Sequence

from ccilportal.core.models import Actor
from ccilportal.files.document import (
    Blocks,
    Facts,
    Kind,
    Link,
    Row,
    Tab,
    Table,
    Text,
    plural,
    summed,
)
from ccilportal.funds.models import Obligation
from ccilportal.members.models import Member
from ccilportal.rulebook.closeout import Bilateral, Closing, bilateral_positions
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import grouped, nearest, rupees
from defaults.cases.reports import clearing
from defaults.cases.reports.progress import Gauge, Progress
from defaults.closeout.facts import CloseOutFacts
from defaults.debts.reports import case_link, last_steps, shares_table
from defaults.models import Case, Closure, Cover

LOSS = Obligation.Kind.CLOSE_OUT
_COVER: dict[str, Kind] = {
    "Date": "day",
    "Side": "text",
    "Amount": "dollars",
    "Rate": "rate",
    "Close-out price": "rate",
    "Loss (+) or gain (−)": "rupees",
}


def position_tables(trades: Sequence[Bilateral], name: Callable[[str], str]) -> Blocks:
    positions = bilateral_positions(trades)
    nets: list[Row] = [(day, sum(each.values()), len(each)) for day, each in positions.items()]
    pairs: list[Row] = [
        (day, name(code), usd, "Yes" if usd * sum(each.values()) > 0 else "No")
        for day, each in positions.items()
        for code, usd in each.items()
    ]
    return [
        Table(
            "Net position by date",
            {"Date": "day", "The defaulter": "position", "Counterparties": "count"},
            nets,
            empty="It has no trades outstanding.",
        ),
        Table(
            "Bilateral positions",
            {"Date": "day", "With": "text", "The defaulter": "position", "Closed out with": "text"},
            pairs,
            note="A date is closed with those whose net runs the same way as its total (CO 4).",
        ),
    ]


def trades_table(trades: Sequence[Closing], name: Callable[[str], str], working: str = "") -> Table:
    rows: list[Row] = [(t.date, name(t.counterparty), t.bought, t.price) for t in trades]
    columns: dict[str, Kind] = {
        "Date": "day",
        "With": "text",
        "Its side": "position",
        "Price": "rate",
    }
    note = "The price is the closing rate, moved by the spread in the counterparty's favour (CO 6)."
    return Table("Close-out trades", columns, rows, note=note, working=working)


def _cover(facts: CloseOutFacts, cover: Cover) -> Row:
    closing = facts.closing_of(cover)
    side = "sells" if closing.side == "buy" else "buys"
    loss = nearest(closing.loss(cover.usd, cover.rate))
    return cover.date, side, cover.usd, cover.rate, closing.price, loss


def _decision(cover: Cover) -> str:
    return cover.get_state_display() + (f": {cover.reason}" if cover.reason else "")


def own_covers_table(facts: CloseOutFacts, covers: Sequence[Cover]) -> Table:
    rows: list[Row] = [(*_cover(facts, cover), _decision(cover)) for cover in covers]
    return Table("Your covers", {**_COVER, "Decision": "text"}, rows, empty="None is reported.")


def against_market(facts: CloseOutFacts, cover: Cover) -> str:
    market = facts.ranges[cover.date]
    mark = "Likely outlier: " if facts.is_outlier(cover) else ""
    return f"{mark}{grouped(market.low, 4)} to {grouped(market.high, 4)}"


def covers_table(
    title: str, facts: CloseOutFacts, covers: Sequence[Cover], *, market: bool = True
) -> Table:
    rows: list[Row] = [
        (
            facts.name(facts.code(cover.member_id)),
            *_cover(facts, cover),
            *([against_market(facts, cover)] if market else []),
            _decision(cover),
        )
        for cover in covers
    ]
    columns: dict[str, Kind] = {"Counterparty": "text", **_COVER}
    columns |= {"Market range": "text"} if market else {}
    source = (
        "spot's recorded low and high" if facts.closure.low else "the curves since the close-out"
    )
    slack = grouped(facts.given.parameters.outlier_tolerance, 4)
    note = f"The range comes from {source}. A likely outlier is more than ₹{slack} outside it."
    columns["Decision"] = "text"
    return Table(title, columns, rows, note=note if market else "", empty="None is reported.")


def progress(facts: CloseOutFacts) -> Progress:
    final, closed_out = bool(facts.case.settled_at), bool(facts.closure.working)
    due, had = sum(facts.found.due.values()), facts.had(LOSS).total()
    owing = any(debt.outstanding for debt in facts.debts(LOSS).values())
    stages = {
        "Declared": True,
        "Closed out": closed_out,
        "Covers": closed_out and not facts.takes_covers and not facts.undecided,
        "Losses": final,
        "Recoveries": final and not owing,
        "Closed": bool(facts.case.closed_at),
    }
    if facts.case.closed_at or facts.has_money_waiting or (final and not owing):
        coming = last_steps(facts)
    elif final:
        coming = f"The defaulter owes {rupees(due - had)}. Next: record a recovery"
    elif not closed_out:
        coming = "Next: close out the trades, at the start or the end of the day"
    elif facts.undecided:
        coming = f"Next: admit or reject {plural(len(facts.undecided), 'cover')}"
    elif facts.takes_covers:
        coming = f"Counterparties may report covers until {time_text(facts.report_by)}"
    else:
        coming = "Next: claim the losses from the defaulter"
    gauge = Gauge("Recovered", had, due, facts.summary(had), f"of {facts.summary(due)}")
    expected = ["close-settlement-case"] if final else ["fix-losses"] if closed_out else []
    return Progress(stages, coming, [gauge] if due else [], expected=expected)


def _when(facts: CloseOutFacts) -> dict[str, str]:
    closure = facts.closure
    day = day_text(closure.date or facts.today)
    details = {"Closed out at": f"{closure.get_moment_display()}, {day}"}
    if closure.curve:
        details["Closing rates of"] = day_text(closure.curve.date)
        details["Covers are due by"] = time_text(facts.report_by)
    return details


def overview(facts: CloseOutFacts, by: Actor) -> Blocks:
    closure = facts.closure
    blocks: Blocks = [case_link("This came from:", closure.shortage)] if closure.shortage else []
    if facts.case.withdrawn_at:
        return blocks
    if not closure.working:
        return [*blocks, *position_tables(facts.bilaterals(Closure.Moment.START), facts.name)]
    blocks.append(Facts(_when(facts)))
    if facts.case.settled_at:
        blocks.append(shares_table("Losses and recoveries", facts, LOSS))
    return [
        *blocks,
        covers_table("Covers", facts, facts.covers),
        Tab("Trades"),
        trades_table(facts.found.trades, facts.name, closure.working.get_absolute_url()),
        *position_tables(facts.given.trades, facts.name),
    ]


def own_trades_table(facts: CloseOutFacts, member: Member) -> Table:
    trades = facts.matter.made_trades.filter(member=member).order_by("date", "pk")
    rows: list[Row] = list(trades.values_list("reference", "date", "usd", "rate", "inr"))
    columns: dict[str, Kind] = {"Reference": "text", "Date": "day", "Your side": "position"}
    columns |= {"Price": "rate", "Rupees in (+) or out (−)": "rupees"}
    return Table("Your close-out trades", columns, rows, summed(rows, 4), feeds_a_system=True)


def particulars(facts: CloseOutFacts, member: Member) -> Blocks:
    code = member.code
    if not facts.closure.working:
        return [] if facts.case.withdrawn_at else [Text("The trades have not been closed out yet.")]
    if member == facts.case.member:
        return [Facts(_when(facts)), own_trades_table(facts, member)]
    if not facts.trades_of(code):
        return [Text("No position was closed out with you.")]
    details = _when(facts)
    if facts.case.settled_at:
        due, had = facts.found.due.get(code, 0), facts.had(LOSS)[code]
        details |= {"Your admitted loss": rupees(due), "Recovered for you": rupees(had)}
        if facts.is_written_off(LOSS) and had < due:
            details["Written off, and yours only if it is paid after all"] = rupees(due - had)
    blocks: Blocks = [Facts(details)]
    if facts.takes_covers:
        link = Link("Report covers", facts.matter.step_url("report-covers"))
        text = "If you cover these trades in the market, your loss is claimed from the defaulter."
        blocks.append(Text(text, "note", link))
    own = [cover for cover in facts.covers if cover.member_id == member.pk]
    return [*blocks, own_trades_table(facts, member), own_covers_table(facts, own)]


def trades_to_book(case: Case) -> Blocks:
    note = "Both sides of each close-out trade. The earlier trades stand."
    return [clearing.trades_table("New trades", case.matter.made_trades.all(), note)]
