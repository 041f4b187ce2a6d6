"""The steps that a case offers now, and why it does not offer the others."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ccilportal.core.steps import Step
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import kind_of
from defaults.cases.steps import CaseStep


@dataclass(frozen=True)
class Choice:
    step: type[Step[Any]]
    main: bool
    obstacle: str
    cost: str


def choices(facts: CaseFacts) -> Iterator[Choice]:
    """Every step of the case's kind, with its likely cost or why it is not on offer."""
    kind = kind_of(facts.case)
    for form in (*kind.main, *kind.other):
        step, own = form.step, issubclass(form.step, CaseStep)
        if (subject := facts if own else step.subject(facts.matter)) is not None:
            obstacle = step.obstacle(subject)
            cost = step.likely_cost(facts) if own and not obstacle else ""
            yield Choice(step, form in kind.main, obstacle, cost)
