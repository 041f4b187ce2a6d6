"""What the steps of every case have in common."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import ClassVar, Self, TypeVar, cast

from ccilportal.core.models import Actor, Matter, Person, Proposal
from ccilportal.core.steps import Panel, Step
from ccilportal.members.models import AUDITOR, OFFICER
from ccilportal.members.services.steps import second_officer
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.records import load
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import facts_of
from defaults.cases.queries import cases_for, committee
from defaults.models import Case

S = TypeVar("S", bound=CaseFacts)


class CaseStep(Step[S]):
    """One officer proposes it and a second confirms, unless its `panel` says otherwise."""

    proposers: ClassVar[Collection[str]] = (OFFICER,)
    readers: ClassVar[Collection[str]] = (OFFICER, AUDITOR)
    kinds: ClassVar[Collection[str]] = set(Case.Kind.values) - set(Case.IN_SETTLEMENT)
    reopens: ClassVar[bool] = False
    """It can be taken in a closed case, which is then open again."""

    @classmethod
    def subject(cls, matter: Matter) -> S | None:
        facts = facts_of(matter)
        return cast(S, facts) if facts and facts.case.kind in cls.kinds else None

    @classmethod
    def readable_by(cls, facts: S, by: Actor) -> bool:
        if by.kind not in cls.readers:
            return False
        return by.kind == OFFICER or cases_for(by).filter(pk=facts.case.pk).exists()

    @classmethod
    def panel(cls, facts: S) -> Panel | None:
        return second_officer(facts.book)

    @classmethod
    def obstacle(cls, facts: S) -> str:
        try:
            if facts.case.withdrawn_at or (facts.case.closed_at and not cls.reopens):
                return f"The case is {facts.case.state.lower()}."
            return cls.not_yet(facts)
        except Refusal as refusal:
            return refusal.message

    @classmethod
    def not_yet(cls, facts: S) -> str:
        """The obstacle, in a case that is not closed."""
        return ""

    @classmethod
    def likely_cost(cls, facts: S) -> str:
        """A line for the case page, where the step is on offer."""
        return ""

    def carry_out(self, facts: S, by: Person) -> str | None:
        if self.reopens and facts.case.closed_at:
            facts.case.closed_at = None
            facts.case.save()
        return self.apply(facts, by)


class RecordStep(CaseStep[CaseFacts]):
    """It only adds to the record, so its terms are all there is, and a closed case takes it."""

    kinds: ClassVar[Collection[str]] = Case.Kind.values

    @classmethod
    def obstacle(cls, facts: CaseFacts) -> str:
        return cls.not_yet(facts)

    @classmethod
    def taken(cls, facts: CaseFacts) -> list[Self]:
        """The terms of each time that it was carried out, oldest first."""
        done = facts.matter.proposals.filter(step=cls.slug, state=Proposal.State.DONE)
        return [load(cls, proposal.motion.terms) for proposal in done.order_by("event")]


def the_dmc(case: Case) -> Panel:
    voters = [role.person for role in committee(case)]
    return Panel("the DMC", voters, case.segment.quorum, advisory=True)


def check_ahead(facts: CaseFacts, moment: datetime, field: str) -> None:
    if moment <= facts.now:
        raise Refusal(
            "in_the_past", f"{time_text(moment)} has passed. Choose a later time.", field=field
        )


UNDER_WAY = "A round is under way."


def soon(facts: CaseFacts, minutes: int) -> datetime:
    """A round time, at least this many minutes ahead."""
    moment = (facts.now + timedelta(minutes=minutes + 5)).replace(second=0, microsecond=0)
    return moment - timedelta(minutes=moment.minute % 5)
