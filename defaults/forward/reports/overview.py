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
    Tab,
    Table,
    plural,
    summed,
)
from ccilportal.market.reports import valuation_table
from ccilportal.members.models import DMC, OFFICER
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import summary
from defaults.cases.reports.progress import (
    APPROVAL_NEXT,
    Gauge,
    Progress,
    payments_next,
    resources_gauge,
)
from defaults.forward.facts import ForwardFacts
from defaults.forward.hedging import unwinding_due
from defaults.forward.pools import PoolState
from defaults.forward.reports.hedges import fills_table, hedges_table
from defaults.forward.reports.risk import ladders, market_figures, risk, warnings
from defaults.losses.calls import way_to_fill_the_gap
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
    if case.withdrawn_at:
        return Progress(stages, _next(facts), [])
    gauges = [Gauge("Book matched", matched, 100, f"{matched}%")]
    if case.settled_at or not facts.valuation_fault:
        word = "Loss to be met" if pooled and not facts.unsold else "Likely loss"
        gauges.insert(0, resources_gauge(word, facts.likely_losses().total, facts.available))
    figures = market_figures(facts) if _is_valued(facts) and facts.portfolio() else []
    return Progress(stages, _next(facts), gauges, figures, _expected(facts))


def _is_valued(facts: ForwardFacts) -> bool:
    return not (facts.case.settled_at or facts.case.withdrawn_at or facts.valuation_fault)


def _expected(facts: ForwardFacts) -> list[str]:
    if facts.case.settled_at:
        return ["close-case"]
    if facts.live_round:
        return []
    if facts.needs_pools:
        return ["order-hedges", "fix-pools"]
    if not facts.unsold:
        return ["finalise", "call"] if facts.gap else ["finalise"]
    if any(pool.offers for pool in facts.pools):
        return ["second-round", "allocate", "tear-up"]
    return ["announce-round", "sell-pool"]


def _next(facts: ForwardFacts) -> str:
    if facts.case.closed_at:
        return f"The case is {facts.case.state.lower()}"
    if facts.case.settled_at:
        return payments_next(facts.obligations) or "Next: record any recovery, or close the case"
    if auction_round := facts.live_round:
        return _state_of(auction_round, facts.now)
    if facts.valuation_fault:
        return f"Next: {facts.valuation_fault}"
    if waiting := facts.clients(Constituent.Outcome.UNDECIDED):
        asked = sum(1 for request in facts.open_requests if request.constituent_id)
        if asked == len(waiting):
            return f"Waiting for an answer on porting {plural(asked, 'client')}"
        return f"Next: merge, port or liquidate {plural(len(waiting) - asked, 'client')}"
    if facts.needs_pools:
        return "Next: hedge the portfolio if it needs it, then cut it into pools"
    on_sale = {asked.pool_id for asked in facts.open_requests}
    if left := [pool for pool in facts.pools if pool.unsold and pool.pool.pk not in on_sale]:
        each = [f"{plural(pool.unsold, 'unit')} of “{pool.name}”" for pool in left]
        in_all = plural(sum(pool.unsold for pool in left), "unit")
        return (
            f"Next: {_way_to_place(left)}. Unsold: {', '.join(each) if len(each) < 4 else in_all}"
        )
    if facts.unsold:
        return f"Waiting for an answer on the sale of {plural(len(on_sale), 'pool')}"
    if unwinding_due(facts):
        return "Next: unwind the hedges that are in no pool"
    if facts.gap:
        return f"Resources are {summary(facts.gap)} short. Next: {way_to_fill_the_gap(facts)}"
    return APPROVAL_NEXT if facts.needs_approval else "Next: settle the case"


def _way_to_place(unsold: list[PoolState]) -> str:
    if any(pool.next_reserve for pool in unsold):
        return "announce the round"
    if any(pool.may_be_auctioned and not pool.offers for pool in unsold):
        return "propose reserve prices"
    if any(pool.may_be_auctioned for pool in unsold):
        return "hold a second round, allocate or tear up"
    return "allocate or tear up"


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
    def filled(*tables: Table) -> Blocks:
        return [table for table in tables if table.rows]

    valued = _is_valued(facts)
    blocks = warnings(facts) if valued and facts.portfolio() else []
    if facts.live_round and by.kind == OFFICER:
        blocks += attendance(facts.live_round)
    if facts.pools and not facts.case.withdrawn_at:
        blocks.append(_pools(facts, valued=valued, links=by.kind != DMC))
    blocks += filled(_constituents(facts), _requests(facts))
    if facts.pools or not facts.portfolio():  # Until then, the portfolio is the overview.
        blocks.append(Tab("Portfolio and hedges"))
    if facts.portfolio():
        blocks += [*ladders(facts), *(risk(facts) if valued else [])]
    blocks += filled(hedges_table(facts), fills_table(facts), _refused(facts))
    if by.kind != DMC:
        blocks += [Tab("Auction"), *filled(_takers(facts), _torn_members(facts))]
    return blocks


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
        columns |= {"A unit at MTM: the winner": "price", "Loss so far": "summary"}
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
        taken.select_related("pool__lot", "member").defer("pool__expected", "pool__ranks"),
        lambda p: (p.pool.lot.name, p.member.name, p.get_how_display(), p.units, p.price),
        sorts=["pool__number", "member__name", "how", "units", "price"],
        searches=["pool__lot__name", "member__name"],
    )
    columns: dict[str, Kind] = {
        "Pool": "text",
        "Member": "text",
        "How": "text",
        "Units": "count",
        "Price a unit": "price",
    }
    return Table("Who holds the units", columns, rows)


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
    columns: dict[str, Kind] = {"Asked": "text", "Request": "text", "By": "time", "Status": "text"}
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
        "Member": "text",
        "Dollars": "position",
        "Rate": "rate",
        "Date": "day",
        "Reason": "text",
    }
    return Table("Refused trades", columns, rows)


def pages(case: Case) -> list[Link]:
    return [Link("Portfolio", case.book.url("portfolio", case.number))]
