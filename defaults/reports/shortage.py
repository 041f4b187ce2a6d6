"""A shortage as the officer sees it, and as each member sees its own part."""

from collections.abc import Callable

from ccilportal.core.models import Actor
from ccilportal.files.document import Blocks, Facts, Kind, Link, Row, Table, Text, plural, summed
from ccilportal.members.models import Member
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.records import decimal_text
from ccilportal.rulebook.shortage import Apportionment, Shortfall, equivalent, yearly_percent
from defaults.queries.settlement import drawn_on, in_currency
from defaults.queries.shortage import INTEREST, OWN_MONEY, SHORTFALL, Shortage, other_than
from defaults.reports.overview import Gauge, Progress
from defaults.reports.settlement import case_link, column, last_steps, shares_table


def allocation_blocks(
    given: Shortfall, found: Apportionment, name: Callable[[str], str], working: str = ""
) -> Blocks:
    figures = {
        "Shortfall": given.shortfall,
        "Met by lines of credit": found.credit_drawn,
        "Allocated to members": sum(found.allocated.values()),
    }
    if found.unallocated:
        figures["Unallocated, so on the clearing house"] = found.unallocated
    blocks: Blocks = [Facts({k: in_currency(given.currency, n) for k, n in figures.items()})]
    cap = given.parameters.shortage_cap
    mark = "Half mark" if cap == 50 else f"{decimal_text(cap)}% mark"
    columns: dict[str, Kind] = {"Member": "text"}
    columns |= dict.fromkeys(("Receivable", mark, "Its share"), column(given.currency))
    columns |= {"Retained for it": column(other_than(given.currency)), "Stands": "text"}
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
    return "Below the mark" if share < mark else "At the mark" if share == mark else "Beyond it"


def progress(s: Shortage) -> Progress:
    final, allocated = bool(s.case.settled_at), sum(s.found.allocated.values())
    unpaid = {o.kind for o in s.obligations if o.outstanding}
    stages = {
        "Recorded": True,
        "PvP cut-off": final,
        "Members made whole": final and not s.short,
        "Credit repaid": final and s.lent.total() == s.lent[OWN_MONEY],
        "Interest": final and not s.short and INTEREST not in unpaid,
        "Closed": bool(s.case.closed_at),
    }
    whole = s.had(SHORTFALL).total()
    text = f"Passed on to members: {s.money(whole)} of {s.money(allocated)}"
    if not final:
        coming = f"The allocation is provisional until {time_text(s.day.cut_off)}"
    elif SHORTFALL in unpaid and not s.has_money_waiting:
        owed = s.money(sum(s.owed.values()))
        if s.day.sold_at_rate:
            coming = f"Next: the sale left {owed} to recover"
        elif any(debt.is_overdue(s.now) for debt in s.debts(SHORTFALL).values()):
            coming = f"Next: {owed} is overdue, so sell what was withheld"
        else:
            coming = f"Next: {owed} is to be replenished on {day_text(s.next_day)}"
    elif INTEREST in unpaid and not s.has_money_waiting:
        coming = "Next: recover the interest"
    else:
        coming = last_steps(s)
    return Progress(stages, coming, [Gauge(text, whole, allocated)] if allocated else [])


def overview(s: Shortage, by: Actor) -> Blocks:
    day = s.day
    facts = {
        "Allocation": "Final" if s.case.settled_at else "Provisional",
        "Rate for counter-values": grouped(day.rate, 4),
        "Interest": f"{decimal_text(yearly_percent(s.given))}% a year",
    }
    facts |= {"Sold at": grouped(day.sold_at_rate, 4)} if day.sold_at_rate else {}
    blocks: Blocks = [case_link("This led to:", each.case) for each in s.case.closures.all()]
    blocks += [Facts(facts), _failures(s)]
    working = day.allocation.get_absolute_url() if day.allocation else ""
    blocks += [*allocation_blocks(s.given, s.found, s.name, working), _lines(s)]
    if s.had(SHORTFALL):
        blocks.append(shares_table("Making members whole", s, SHORTFALL))
    if day.interest:
        blocks.append(shares_table("Interest", s, INTEREST))
    return blocks


