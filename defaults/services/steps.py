"""What the steps of every case have in common."""

from collections.abc import Collection
from dataclasses import field
from datetime import datetime
from typing import ClassVar, TypeVar, cast

from ccilportal.core.models import Actor, Matter
from ccilportal.core.steps import Panel, Step
from ccilportal.files.document import Blocks, Text
from ccilportal.market.queries import is_stale
from ccilportal.members.models import AUDITOR, INSIDERS, OFFICER
from ccilportal.members.services.steps import second_officer
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Case
from defaults.queries.cases import cases_for, committee
from defaults.queries.forward import Forward
from defaults.queries.kinds import situation_of
from defaults.queries.situation import Situation

S = TypeVar("S", bound=Situation)


class CaseStep(Step[S]):
    """One officer proposes it and a second confirms, unless its `panel` says otherwise."""

    proposers: ClassVar[Collection[str]] = (OFFICER,)
    readers: ClassVar[Collection[str]] = (OFFICER, AUDITOR)
    kinds: ClassVar[Collection[str]] = set(Case.Kind.values) - set(Case.IN_SETTLEMENT)

    @classmethod
    def subject(cls, matter: Matter) -> S | None:
        s = situation_of(matter)
        return cast(S, s) if s and s.case.kind in cls.kinds else None

    @classmethod
    def readable_by(cls, s: S, by: Actor) -> bool:
        if by.kind not in cls.readers:
            return False
        return by.kind == OFFICER or cases_for(by).filter(pk=s.case.pk).exists()

    @classmethod
    def panel(cls, s: S) -> Panel | None:
        return second_officer(s.book)

    @classmethod
    def obstacle(cls, s: S) -> str:
        try:
            return f"The case is {s.case.state.lower()}." if s.case.closed_at else cls.not_yet(s)
        except Refusal as refusal:
            return refusal.message

    @classmethod
    def not_yet(cls, s: S) -> str:
        """The obstacle, in a case that is not closed."""
        return ""

    @classmethod
    def likely_cost(cls, s: S) -> str:
        """A line for the case page, where the step is on offer."""
        return ""


class ForwardStep(CaseStep[Forward]):
    """A step toward a matched book, so none is taken once the units have passed."""

    kinds: ClassVar[Collection[str]] = (Case.Kind.FORWARD,)

    @classmethod
    def obstacle(cls, s: Forward) -> str:
        return "The units have passed." if s.case.settled_at else super().obstacle(s)


class ValuedStep(ForwardStep):
    """It rests on the curve, so going ahead on a stale one takes a reason."""

    stale_reason: str = field(default="", kw_only=True)

    @classmethod
    def obstacle(cls, s: Forward) -> str:
        return super().obstacle(s) or s.valuation_fault

    def topic(self) -> str:
        return ""

    def checked_plan(self, s: Forward) -> Blocks:
        plan = super().checked_plan(s)
        if self.stale_reason:
            return [*plan, Text(f"On a stale curve, because: {self.stale_reason}", "warning")]
        if s.holdings and is_stale(s.curve):
            message = (
                f"The curve is stale ({s.curve}). Upload a fresh one, or give a reason to go ahead."
            )
            raise Refusal("stale_curve", message, field="stale_reason")
        return plan


class DmcStep(ValuedStep):
    """The DMC is consulted. Its officials read the plan, so that names no bidder."""

    readers: ClassVar[Collection[str]] = INSIDERS

    @classmethod
    def panel(cls, s: Forward) -> Panel:
        return the_dmc(s.case)


def the_dmc(case: Case) -> Panel:
    voters = [role.person for role in committee(case)]
    return Panel("the DMC", voters, case.segment.quorum, advisory=True)


def check_ahead(s: Situation, moment: datetime, field: str) -> None:
    if moment <= s.now:
        raise Refusal(
            "in_the_past", f"{time_text(moment)} has passed. Choose a later time.", field=field
        )
