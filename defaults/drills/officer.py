"""The robot officer. It takes the first step that the case page offers and the scenario wants."""

from collections.abc import Iterator, Sequence
from typing import Any

from ccilportal.core.models import Matter, Proposal
from ccilportal.core.steps import Step
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import robots_of
from defaults.drills.scenarios import SCENARIOS, Scenario
from defaults.forward.steps import sale
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.hedges import OrderHedges
from defaults.forward.steps.reserves import SecondRound
from defaults.models import Drill

OPTIONAL = (OrderHedges, sale.SellPool, SecondRound, Allocate)


def next_steps(facts: CaseFacts, scenario: Scenario) -> Iterator[Step[Any]]:
    """Best first."""
    robots = robots_of(facts.case.kind)
    for step, terms in (robots.playbook | scenario.instead).items() if robots else ():
        wanted = step not in OPTIONAL or step in scenario.tries
        if wanted and not step.obstacle(facts) and (made := terms(facts)):
            yield made


def next_default(drill: Drill, cases: Sequence[CaseFacts]) -> Step[Any] | None:
    """A second default comes once the first has placed some units, or has ended."""
    waiting = yet_to_fail(drill, cases)
    if not waiting or not all(map(_has_moved_on, cases)):
        return None
    return SCENARIOS[drill.setup.scenario].robots.opening(drill, waiting[0])


def yet_to_fail(drill: Drill, cases: Sequence[CaseFacts]) -> list[str]:
    failed: set[str] = set()
    for facts in cases:
        robots = robots_of(facts.case.kind)
        failed.update(robots.failed(facts) if robots else [facts.case.member.code])
    return [code for code in drill.defaulters if code not in failed]


def is_robots_to_open(drill: Drill) -> bool:
    return drill.setup.autopilot or SCENARIOS[drill.setup.scenario].robots.always_opens


def _has_moved_on(facts: CaseFacts) -> bool:
    if facts.case.settled_at or facts.case.closed_at:
        return True
    robots = robots_of(facts.case.kind)
    return bool(robots and robots.has_moved_on(facts))


def is_with_people(matter: Matter) -> bool:
    """A proposal is open, or people turned the last one down and must now say what instead."""
    last = matter.proposals.order_by("pk").last()
    undecided = matter.proposals.filter(state=Proposal.State.OPEN).exists()
    return undecided or bool(last and last.state == Proposal.State.REJECTED)
