"""In one step the lots are paid for, the layers pay, and the report becomes final."""

from collections.abc import Iterator
from datetime import datetime

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import MomentField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import WITHIN_THE_WEEK, compares, far_deadline
from ccilportal.core.steps import for_good
from ccilportal.files.document import Blocks, Facts, Row, Table
from ccilportal.members.models import HOUSE
from ccilportal.members.queries import next_noon
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees
from defaults.cases.steps import check_ahead
from defaults.losses.allocation import LossAllocation
from defaults.losses.contingent_layers.other_segments import surplus_warning
from defaults.losses.contingent_layers.readiness import resources_unready
from defaults.losses.finalising import final_warnings, hand_over, make_final
from defaults.losses.reports.waterfall import outlook, stack
from defaults.segment.facts import SegmentFacts
from defaults.segment.reports import borne_by_survivors
from defaults.segment.steps.base import SegmentStep


class ShareLoss(SegmentStep):
    slug = "share-loss"
    title = "Share out the loss"
    about = (
        "The loss runs down the waterfall, any claim is filed, and members get their statements."
    )
    remedy = for_good(
        "The statements go out. A wrong loss is put right with “Record or correct a cost”."
    )

    due_at: datetime

    @classmethod
    def not_yet(cls, facts: SegmentFacts) -> str:
        if not facts.loss_is_known:
            return super().not_yet(facts) or "Enter the close-out loss, or sell every lot, first."
        return resources_unready(facts)

    @classmethod
    def likely_cost(cls, facts: SegmentFacts) -> str:
        return f"{outlook(facts.losses().total)}."

    def plan(self, facts: SegmentFacts) -> Blocks:
        check_ahead(facts, self.due_at, "due_at")
        allocation = LossAllocation(facts, facts.handover()[0])
        details = {"Loss": rupees(allocation.found.loss), "Payments due by": time_text(self.due_at)}
        if allocation.claimable:
            details["Claim on the insurer, which later layers advance"] = rupees(
                allocation.claimable
            )
        rows: list[Row] = [
            (facts.name(m), n) for m, n in sorted(allocation.net_funds.items()) if n and m != HOUSE
        ]
        return [
            *final_warnings(allocation),
            Facts(details),
            stack("The waterfall", allocation.found),
            borne_by_survivors(allocation),
            Table(
                "Payments that this orders",
                {"Member": "text", "Net payable": "price"},
                rows,
                empty="None: no money needs to move between a member and the clearing house.",
            ),
        ]

    def advice(self, facts: SegmentFacts, by: Actor) -> Blocks:
        return surplus_warning(facts)

    @compares("due_at")
    def with_the_clock(self, facts: SegmentFacts) -> Iterator[str]:
        yield far_deadline("The deadline", self.due_at, facts.now, WITHIN_THE_WEEK)

    def apply(self, facts: SegmentFacts, by: Person) -> None:
        lines, prefunded = facts.handover()
        hand_over(facts, lines, prefunded)
        make_final(facts, self.due_at)


class ShareLossForm(StepForm[SegmentFacts]):
    step = ShareLoss

    due_at = MomentField(label="Payments due by, IST")

    def prepare(self) -> None:
        self.initial["due_at"] = next_noon(self.subject.book)
