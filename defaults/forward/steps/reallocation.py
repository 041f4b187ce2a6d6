"""Allocating again, where the price or the choice of an allocation was wrong."""

from ccilportal.core.steps import corrected_by
from defaults.cases.steps import UNDER_WAY
from defaults.forward.facts import ForwardFacts
from defaults.forward.steps.allocation import Allocate, AllocateForm, auctioned
from defaults.models import Placement


class CorrectAllocation(Allocate):
    slug = "correct-allocation"
    title = "Correct the allocation"
    about = "The units are allocated afresh on these terms, in place of the last (FF 2.5.3)."
    remedy = corrected_by("correct-allocation", "That can be done until settlement.")

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.live_round:
            return UNDER_WAY
        allocated = any(pool.placed(*Placement.ALLOCATED) for pool in auctioned(facts))
        return "" if allocated else "No unit has been allocated."

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        return ""


class CorrectAllocationForm(AllocateForm):
    step = CorrectAllocation
