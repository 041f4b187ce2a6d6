"""The robot officer. It takes the first step that the case page offers and the scenario wants."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any

from ccilportal.core.models import Matter, Proposal
from ccilportal.core.steps import Step
from defaults.drills import settlement
from defaults.drills.scenarios import SCENARIOS, Playbook, Scenario, Terms
from defaults.foresight.pools import proposed_pools
from defaults.models import Case, Constituent, Drill
from defaults.models.forward import Reserve
from defaults.queries.forward import Forward
from defaults.queries.pools import PoolState
from defaults.queries.shortage import Shortage
from defaults.queries.situation import Situation
from defaults.services.calls import CallGap
from defaults.services.ending import CloseCase
from defaults.services.forward import sale
from defaults.services.forward.allocation import Allocate, overdue_calls, usual_prices
from defaults.services.forward.auctioning import AnnounceRound, SecondRound, SetReserves
from defaults.services.forward.constituents import DecideConstituent
from defaults.services.forward.declaration import Declare
from defaults.services.forward.pooling import FixPools, history_weights
from defaults.services.forward.settlement import Finalise
from defaults.services.forward.tearup import TearUpMember, TearUpUnits, failing
from defaults.services.settlement.closing import DeclareCloseOut

ROUND, ANSWER = timedelta(minutes=3), timedelta(minutes=2)
SALE, FIRST_RESERVE, SECOND_RESERVE = 10, 20, 35
"""Below our value, in paise a dollar."""


def _below(pool: PoolState, paise: int) -> int:
    dollars = sum(abs(position.usd) for position in pool.positions)
    return round(dollars * paise // 100 // pool.units, -2)


def _reserves(step: type[SetReserves], paise: int) -> Terms:
    """As a distance from our value, so that not even this robot knows the figure."""

    def terms(s: Forward) -> Step[Any]:
        return step({p.name: Reserve(below=_below(p, paise)) for p in step.pools(s)}, s.today)

    return terms


def _sell(s: Forward) -> Step[Any] | None:
    """Each pool is offered once, to each survivor in turn."""
    offered = set(s.case.requests.values_list("pool", flat=True))
    for pool in sale.saleable(s):
        if pool.pool.pk not in offered:
            buyer = s.survivors[pool.pool.number % len(s.survivors)]
            price = pool.unit_value - _below(pool, SALE)
            return sale.SellPool(pool.name, buyer.code, price, soon(s))
    return None


def _merge(s: Forward) -> Step[Any]:
    [client, *_] = s.clients(Constituent.Outcome.UNDECIDED)
    return DecideConstituent(client.code, Constituent.Outcome.MERGED, "Given for the drill.")


def _pools(s: Forward) -> Step[Any] | None:
    weights = {member.code: 1 for member in s.survivors}
    has_history = any(history_weights(s).values())
    return FixPools(proposed_pools(s), {} if has_history else weights) if s.needs_pools else None


def soon(s: Situation, span: timedelta = ANSWER) -> datetime:
    return s.now.replace(microsecond=0) + span


FORWARD: Playbook = {
    DecideConstituent: _merge,
    FixPools: _pools,
    sale.SellPool: _sell,
    AnnounceRound: lambda s: AnnounceRound(soon(s, ROUND)),
    SetReserves: _reserves(SetReserves, FIRST_RESERVE),
    SecondRound: _reserves(SecondRound, SECOND_RESERVE),
    Allocate: lambda s: Allocate(usual_prices(s), soon(s)),
    TearUpUnits: lambda s: TearUpUnits(curve=s.curve.pk),
    TearUpMember: lambda s: (
        TearUpMember(failing(s)[0].code, curve=s.curve.pk)
        if any(call.outstanding for call in overdue_calls(s)) and s.gap
        else None
    ),
    CallGap: lambda s: CallGap(soon(s)),
    Finalise: lambda s: Finalise(soon(s)),
    CloseCase: lambda s: CloseCase(),
}
PLAYBOOKS: dict[str, Playbook] = {
    Case.Kind.FORWARD: FORWARD,
    Case.Kind.SHORTAGE: settlement.SHORTAGE,
    Case.Kind.CLOSE_OUT: settlement.CLOSE_OUT,
}
OPTIONAL = (sale.SellPool, SecondRound, Allocate)


def next_steps(s: Situation, scenario: Scenario) -> Iterator[Step[Any]]:
    """Best first."""
    for step, terms in PLAYBOOKS.get(s.case.kind, {}).items():
        wanted = step not in OPTIONAL or step in scenario.tries
        if wanted and not step.obstacle(s) and (made := terms(s)):
            yield made


def next_default(drill: Drill, cases: Sequence[Situation]) -> Step[Any] | None:
    """A second default comes once the first has placed some units, or has ended."""
    waiting = yet_to_fail(drill, cases)
    if not waiting or not all(map(_has_moved_on, cases)):
        return None
    match SCENARIOS[drill.setup.scenario].kind:
        case Case.Kind.SHORTAGE:
            return settlement.shortage(drill)
        case Case.Kind.CLOSE_OUT:
            return DeclareCloseOut(drill.segment, waiting[0], "It did not settle.")
    return Declare(drill.segment, waiting[0], "It missed a margin call.")


def yet_to_fail(drill: Drill, cases: Sequence[Situation]) -> list[str]:
    failed = {s.case.member.code for s in cases}
    failed.update(code for s in cases if isinstance(s, Shortage) for code in s.failures)
    return [code for code in drill.defaulters if code not in failed]


def is_robots_to_open(drill: Drill) -> bool:
    """A shortage comes with the day's obligations, which only the robots have."""
    return drill.setup.autopilot or SCENARIOS[drill.setup.scenario].kind == Case.Kind.SHORTAGE


def _has_moved_on(s: Situation) -> bool:
    placed = isinstance(s, Forward) and any(pool.offers or pool.placements for pool in s.pools)
    return placed or bool(s.case.settled_at or s.case.closed_at)


def is_with_people(matter: Matter) -> bool:
    """A proposal is open, or people turned the last one down and must now say what instead."""
    last = matter.proposals.order_by("pk").last()
    undecided = matter.proposals.filter(state=Proposal.State.OPEN).exists()
    return undecided or bool(last and last.state == Proposal.State.REJECTED)
