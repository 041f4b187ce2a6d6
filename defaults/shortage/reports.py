"""A shortage as the officer sees it, and as each member sees its own part."""

from collections.abc import Callable

from ccilportal.core.models import Actor, Book
from ccilportal.files.document import (
    Blocks,
    Document,
    Facts,
    Figure,
    Kind,
    Link,
    Row,
    Tab,
    Table,
    Text,
    summed,
)
from ccilportal.funds.models import Currency
from ccilportal.members.models import Member
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.records import decimal_text
from ccilportal.rulebook.shortage import (
    Apportionment,
    Shortfall,
    equivalent,
    shortage,
    yearly_percent,
)
from defaults.cases.reports.progress import Gauge, Progress
from defaults.debts.facts import OWN_MONEY, in_currency
from defaults.debts.reports import case_link, column, last_steps, shares_table
from defaults.shortage.facts import (
    INTEREST,
    SHORTFALL,
    ShortageFacts,
    drawn_on,
    other_than,
)


def _shortfall_figures(given: Shortfall, found: Apportionment) -> dict[str, int]:
    figures = {
        "Shortfall": given.shortfall,
        "Met by lines of credit": found.credit_drawn,
        "Allocated to members": sum(found.allocated.values()),
    }
    if found.unallocated:
        figures["Unallocated, so on the clearing house"] = found.unallocated
    return figures


def allocation_blocks(
    given: Shortfall, found: Apportionment, name: Callable[[str], str], working: str = ""
) -> Blocks:
    figures = _shortfall_figures(given, found)
    blocks: Blocks = [Facts({k: in_currency(given.currency, n) for k, n in figures.items()})]
    mark = f"{decimal_text(given.parameters.shortage_cap)}% cap"
    columns: dict[str, Kind] = {"Member": "text"}
    columns |= dict.fromkeys(("Receivable", mark, "Its share"), column(given.currency))
    columns |= {"Retained for it": column(other_than(given.currency)), "Status": "text"}
    for number, marks in enumerate(found.tiers, 1):
        rows: list[Row] = [
            (
                name(code),
                given.receivables[code],
                most,
                found.allocated[code],
                found.retained[code],
                _stands(found.allocated[code], most),
            )
            for code, most in marks.items()
        ]
        total = summed(rows, 1, 2, 3, 4)
        blocks.append(Table(f"Tier {number}", columns, rows, total, working=working))
    return blocks


def _stands(share: int, mark: int) -> str:
    if not share:
        return "Paid in full"
    return "Below the cap" if share < mark else "At the cap" if share == mark else "Above the cap"


def progress(facts: ShortageFacts) -> Progress:
    final, allocated = bool(facts.case.settled_at), sum(facts.found.allocated.values())
    unpaid = {o.kind for o in facts.obligations if o.outstanding}
    stages = {
        "Recorded": True,
        "PvP cut-off": final,
        "Members made whole": final and not facts.short,
        "Credit repaid": final and facts.lent.total() == facts.lent[OWN_MONEY],
        "Interest": final and not facts.short and INTEREST not in unpaid,
        "Closed": bool(facts.case.closed_at),
    }
    whole = facts.had(SHORTFALL).total()
    gauge = Gauge(
        "Passed on to members",
        whole,
        allocated,
        facts.summary(whole),
        f"of {facts.summary(allocated)}",
    )
    if facts.case.withdrawn_at:
        coming = last_steps(facts)
    elif not final:
        coming = f"The allocation is provisional until {time_text(facts.day.cut_off)}"
    elif SHORTFALL in unpaid and not facts.has_money_waiting:
        owed = facts.money(sum(facts.owed.values()))
        if facts.day.sold_at_rate:
            coming = f"The sale left {owed} owing. Next: record a replenishment"
        elif any(debt.is_overdue(facts.now) for debt in facts.debts(SHORTFALL).values()):
            coming = f"{owed} is overdue. Next: sell what was withheld"
        else:
            coming = f"{owed} is due on {day_text(facts.next_day)}. Next: record a replenishment"
    elif INTEREST in unpaid and not facts.has_money_waiting:
        coming = "Next: record interest recovered"
    else:
        coming = last_steps(facts)
    figures = [
        Figure(label, facts.summary(amount), exact=facts.money(amount))
        for label, amount in _shortfall_figures(facts.given, facts.found).items()
    ]
    expected = ["sell-withheld"] if facts.owed else ["close-settlement-case"] if final else []
    return Progress(stages, coming, [gauge] if allocated else [], figures, expected)


def overview(facts: ShortageFacts, by: Actor) -> Blocks:
    if facts.case.withdrawn_at:
        return []
    day = facts.day
    details = {
        "Allocation": "Final" if facts.case.settled_at else "Provisional",
        "Rate for counter-values": grouped(day.rate, 4),
        "Interest": f"{decimal_text(yearly_percent(facts.given))}% a year",
    }
    details |= {"Sold at": grouped(day.sold_at_rate, 4)} if day.sold_at_rate else {}
    blocks: Blocks = [case_link("This led to:", each.case) for each in facts.case.closures.all()]
    blocks += [_failures(facts), _lines(facts), Facts(details), Tab("Allocation")]
    working = day.allocation.get_absolute_url() if day.allocation else ""
    blocks += allocation_blocks(facts.given, facts.found, facts.name, working)
    if facts.had(SHORTFALL):
        blocks.append(shares_table("Making members whole", facts, SHORTFALL))
    if day.interest:
        blocks.append(shares_table("Interest", facts, INTEREST))
    return blocks


