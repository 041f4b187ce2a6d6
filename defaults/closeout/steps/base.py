"""What the steps of a close-out have in common."""

from collections.abc import Collection
from typing import ClassVar

from defaults.closeout.facts import CloseOutFacts
from defaults.debts.steps import SettlementStep
from defaults.models import Case

CLOSE_OUTS = (Case.Kind.CLOSE_OUT,)


class BeforeCloseOut(SettlementStep[CloseOutFacts]):
    kinds: ClassVar[Collection[str]] = CLOSE_OUTS

    @classmethod
    def not_yet(cls, facts: CloseOutFacts) -> str:
        return "The trades have been closed out." if facts.closure.working else ""

    def topic(self) -> str:
        return ""


class CoverStep(SettlementStep[CloseOutFacts]):
    kinds: ClassVar[Collection[str]] = CLOSE_OUTS

    @classmethod
    def not_yet(cls, facts: CloseOutFacts) -> str:
        if facts.case.settled_at:
            return "The losses are final."
        return "" if facts.closure.working else "The trades have not been closed out."
