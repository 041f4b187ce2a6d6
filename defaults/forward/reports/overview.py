"""A forward default at a glance: where it stands, its portfolio and its pools."""

from datetime import datetime

from auctions.models import Round
from auctions.reports.rounds import attendance
from ccilportal.core.models import Actor
from ccilportal.core.rows import QueryRows
from ccilportal.files.document import (
    Blocks,
    Cell,
    Kind,
    Link,
    Row,
    Table,
    plural,
    summed,
)
from ccilportal.market.reports import valuation_table
from ccilportal.members.models import DMC, OFFICER
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import summary
from defaults.cases.reports.progress import APPROVAL_NEXT, Gauge, Progress
from defaults.forward.facts import ForwardFacts
from defaults.forward.hedging import unwinding_due
from defaults.forward.reports.hedges import fills_table, hedges_table
from defaults.forward.reports.risk import ladders, risk
from defaults.models import Case, Constituent, Placement, Request

How = Placement.How


def progress(facts: ForwardFacts) -> Progress:
    case, pools = facts.case, facts.pools
    rounds = list(facts.auction.rounds.filter(cancelled_at=None))
    pooled = not facts.needs_pools
    stages = {"Declared": True}
    if facts.constituents:
        stages["Clients"] = not facts.clients(Constituent.Outcome.UNDECIDED)
    if case.hedges.exists():
        stages["Hedged"] = pooled
    stages[plural(len(pools), "pool") if pools else "Pools"] = pooled
    stages |= {
        f"Round {auction_round.number}": bool(auction_round.allotted_at) for auction_round in rounds
    }
    stages["Unsold units" if rounds else "Auction or sale"] = pooled and not facts.unsold
    stages |= {"Settle": bool(case.settled_at), "Losses": bool(case.settled_at)}
    stages["Payments and recoveries"] = bool(case.closed_at)

    units = sum(pool.units for pool in pools)
    matched = (100 * (units - facts.unsold) // units if units else 100) if pooled else 0
    gauges = [Gauge(f"Book matched {matched}%", matched, 100)]
    if case.settled_at or not facts.valuation_fault:
        needed = max(facts.likely_losses().total, 0)
        word = "Needed" if pooled and not facts.unsold else "Likely needed"
        text = f"{word}: {summary(needed)} of {summary(facts.available)} available"
        gauges.append(Gauge(text, needed, facts.available or 1))
    return Progress(stages, _next(facts), [] if case.withdrawn_at else gauges)


def _next(facts: ForwardFacts) -> str:
    if facts.case.closed_at:
        return f"The case is {facts.case.state.lower()}"
    if facts.case.settled_at:
        if owing := sum(1 for each in facts.obligations if each.outstanding):
            return f"Next: {plural(owing, 'payment')} to confirm"
        return "Next: recoveries, or close the case"
    if auction_round := facts.live_round:
        return _state_of(auction_round, facts.now)
    if facts.valuation_fault:
        return f"Next: {facts.valuation_fault}"
    if waiting := facts.clients(Constituent.Outcome.UNDECIDED):
        asked = sum(1 for request in facts.open_requests if request.constituent_id)
        if asked == len(waiting):
            return f"Waiting for an answer on porting {plural(asked, 'client')}"
        return f"Next: {plural(len(waiting) - asked, 'client')} to merge, port or liquidate"
    if facts.needs_pools:
        return "Next: hedge the portfolio if it needs it, then cut it into pools"
    on_sale = {asked.pool_id for asked in facts.open_requests}
    if left := [pool for pool in facts.pools if pool.unsold and pool.pool.pk not in on_sale]:
        each = [f"{plural(pool.unsold, 'unit')} of “{pool.name}”" for pool in left]
        in_all = plural(sum(pool.unsold for pool in left), "unit")
        return f"Next: find takers for {', '.join(each) if len(each) < 4 else in_all}"
    if facts.unsold:
        return f"Waiting for an answer on the sale of {plural(len(on_sale), 'pool')}"
    if unwinding_due(facts):
        return "Next: unwind the hedges that are in no pool"
    if facts.gap:
        return f"Next: resources are {summary(facts.gap)} short"
    return APPROVAL_NEXT if facts.needs_approval else "Next: every unit has its place"


def _state_of(auction_round: Round, now: datetime) -> str:
    number = auction_round.number
    if auction_round.on_hold:
        return f"{auction_round.on_hold} The bids of round {number} stay sealed"
    match auction_round.state(now):
        case "announced":
            return f"Round {number} opens at {time_text(auction_round.opens_at)}"
        case "open":
            return f"Round {number} is open until {time_text(auction_round.closes_at)}"
    return f"Round {number} has closed, and is being allotted"


def overview(facts: ForwardFacts, by: Actor) -> Blocks:
    blocks: Blocks = attendance(facts.live_round) if facts.live_round and by.kind == OFFICER else []
    valued = not facts.case.settled_at and not facts.case.withdrawn_at and not facts.valuation_fault
    if facts.pools and not facts.case.withdrawn_at:
        blocks.append(_pools(facts, valued=valued, links=by.kind != DMC))
    if facts.portfolio():
        blocks += [*(risk(facts) if valued else []), *ladders(facts)]
    tables = [
        _constituents(facts),
        _requests(facts),
        hedges_table(facts),
        fills_table(facts),
        _refused(facts),
    ]
    if by.kind != DMC:
        tables.insert(0, _takers(facts))
        tables.insert(1, _torn_members(facts))
    return [*blocks, *(table for table in tables if table.rows)]


def portfolio_by_date(facts: ForwardFacts) -> Blocks:
    if facts.case.settled_at or facts.valuation_fault or not facts.portfolio():
        return []
    return [valuation_table("Portfolio by date", facts.value(facts.portfolio()), f"{facts.curve}.")]


def _pools(facts: ForwardFacts, *, valued: bool, links: bool) -> Table:
    columns: dict[str, Kind] = {
        "Pool": "text",
        "Units": "count",
        "Sold": "count",
        "Allocated": "count",
        "Torn up": "count",
        "Unsold": "count",
    }
    if valued:
        columns |= {"A unit at our value": "price", "Loss so far": "summary"}
    elif facts.case.settled_at:
        columns["Loss"] = "summary"
    rows: list[Row] = []
    for pool in facts.pools:
        working = pool.pool.valuation_id if links else None
        cells: list[Cell] = [
            Link(pool.name, facts.book.url("working", working)) if working else pool.name,
            pool.units,
            pool.placed(How.WON, How.BOUGHT),
            pool.placed(*Placement.ALLOCATED),
            pool.placed(How.TORN),
            pool.unsold,
        ]
        if valued:
            cells.append(pool.unit_value)
        if valued or facts.case.settled_at:
            cells.append(facts.pool_losses[pool.name])
        rows.append(cells)
    apart = any(pool.pool.client_id for pool in facts.pools)
    note = "A client's loss reaches the waterfall only beyond its own margin." if apart else ""
    return Table("Pools", columns, rows, summed(rows, 1, 2, 3, 4, 5, len(columns) - 1), note)


def _takers(facts: ForwardFacts) -> Table:
    taken = Placement.objects.filter(pool__case=facts.case, stands=True).exclude(member=None)
    rows = QueryRows(
        taken.select_related("pool__lot", "member"),
        lambda p: (p.pool.lot.name, p.member.name, p.get_how_display(), p.units, p.price),
        sorts=["pool__number", "member__name", "how", "units", "price"],
        searches=["pool__lot__name", "member__name"],
    )
    columns: dict[str, Kind] = {
        "Pool": "text",
        "Taker": "text",
        "How": "text",
        "Units": "count",
        "Price a unit": "price",
    }
    return Table("Takers", columns, rows)


def _torn_members(facts: ForwardFacts) -> Table:
    torn = {} if facts.case.withdrawn_at else facts.tear_ups
    rows: list[Row] = [
        (facts.name(facts.code(pk)), 100 * each.percent) for pk, each in torn.items() if pk
    ]
    return Table("Failing members", {"Member": "text", "Torn up at settlement": "percent"}, rows)


def _constituents(facts: ForwardFacts) -> Table:
    rows: list[Row] = [
        (c.client.name, c.margin, c.get_outcome_display()) for c in facts.constituents
    ]
    return Table("Clients", {"Client": "text", "Margin": "summary", "Outcome": "text"}, rows)


def _requests(facts: ForwardFacts) -> Table:
    rows: list[Row] = []
    for asked in facts.case.requests.select_related("member"):
        ignored = asked.state == Request.State.OPEN and asked.deadline <= facts.now
        state = "No answer" if ignored else asked.get_state_display()
        rows.append((asked.member.name, str(asked), asked.deadline, state))
    columns: dict[str, Kind] = {"Asked": "text", "Request": "text", "By": "time", "State": "text"}
    return Table("Requests to members", columns, rows)


def _refused(facts: ForwardFacts) -> Table:
    parties = [facts.case.member, *(each.client for each in facts.constituents)]
    refused = facts.case.segment.refused_trades.filter(
        member__in=parties, at__gte=facts.case.declared_at
    )
    rows: list[Row] = list(
        refused.values_list("reference", "member__name", "usd", "rate", "date", "reason")
    )
    columns: dict[str, Kind] = {
        "Trade": "text",
        "Of": "text",
        "Dollars": "position",
        "Rate": "rate",
        "Date": "day",
        "Reason": "text",
    }
    return Table("Refused trades", columns, rows)


def pages(case: Case) -> list[Link]:
    return [Link("Portfolio", case.book.url("portfolio", case.number))]