def _failures(facts: ShortageFacts) -> Table:
    final = facts.case.settled_at
    rows: list[Row] = [
        (
            Link(facts.name(code), facts.book.url("member-cases", code)),
            failure.amount,
            failure.late,
            facts.owed.get(code, 0) if final else failure.shortfall,
            facts.withheld[code] if final else facts.counter_value(code),
        )
        for code, failure in facts.failures.items()
        if failure.amount
    ]
    columns: dict[str, Kind] = {"Member": "text"}
    columns |= dict.fromkeys(("Failed to pay", "Paid late", "Still owes"), column(facts.currency))
    columns |= {"Counter-value withheld": column(facts.other)}
    empty = "Nobody: every failure was taken back."
    return Table("Who failed to pay", columns, rows, summed(rows, 1, 2, 3, 4), empty=empty)


def _lines(facts: ShortageFacts) -> Table:
    lines = drawn_on(facts.book, facts.currency)
    rows: list[Row] = [(line.lender, line.limit, facts.lent[line.account]) for line in lines]
    if facts.lent[OWN_MONEY]:
        rows.append(("The clearing house's own money", None, facts.lent[OWN_MONEY]))
    columns: dict[str, Kind] = {"Lender": "text"}
    columns |= dict.fromkeys(
        ("Limit", "Drawn by this case, not yet repaid"), column(facts.currency)
    )
    empty = f"There is no {facts.currency} line."
    return Table("Lines of credit", columns, rows, summed(rows, 1, 2), empty=empty)


def particulars(facts: ShortageFacts, member: Member) -> Blocks:
    """No member learns who failed, or another's figure."""
    code = member.code
    if code in facts.failures:
        if not facts.failures[code].amount:
            return [Text("A failure was recorded against you in error, and is taken back.")]
        held = facts.withheld[code] if facts.case.settled_at else facts.counter_value(code)
        details = {
            "Your shortfall": facts.money(facts.shortfalls[code]),
            "Counter-value withheld from you": in_currency(facts.other, held),
        }
        if facts.day.sold_at_rate and any(
            o.set_off for o in facts.debts(SHORTFALL).values() if o.member == member
        ):
            details["It was sold at"] = grouped(facts.day.sold_at_rate, 4)
        return [Facts(details)]
    if not (share := facts.found.allocated.get(code, 0)):
        return [Text("None of this shortage is allocated to you.")]

    number, marks = next((n, tier) for n, tier in enumerate(facts.found.tiers, 1) if code in tier)
    short, receivable = facts.short.get(code, 0), facts.given.receivables[code]
    provisional = f"Provisional until {time_text(facts.day.cut_off)}"
    details = {
        "You were to receive": facts.money(receivable),
        "Your share of the shortage": facts.money(share),
        "Allocation": "Final" if facts.case.settled_at else provisional,
        "Paid on the day": facts.money(receivable - share),
        "Still short": facts.money(short),
        "Retained for you": in_currency(
            facts.other, equivalent(short, facts.currency, facts.day.rate)
        ),
        **_compensation(facts, code),
    }
    why = (
        f"You are in tier {number}. Tiers of {facts.given.parameters.shortage_tier}, largest "
        f"receivables first, bear a shortage pro rata. "
        f"You bear more than {facts.money(marks[code])} "
        "only if every member has reached its own cap (SH iii and iv)."
    )
    blocks: Blocks = [Facts(details), Text(why)]
    if facts.may_choose(code):
        link = Link("Choose interest or good value", facts.matter.step_url("choose-compensation"))
        text = (
            "You get interest, or else good value: the dollars count in your account from the day "
            "on which they were due (SH ix). "
            "Your bank may change its choice until interest is paid."
        )
        blocks.append(Text(text, "note", link))
    return blocks


def _compensation(facts: ShortageFacts, code: str) -> dict[str, str]:
    due, had = facts.due(INTEREST)[code], facts.had(INTEREST)[code]
    if code in facts.in_good_value(INTEREST):
        if facts.is_written_off(INTEREST) and had < due:
            return {"Good value": "None, since the interest was written off"}
        state = "ordered" if facts.day.interest and had == due else "once the interest is recovered"
        return {"Good value": f"For {day_text(facts.day.date)}, {state}"}
    label = f"Interest at {decimal_text(yearly_percent(facts.given))}%"
    if facts.day.interest:
        lost = (
            ", and the rest is written off" if facts.is_written_off(INTEREST) and had < due else ""
        )
        return {label: f"{facts.money(due)}, of which {facts.money(had)} is recovered{lost}"}
    accrued = facts.money(shortage(facts.as_repaid_so_far()).interest[code])
    if code not in facts.short:
        return {label: f"{accrued}, once it is recovered"}
    return {label: f"{accrued}, if you are made whole on {day_text(facts.pay_day)}"}


def credit_report(book: Book) -> Document:
    blocks: Blocks = []
    for currency in (Currency.USD, Currency.INR):
        rows: list[Row] = [
            (line.lender, line.limit, drawn, max(line.limit - drawn, 0))
            for line, drawn in drawn_on(book, currency).items()
        ]
        columns: dict[str, Kind] = {"Lender": "text"}
        columns |= dict.fromkeys(("Limit", "Drawn", "Free"), column(currency))
        empty = "None, so a shortage would fall on members at once. An admin can add one."
        blocks.append(Table(f"{currency} lines", columns, rows, summed(rows, 1, 2, 3), empty=empty))
    subtitle = "A shortage draws on these first, in the order listed (SH i)."
    return Document("Lines of credit", blocks, subtitle)
