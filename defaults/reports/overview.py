"""A forward default at a glance: where it stands, its portfolio and its pools."""

from dataclasses import dataclass

from auctions.reports.rounds import attendance
from ccilportal.core.models import Actor
from ccilportal.core.rows import QueryRows
from ccilportal.files.document import (
    Blocks,
    Cell,
    Facts,
    Kind,
    Link,
    Row,
    Table,
    Text,
    plural,
    summed,
)
from ccilportal.market.queries import is_stale
from ccilportal.market.reports import ladder, valuation_table
from ccilportal.members.models import DMC, OFFICER
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import flow, rupee_leg, summary
from ccilportal.rulebook.value import Position, net
from defaults.models import Constituent, Fill, Placement, Request
from defaults.queries.forward import Forward

How = Placement.How
APPROVAL_NEXT = "Next: record the regulator's approval, since this fund has cut pay-outs before"
STALE = "The curve is stale. Upload a fresh one: going ahead on this takes a reason."


@dataclass(frozen=True)
class Gauge:
    text: str
    value: int
    most: int


@dataclass(frozen=True)
class Progress:
    stages: dict[str, bool]
    """Each stage in order, and whether it is done."""
    next: str
    gauges: list[Gauge]


def progress(s: Forward) -> Progress:
    case, pools = s.case, s.pools
    rounds = list(s.auction.rounds.filter(cancelled_at=None))
    pooled = not s.needs_pools
    stages = {"Declared": True}
    if s.constituents:
        stages["Clients"] = not s.clients(Constituent.Outcome.UNDECIDED)
    if case.hedges.exists():
        stages["Hedged"] = pooled
    stages[plural(len(pools), "pool") if pools else "Pools"] = pooled
    stages |= {f"Round {held.number}": bool(held.allotted_at) for held in rounds}
    stages["Unsold units" if rounds else "Auction or sale"] = pooled and not s.unsold
    stages |= {"Settle": bool(case.settled_at), "Losses": bool(case.settled_at)}
    stages["Payments and recoveries"] = bool(case.closed_at)

    units = sum(pool.units for pool in pools)
    matched = (100 * (units - s.unsold) // units if units else 100) if pooled else 0
    gauges = [Gauge(f"Book matched {matched}%", matched, 100)]
    if case.settled_at or not s.valuation_fault:
        needed = max(s.likely_losses().total, 0)
        word = "Needed" if pooled and not s.unsold else "Likely needed"
        text = f"{word}: {summary(needed)} of {summary(s.available)} available"
        gauges.append(Gauge(text, needed, s.available or 1))
    return Progress(stages, _next(s), [] if case.withdrawn_at else gauges)


def _next(s: Forward) -> str:
    if s.case.closed_at:
        return f"The case is {s.case.state.lower()}"
    if s.case.settled_at:
        if owing := sum(1 for each in s.obligations if each.outstanding):
            return f"Next: {plural(owing, 'payment')} to confirm"
        return "Next: recoveries, or close the case"
    if held := s.live_round:
        if held.on_hold:
            return f"{held.on_hold} The bids of round {held.number} stay sealed"
        return {
            "announced": f"Round {held.number} opens at {time_text(held.opens_at)}",
            "open": f"Round {held.number} is open until {time_text(held.closes_at)}",
        }.get(held.state(s.now), f"Round {held.number} has closed, and is being allotted")
    if s.valuation_fault:
        return f"Next: {s.valuation_fault}"
    if waiting := s.clients(Constituent.Outcome.UNDECIDED):
        asked = sum(1 for request in s.open_requests if request.constituent_id)
        if asked == len(waiting):
            return f"Waiting for an answer on porting {plural(asked, 'client')}"
        return f"Next: {plural(len(waiting) - asked, 'client')} to merge, port or liquidate"
    if s.needs_pools:
        return "Next: hedge the portfolio if it needs it, then cut it into pools"
    on_sale = {asked.pool_id for asked in s.open_requests}
    if left := [pool for pool in s.pools if pool.unsold and pool.pool.pk not in on_sale]:
        each = [f"{plural(pool.unsold, 'unit')} of “{pool.name}”" for pool in left]
        in_all = plural(sum(pool.unsold for pool in left), "unit")
        return f"Next: find takers for {', '.join(each) if len(each) < 4 else in_all}"
    if s.unsold:
        return f"Waiting for an answer on the sale of {plural(len(on_sale), 'pool')}"
    if s.gap:
        return f"Next: resources are {summary(s.gap)} short"
    return APPROVAL_NEXT if s.needs_approval else "Next: every unit has its place"


def overview(s: Forward, by: Actor) -> Blocks:
    blocks: Blocks = attendance(s.live_round) if s.live_round and by.kind == OFFICER else []
    valued = not s.case.settled_at and not s.case.withdrawn_at and not s.valuation_fault
    if s.pools and not s.case.withdrawn_at:
        blocks.append(_pools(s, valued=valued, links=by.kind != DMC))
    blocks += _portfolio(s, valued=valued)
    tables = [_constituents(s), _requests(s), _hedges(s), _fills(s), _refused(s)]
    if by.kind != DMC:
        tables.insert(0, _takers(s))
        tables.insert(1, _torn_members(s))
    return [*blocks, *(table for table in tables if table.rows)]


def _portfolio(s: Forward, *, valued: bool) -> Blocks:
    if not (held := s.portfolio()):
        return []
    ladders = _ladders(s, held)
    if not valued:
        return ladders
    trades = sum(h.trades for h in s.holdings if h.position.date > s.horizon)
    facts = {
        "Portfolio": plural(trades, "trade"),
        "At our value": flow(s.value(held).value, "a taker"),
        "On": str(s.curve),
    }
    blocks: Blocks = [Text(STALE, "warning")] if is_stale(s.curve) else []
    return [*blocks, Facts(facts), *ladders]


def _ladders(s: Forward, held: list[Position]) -> Blocks:
    fills = Fill.objects.filter(hedge__case=s.case, hedge__date__gt=s.horizon)
    undone = []
    for fill in fills.select_related("hedge"):
        usd = -fill.usd if fill.hedge.usd > 0 else fill.usd
        undone.append(Position(fill.hedge.date, usd, rupee_leg(usd, fill.rate)))
    if not undone:
        return [ladder("Portfolio", held)]
    return [ladder("Before the hedges", net([*held, *undone])), ladder("Portfolio, hedged", held)]


def portfolio_by_date(s: Forward) -> Blocks:
    if s.case.settled_at or s.valuation_fault or not s.portfolio():
        return []
    return [valuation_table("Portfolio by date", s.value(s.portfolio()), f"{s.curve}.")]


def _pools(s: Forward, *, valued: bool, links: bool) -> Table:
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
    elif s.case.settled_at:
        columns["Loss"] = "summary"
    rows: list[Row] = []
    for pool in s.pools:
        working = pool.pool.valuation_id if links else None
        cells: list[Cell] = [
            Link(pool.name, s.book.url("working", working)) if working else pool.name,
            pool.units,
            pool.placed(How.WON, How.BOUGHT),
            pool.placed(*Placement.ALLOCATED),
            pool.placed(How.TORN),
            pool.unsold,
        ]
        if valued:
            cells.append(pool.unit_value)
        if valued or s.case.settled_at:
            cells.append(s.pool_losses[pool.name])
        rows.append(cells)
    apart = any(pool.pool.client_id for pool in s.pools)
    note = "A client's loss reaches the waterfall only beyond its own margin." if apart else ""
    return Table("Pools", columns, rows, summed(rows, 1, 2, 3, 4, 5, len(columns) - 1), note)


def _takers(s: Forward) -> Table:
    taken = Placement.objects.filter(pool__case=s.case, stands=True).exclude(member=None)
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


def _torn_members(s: Forward) -> Table:
    torn = {} if s.case.withdrawn_at else s.tear_ups
    rows: list[Row] = [(s.name(s.code(pk)), 100 * each.percent) for pk, each in torn.items() if pk]
    return Table("Failing members", {"Member": "text", "Torn up at settlement": "percent"}, rows)


def _constituents(s: Forward) -> Table:
    rows: list[Row] = [(c.client.name, c.margin, c.get_outcome_display()) for c in s.constituents]
    return Table("Clients", {"Client": "text", "Margin": "summary", "Outcome": "text"}, rows)


def _requests(s: Forward) -> Table:
    rows: list[Row] = []
    for asked in s.case.requests.select_related("member"):
        ignored = asked.state == Request.State.OPEN and asked.deadline <= s.now
        state = "No answer" if ignored else asked.get_state_display()
        rows.append((asked.member.name, str(asked), asked.deadline, state))
    columns: dict[str, Kind] = {"Asked": "text", "Request": "text", "By": "time", "State": "text"}
    return Table("Requests to members", columns, rows)


def _hedges(s: Forward) -> Table:
    hedges = s.case.hedges.select_related("owner").prefetch_related("fills")
    rows: list[Row] = [(h.owner.name, h.date, h.usd, h.reserve, h.unfilled) for h in hedges]
    columns: dict[str, Kind] = {
        "For": "text",
        "Date": "day",
        "Dollars": "position",
        "Reserve price": "rate",
        "Unfilled": "dollars",
    }
    return Table("Hedges", columns, rows)


def _fills(s: Forward) -> Table:
    fills = Fill.objects.filter(hedge__case=s.case).select_related("hedge", "counterparty", "by")
    rows: list[Row] = [
        (f.hedge.date, f.usd, f.rate, f.counterparty.name, f.by.name, f.at) for f in fills
    ]
    columns: dict[str, Kind] = {
        "Date": "day",
        "Dollars": "dollars",
        "Rate": "rate",
        "With": "text",
        "By": "text",
        "When": "time",
    }
    note = "A minus reverses an earlier fill." if any(fill.usd < 0 for fill in fills) else ""
    return Table("Hedge fills", columns, rows, note=note)


def _refused(s: Forward) -> Table:
    parties = [s.case.member, *(each.client for each in s.constituents)]
    refused = s.case.segment.refused_trades.filter(member__in=parties, at__gte=s.case.declared_at)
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
