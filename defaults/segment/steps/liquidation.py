"""Entering the loss from closing out whatever no auction sold."""

from collections.abc import Iterator

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import PriceField, reason_field
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares, far_amount, too_large
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, plural
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Money
from defaults.losses.reporting import report_provisionally
from defaults.losses.reports.waterfall import stack_at
from defaults.segment.facts import CLOSE_OUT, SegmentFacts
from defaults.segment.steps.base import SegmentStep


class EnterLoss(SegmentStep):
    slug = "enter-loss"
    title = "Enter the close-out loss"
    about = "The whole result of closing out what no auction has sold. It replaces an earlier one."
    remedy = corrected_by(
        "enter-loss", "Once the loss is shared out, record the difference as a cost."
    )

    amount: Money
    basis: str

    def plan(self, facts: SegmentFacts) -> Blocks:
        details = {
            "Loss" if self.amount >= 0 else "Gain": rupees(abs(self.amount)),
            "Basis": self.basis,
        }
        if facts.unsold:
            details["Covers"] = ", ".join(
                f"{plural(n, 'unit')} of {lot}" for lot, n in facts.unsold.items()
            )
        return [Facts(details)]

    def advice(self, facts: SegmentFacts, by: Actor) -> Blocks:
        losses = facts.losses()
        with_it = losses._replace(pools=losses.pools | {CLOSE_OUT: self.amount})
        return [stack_at("The waterfall with it", facts.loss(with_it))]

    @compares("amount")
    def with_the_resources(self, facts: SegmentFacts) -> Iterator[str]:
        what = "The loss" if self.amount > 0 else "The gain"
        if self.amount > 0:
            yield too_large(what, self.amount, "every prefunded layer together", facts.available)
        else:
            yield too_large(what, self.amount, "the defaulter's own money", facts.defaulters_own)
        if facts.liquidation:
            yield far_amount(what, self.amount, "the last figure", facts.liquidation.amount)

    def apply(self, facts: SegmentFacts, by: Person) -> None:
        facts.case.liquidations.create(amount=self.amount, basis=self.basis, unsold=facts.unsold)
        report_provisionally(facts.case)


class LossForm(StepForm[SegmentFacts]):
    step = EnterLoss

    amount = PriceField(label="Amount, ₹", pay="A loss", receive="A gain", initial=["pay", ""])
    basis = reason_field("Basis", help_text="What was closed out, and where the figure comes from.")
