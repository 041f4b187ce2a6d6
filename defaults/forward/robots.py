"""How robots play a forward default."""

from contextlib import suppress
from datetime import timedelta
from itertools import cycle
from typing import Any

from ccilportal.core.services.proposals import propose
from ccilportal.core.steps import Step
from ccilportal.files.document import Blocks, Kind, Row, Table
from ccilportal.members.models import Member, Role
from ccilportal.members.queries import parameters
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import price_on
from defaults.cases.closing import CloseCase
from defaults.cases.queries import committee
from defaults.cases.robots import Playbook, Robots, Terms, soon
from defaults.forward.facts import ForwardFacts
from defaults.forward.foresight.hedge_parts import hedge_parts
from defaults.forward.foresight.hedges import spot_and_swaps
from defaults.forward.foresight.pools import proposed_pools
from defaults.forward.hedging import open_hedges
from defaults.forward.pools import PoolState
from defaults.forward.steps import sale
from defaults.forward.steps.allocation import Allocate, overdue_calls, usual_prices
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.constituents import DecideConstituent, Outcome
from defaults.forward.steps.declaration import Declare
from defaults.forward.steps.fills import RecordFill
from defaults.forward.steps.hedges import OrderHedges
from defaults.forward.steps.pooling import FixPools, history_weights
from defaults.forward.steps.reserves import SecondRound, SetReserves
from defaults.forward.steps.settlement import Finalise
from defaults.forward.steps.tearup import TearUpMember, TearUpUnits, failing
from defaults.losses.calls import CallGap
from defaults.models import Hedge, Request
from defaults.models.forward import Reserve

ROUND = timedelta(minutes=3)
SALE, FIRST_RESERVE, SECOND_RESERVE = 10, 20, 35
"""Below the MTM, in paise a dollar."""


def _below(pool: PoolState, paise: int) -> int:
    dollars = sum(abs(position.usd) for position in pool.positions)
    return round(dollars * paise // 100 // pool.units, -2)


def _reserves(step: type[SetReserves], paise: int) -> Terms:
    """As a distance from the MTM, so that not even this robot knows the figure."""

    def terms(facts: ForwardFacts) -> Step[Any]:
        return step(
            {p.name: Reserve(below=_below(p, paise)) for p in step.pools(facts)}, facts.today
        )

    return terms


def _sell(facts: ForwardFacts) -> Step[Any] | None:
    """Each pool is offered once, to each survivor in turn."""
    offered = set(facts.case.requests.values_list("pool", flat=True))
    for pool in sale.saleable(facts):
        if pool.pool.pk not in offered:
            buyer = facts.survivors[pool.pool.number % len(facts.survivors)]
            price = pool.unit_value - _below(pool, SALE)
            return sale.SellPool(pool.name, buyer.code, price, soon(facts))
    return None


def _merge(facts: ForwardFacts) -> Step[Any]:
    [client, *_] = facts.clients(Outcome.UNDECIDED)
    return DecideConstituent(client.code, Outcome.MERGED, "Given for the drill.")


def port_or_liquidate(facts: ForwardFacts) -> Step[Any] | None:
    """Each client is offered to one survivor, and is liquidated if that one does not take it."""
    takers = [member for member in facts.survivors if member.status == Member.Status.ACTIVE]
    for each, taker in zip(facts.clients(Outcome.UNDECIDED), cycle(takers), strict=False):
        asked = facts.case.requests.filter(constituent__client=each).last()
        if not asked:
            return DecideConstituent(each.code, Outcome.PORTED, "", taker.code, soon(facts))
        if asked.state != Request.State.OPEN or asked.deadline <= facts.now:
            return DecideConstituent(each.code, Outcome.LIQUIDATED)
    return None


def _hedges(facts: ForwardFacts) -> Step[Any] | None:
    """Once, and only if a robot will deal them: nobody would know to wait for a person."""
    if facts.pools or facts.case.hedges.exists() or not _dealer(facts):
        return None
    suggested = spot_and_swaps(facts, facts.portfolio(facts.case.member))
    return OrderHedges.of(facts, facts.case.member.code, suggested) if suggested else None


def _pools(facts: ForwardFacts) -> Step[Any] | None:
    if not facts.needs_pools:
        return None
    weights = {member.code: 1 for member in facts.survivors}
    has_history, pools = any(history_weights(facts).values()), proposed_pools(facts)
    return FixPools(pools, {} if has_history else weights, hedge_parts(facts, pools))


def _dealer(facts: ForwardFacts) -> Role | None:
    """A robot deals only where every official is one."""
    officials = committee(facts.case)
    return None if officials.filter(robot=None).exists() else officials.first()


def fill_near_the_curve(facts: ForwardFacts, hedge: Hedge, counterparty: str) -> RecordFill:
    """All of it, off the curve by half the spread that a suggested reserve leaves room for."""
    points = facts.curve.points
    near = price_on(hedge.near_date, points) if hedge.near_date else None
    room = hedge.sign * (hedge.reserve + (near or 0) - price_on(hedge.date, points))
    spread = max(min(parameters(facts.book).hedge_spread // 2, room), 0)
    rate = price_on(hedge.date, points) + hedge.sign * spread
    return RecordFill(hedge.pk, counterparty, hedge.unfilled, rate, near)


def fill_hedges(facts: ForwardFacts) -> None:
    """With each other bank in turn. The step refuses a hedge that is reserved beyond the curve."""
    if facts.case.closed_at or not (dealer := _dealer(facts)):
        return
    others = [member.code for member in facts.survivors if member != dealer.member]
    for hedge, counterparty in zip(open_hedges(facts), cycle(others), strict=False):
        with suppress(Refusal):
            fill = fill_near_the_curve(facts, hedge, counterparty)
            propose(by=dealer, matter=facts.matter, step=fill)


PLAYBOOK: Playbook = {
    DecideConstituent: _merge,
    OrderHedges: _hedges,
    FixPools: _pools,
    sale.SellPool: _sell,
    AnnounceRound: lambda facts: AnnounceRound(soon(facts, ROUND)),
    SetReserves: _reserves(SetReserves, FIRST_RESERVE),
    SecondRound: _reserves(SecondRound, SECOND_RESERVE),
    Allocate: lambda facts: Allocate(usual_prices(facts), soon(facts)),
    TearUpUnits: lambda facts: TearUpUnits(curve=facts.curve.pk),
    TearUpMember: lambda facts: (
        TearUpMember(failing(facts)[0].code, curve=facts.curve.pk)
        if any(call.outstanding for call in overdue_calls(facts)) and facts.gap
        else None
    ),
    CallGap: lambda facts: CallGap(soon(facts)),
    Finalise: lambda facts: Finalise(soon(facts)),
    CloseCase: lambda facts: CloseCase(),
}


def _takers(facts: ForwardFacts) -> Blocks:
    rows: list[Row] = []
    for pool in facts.pools:
        for each in pool.placements:
            taker = each.member.name if each.member else None
            rows.append((pool.name, taker, each.get_how_display(), each.units, each.price or None))
    columns: dict[str, Kind] = {"Pool": "text", "Member": "text", "How": "text"}
    columns |= {"Units": "count", "A unit, it": "price"}
    return [Table("Outcome", columns, rows)]


ROBOTS = Robots(
    opening=lambda drill, member: Declare(drill.segment, member, "It missed a margin call."),
    playbook=PLAYBOOK,
    take_turn=fill_hedges,
    has_moved_on=lambda facts: any(pool.offers or pool.placements for pool in facts.pools),
    outcome=_takers,
)