def _failures(s: Shortage) -> Table:
    final = s.case.settled_at
    rows: list[Row] = [
        (
            Link(s.name(code), s.book.url("member-cases", code)),
            failure.amount,
            failure.late,
            s.owed.get(code, 0) if final else failure.shortfall,
            s.withheld[code] if final else s.counter_value(code),
        )
        for code, failure in s.failures.items()
        if failure.amount
    ]
    columns: dict[str, Kind] = {"Member": "text"}
    columns |= dict.fromkeys(("Failed to pay", "Paid late", "Still owes"), column(s.currency))
    columns |= {"Counter-value withheld": column(s.other)}
    empty = "Nobody: every failure was taken back."
    return Table("Who failed to pay", columns, rows, summed(rows, 1, 2, 3, 4), empty=empty)


def _lines(s: Shortage) -> Table:
    lines = drawn_on(s.book, s.currency)
    rows: list[Row] = [(line.lender, line.limit, s.lent[line.account]) for line in lines]
    if s.lent[OWN_MONEY]:
        rows.append(("The clearing house's own money", None, s.lent[OWN_MONEY]))
    columns: dict[str, Kind] = {"Lender": "text"}
    columns |= dict.fromkeys(("Limit", "Drawn by this case, not yet repaid"), column(s.currency))
    empty = f"There is no {s.currency} line."
    return Table("Lines of credit", columns, rows, summed(rows, 1, 2), empty=empty)


def particulars(s: Shortage, member: Member) -> Blocks:
    """No member learns who failed, or another's figure."""
    code = member.code
    if code in s.failures:
        if not s.failures[code].amount:
            return [Text("A failure was recorded against you in error, and is taken back.")]
        held = s.withheld[code] if s.case.settled_at else s.counter_value(code)
        facts = {
            "Your shortfall": s.money(s.shortfalls[code]),
            "Counter-value withheld from you": in_currency(s.other, held),
        }
        if s.day.sold_at_rate and any(o.set_off for o in s.obligations if o.member == member):
            facts["It was sold at"] = grouped(s.day.sold_at_rate, 4)
        return [Facts(facts)]
    if not (share := s.found.allocated.get(code, 0)):
        return [Text("None of this shortage is allocated to you.")]

    number, marks = next((n, tier) for n, tier in enumerate(s.found.tiers, 1) if code in tier)
    short, receivable = s.short.get(code, 0), s.given.receivables[code]
    provisional = f"Provisional until {time_text(s.day.cut_off)}"
    facts = {
        "You were to receive": s.money(receivable),
        "Your share of the shortage": s.money(share),
        "Allocation": "Final" if s.case.settled_at else provisional,
        "Paid on the day": s.money(receivable - share),
        "Still short": s.money(short),
        "Retained for you": in_currency(s.other, equivalent(short, s.currency, s.day.rate)),
        **_compensation(s, code),
    }
    why = (
        f"You are in tier {number}. Tiers of {s.given.parameters.shortage_tier}, largest "
        f"receivables first, bear a shortage pro rata. You bear more than {s.money(marks[code])} "
        "only if every member has reached its own mark (SH iii and iv)."
    )
    blocks: Blocks = [Facts(facts), Text(why)]
    if s.may_choose(code):
        link = Link("Choose interest or good value", s.matter.step_url("choose-compensation"))
        blocks.append(Text("Your bank may change its choice until interest is paid.", "note", link))
    return blocks


def _compensation(s: Shortage, code: str) -> dict[str, str]:
    due, had = s.due(INTEREST)[code], s.had(INTEREST)[code]
    if code in s.in_good_value(INTEREST):
        state = "ordered" if s.day.interest and had == due else "once the interest is recovered"
        return {"Good value": f"For {day_text(s.day.date)}, {state}"}
    label = f"Interest at {decimal_text(yearly_percent(s.given))}%"
    if s.day.interest:
        return {label: f"{s.money(due)}, of which {s.money(had)} is recovered"}
    return {label: f"{s.money(due)}, if you are made whole in {plural(s.given.days, 'day')}"}
