"""Entries that change a case's loss. Once it is final, each one gives the report a revision."""

from collections.abc import Iterator

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.editing import EditingForm
from ccilportal.core.forms.fields import PriceField, RupeesField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares, far_amount, repeated, too_large
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.services.ledger import Move, post
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount, Money
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.correcting import Correction
from defaults.cases.estate import collateral, count_collateral_at
from defaults.cases.facts import CaseFacts
from defaults.losses.reporting import report_finally
from defaults.losses.reports.waterfall import stack_at


def revision_note(facts: CaseFacts) -> Blocks:
    if not facts.case.settled_at:
        return []
    number = facts.case.reports.count()
    return [
        Text(f"The report gets revision {number}, and the ledger posts the difference.", "warning")
    ]


def revise(facts: CaseFacts, reason: str) -> None:
    if facts.case.settled_at:
        report_finally(facts.case, reason)


def with_cost(facts: CaseFacts, amount: int) -> Blocks:
    losses = facts.likely_losses()
    return [
        stack_at("The waterfall with it", facts.loss(losses._replace(costs=losses.costs + amount)))
    ]


class RecordCost(Correction[CaseFacts]):
    slug = "record-cost"
    title = "Record or correct a cost"
    about = "An incidental loss (FF 2.5.2.4 v). To correct one, enter the difference."
    remedy = corrected_by("record-cost", "Enter the difference.")

    amount: Money
    reason: str

    def plan(self, facts: CaseFacts) -> Blocks:
        if not self.amount:
            raise Refusal("nothing_to_do", "Enter an amount above zero.", field="amount")
        label = "Cost" if self.amount > 0 else "Gain, or cost taken back"
        return [Facts({label: rupees(abs(self.amount)), "For": self.reason}), *revision_note(facts)]

    def advice(self, facts: CaseFacts, by: Actor) -> Blocks:
        return [*super().advice(facts, by), *with_cost(facts, self.amount)]

    @compares("amount")
    def with_the_defaulters_money(self, facts: CaseFacts) -> Iterator[str]:
        own = facts.defaulters_own or facts.available
        yield too_large("The amount", self.amount, "the defaulter's own money", own)
        yield repeated(self, facts.matter, "amount", "reason")

    def apply(self, facts: CaseFacts, by: Person) -> None:
        facts.case.costs.create(amount=self.amount, reason=self.reason[:300])
        revise(facts, f"Cost: {self.reason}")


class RecordProceeds(Correction[CaseFacts]):
    slug = "record-proceeds"
    title = "Record collateral proceeds"
    about = "The defaulter's margin counts at an estimate until its proceeds are recorded."
    remedy = corrected_by("record-proceeds", "Enter the right figure in place of this one.")

    amount: Amount

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        drawn_on = any(layer.source == "margin" for layer in facts.case.resources.layers)
        return "" if drawn_on else "This case does not draw on the defaulter's margin."

    def topic(self) -> str:
        return ""

    def plan(self, facts: CaseFacts) -> Blocks:
        details = {
            "Counted so far at": rupees(collateral(facts.case)),
            "Proceeds": rupees(self.amount),
        }
        return [Facts(details), *revision_note(facts)]

    @compares("amount")
    def with_the_estimate(self, facts: CaseFacts) -> Iterator[str]:
        yield far_amount(
            "The amount of the proceeds", self.amount, "the figure so far", collateral(facts.case)
        )

    def apply(self, facts: CaseFacts, by: Person) -> None:
        more = self.amount - collateral(facts.case)
        move = Move(
            accounts.OUTSIDE, accounts.estate(facts.matter, "margin"), more, "Collateral sold"
        )
        count_collateral_at(facts.case, self.amount)
        # Money must be in the estate before a revision draws it, and back before it leaves.
        post(facts.matter, [move] if more > 0 else [])
        revise(facts, "The collateral's proceeds were recorded")
        post(facts.matter, [move] if more < 0 else [])


class CostForm(StepForm[CaseFacts]):
    step = RecordCost

    amount = PriceField(
        label="Amount, ₹", pay="A cost", receive="A gain, or a cost taken back", initial=["pay", ""]
    )
    reason = forms.CharField(label="For", max_length=200)


class ProceedsForm(EditingForm, StepForm[CaseFacts]):
    step = RecordProceeds

    amount = RupeesField(label="Proceeds in all, ₹")

    def prepare(self) -> None:
        self.initial["amount"] = collateral(self.subject.case)
