"""What a forward default can still hedge, what it has on order, and what would flatten it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from ccilportal.core.slips import A_RUPEE
from ccilportal.members.models import Member
from ccilportal.members.queries import calendars
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.margin import part_of
from ccilportal.rulebook.money import dollars, plain, rupee_leg
from ccilportal.rulebook.value import Position, net, price_near
from defaults.forward.facts import ForwardFacts
from defaults.forward.pools import PoolState
from defaults.models import Constituent, Fill, Hedge

FAR_PREMIUM = A_RUPEE // 4


def hedgeable(facts: ForwardFacts) -> list[Member]:
    """A client that may yet be ported must leave with its own trades and no others."""
    return [facts.case.member, *facts.clients(Constituent.Outcome.LIQUIDATED)]


def hedgeable_pools(facts: ForwardFacts) -> list[PoolState]:
    """None of their units is on offer, and some are unsold or a hedge is still to be unwound."""
    on_sale = {asked.pool_id for asked in facts.open_requests}
    offered = set(facts.live_round.offers.values_list("lot", flat=True) if facts.live_round else ())
    return [
        pool
        for pool in facts.pools
        if pool.pool.pk not in on_sale and pool.pool.lot_id not in offered
        if pool.unsold or to_unwind(facts, pool)
    ]


def parcel_for(hedge: Hedge) -> int | None:
    """The pool that a fill joins. Units stay identical, so once any is taken it joins none."""
    return hedge.pool.number if hedge.pool and not hedge.pool.placements.exists() else None


def open_hedges(facts: ForwardFacts) -> list[Hedge]:
    """An order for the whole portfolio lapses when the pools are fixed.

    One for a pool lapses when its last unit is taken, unless it unwinds a hedge that is in no pool.
    """
    hedges = facts.case.hedges.filter(date__gt=facts.horizon, lapsed=False)
    hedges = hedges.exclude(near_date__lte=facts.horizon)
    unfilled = [hedge for hedge in hedges.prefetch_related("fills") if hedge.unfilled]
    if not facts.pools:
        return unfilled
    free = {each.pool.pk: each for each in hedgeable_pools(facts)}
    return [
        hedge
        for hedge in unfilled
        if (pool := free.get(hedge.pool_id or 0)) and (pool.unsold or unwinds(facts, pool, hedge))
    ]


def unwinds(facts: ForwardFacts, pool: PoolState, hedge: Hedge) -> bool:
    return not hedge.is_swap and hedge.usd * to_unwind(facts, pool).get(hedge.date, 0) > 0


def standing_fills(facts: ForwardFacts) -> list[Fill]:
    """Those that have not been reversed."""
    alike = defaultdict[tuple[int | None, ...], list[Fill]](list)
    for fill in facts.fills:
        same = alike[fill.hedge_id, fill.counterparty_id, fill.rate, fill.near_rate, abs(fill.usd)]
        if fill.usd > 0:
            same.append(fill)
        else:
            same.pop()
    return sorted((fill for same in alike.values() for fill in same), key=lambda fill: fill.pk)


def held_apart(facts: ForwardFacts, pool: PoolState) -> list[Position]:
    """The hedges that were dealt for this pool, and could not join it."""
    fills = [x for x in facts.fills if x.hedge.pool_id == pool.pool.pk and x.is_in_no_pool]
    return net(leg.position for x in fills for leg in x.legs if leg.date > facts.horizon)


def to_unwind(facts: ForwardFacts, pool: PoolState) -> dict[date, int]:
    return {position.date: -position.usd for position in held_apart(facts, pool) if position.usd}


def unwinding_due(facts: ForwardFacts) -> str:
    """Why the case cannot be settled for its hedges, or ""."""
    for pool in facts.pools:
        if left := sum(map(abs, to_unwind(facts, pool).values())):
            return (
                f"Hedges of {dollars(left)} for “{pool.name}” are in no pool, "
                "and must be unwound before settlement."
            )
    return ""


def at_risk(facts: ForwardFacts, owner: Member, pool: PoolState | None) -> list[Position]:
    """What nobody has taken yet, with its hedges, and with those on order at the curve."""
    if pool:
        held = [*part_of(pool.positions, pool.unsold, pool.units), *held_apart(facts, pool)]
    else:
        held = facts.portfolio(owner)
    return net([*held, *on_order(facts, owner, pool)])


def on_order(facts: ForwardFacts, owner: Member, pool: PoolState | None = None) -> list[Position]:
    """What the approved hedges would still add, at their reserve prices."""
    return [
        position
        for hedge in open_hedges(facts)
        if hedge.owner_id == owner.pk and hedge.pool_id == (pool and pool.pool.pk)
        for position in at_reserve(
            facts, hedge.near_date, hedge.date, hedge.sign * hedge.unfilled, hedge.reserve
        )
    ]


def at_reserve(
    facts: ForwardFacts, near: date | None, day: date, usd: int, reserve: int
) -> list[Position]:
    """An outright's position, or a swap's two. A swap's reserve is a premium over its near leg."""
    if near is None:
        return [Position(day, usd, rupee_leg(usd, reserve))]
    rate = price_near(near, facts.curve.points)
    return [
        Position(near, -usd, rupee_leg(-usd, rate)),
        Position(day, usd, rupee_leg(usd, rate + reserve)),
    ]


def near_date(facts: ForwardFacts) -> date:
    """The spot date or, if no unit will hold that, the first value date that one will."""
    both = calendars(facts.book)
    return max(both.spot_date(facts.today), both.following(facts.horizon + timedelta(1)))


def flattening(held: Sequence[Position]) -> dict[date, int]:
    """The dollars that would flatten each month, on the date of its largest position that way."""
    months = defaultdict(list)
    for position in held:
        months[position.date.replace(day=1)].append(position)
    hedges = {}
    for month in months.values():
        if usd := sum(position.usd for position in month):
            _, day = max((position.usd * usd, position.date) for position in month)
            hedges[day] = -usd
    return hedges


def price_text(is_swap: bool, price: int) -> str:
    return f"{plain(price)} paise" if is_swap else plain(price, 4)


def far_premium(facts: ForwardFacts, what: str, premium: int, near: date, far: date) -> str:
    """A doubt, or ""."""
    usual = price_near(far, facts.curve.points) - price_near(near, facts.curve.points)
    if abs(premium - usual) <= FAR_PREMIUM:
        return ""
    return (
        f"{what} for {day_text(far)} is {price_text(True, premium)}, "
        f"but the curve's premium is {price_text(True, usual)}."
    )


def deal_text(hedge: Hedge, usd: int, verbs: Iterable[str] = ("Buy", "Sell")) -> str:
    """A swap is said as dealers say it, with its near leg first."""
    same, opposite = list(verbs)[:: hedge.sign]
    if hedge.near_date:
        dates = f"{day_text(hedge.near_date)} against {day_text(hedge.date)}"
        return f"{opposite}/{same.lower()} swap of {dollars(usd)}, {dates}"
    return f"{same} {dollars(usd)} for {day_text(hedge.date)}"


def hedge_text(hedge: Hedge) -> str:
    whose = f"{hedge.pool}: " if hedge.pool_id else ""
    reserve = price_text(hedge.is_swap, hedge.reserve)
    return f"{whose}{deal_text(hedge, hedge.unfilled)} at {reserve} or better"
