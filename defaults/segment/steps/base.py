"""What the steps of a default on a segment's fund have in common."""

from collections.abc import Collection
from typing import ClassVar

from defaults.cases.steps import UNDER_WAY, CaseStep
from defaults.models import Case
from defaults.segment.facts import SegmentFacts


class SegmentStep(CaseStep[SegmentFacts]):
    """None is taken once the loss has been shared out."""

    kinds: ClassVar[Collection[str]] = (Case.Kind.SEGMENT,)

    @classmethod
    def obstacle(cls, facts: SegmentFacts) -> str:
        return "The loss has been shared out." if facts.case.settled_at else super().obstacle(facts)

    @classmethod
    def not_yet(cls, facts: SegmentFacts) -> str:
        return UNDER_WAY if facts.live_round else ""

    def topic(self) -> str:
        return ""
