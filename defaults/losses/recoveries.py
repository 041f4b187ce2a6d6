"""FF 2.7: money that comes from the defaulter after its loss is final."""

from collections.abc import Iterator
from dataclasses import replace

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.choices import OneOf
from ccilportal.core.forms.fields import RupeesField, reason_field
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares, too_large
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, summed
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.recover import Recovered, recover
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.correcting import Correction
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import reload_case
from defaults.cases.steps import CaseStep
from defaults.losses.allocation import as_settled
from defaults.losses.reporting import post_allocation
from defaults.losses.reports.waterfall import repayment_table
from defaults.models import Recovery


class RecordRecovery(CaseStep[CaseFacts]):
    slug = "record-recovery"
    title = "Record a recovery"
    about = "Money from the defaulter repays the layers, last used first (FF 2.7)."
    remedy = corrected_by("correct-recovery")
    reopens = True

    amount: Amount
    reference: str

    @classmethod
    def obstacle(cls, facts: CaseFacts) -> str:
        """A recovery can come years later, so it reopens a closed case."""
        return "" if facts.case.settled_at else "No loss has been shared out."

    def plan(self, facts: CaseFacts) -> Blocks:
        if not self.amount:
            raise Refusal("nothing_to_do", "Enter an amount above zero.", field="amount")
        found = recover(as_settled(facts, self.amount).instalments[-1])
        details = Facts({"Recovered": rupees(self.amount), "Reference": self.reference})
        return [details, repayment_table("Who is repaid", found, facts.name)]

    def advice(self, facts: CaseFacts, by: Actor) -> Blocks:
        return earlier_recoveries(facts)

    @compares("amount")
    def with_the_loss_and_earlier_ones(self, facts: CaseFacts) -> Iterator[str]:
        yield _beyond_the_loss(as_settled(facts, self.amount).instalments[-1])
        for each in facts.case.recoveries.filter(amount=self.amount):
            yield (
                f"{rupees(each.amount)} was recovered on {time_text(each.at)} too, "
                f"as “{each.reference}”. Is this the same money?"
            )

    def apply(self, facts: CaseFacts, by: Person) -> None:
        facts.case.recoveries.create(at=facts.now, amount=self.amount, reference=self.reference)
        post_allocation(as_settled(reload_case(facts.case)), "A recovery from the defaulter")


class CorrectRecovery(Correction[CaseFacts]):
    slug = "correct-recovery"
    title = "Correct a recovery"
    about = "It is shared out again, and so is each later one. Zero takes it back."
    remedy = corrected_by("correct-recovery")
    nets_off = True

    number: int
    """Its place among the case's recoveries, from 1."""
    amount: Amount
    reason: str

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        return "" if facts.case.recoveries.exists() else "No recovery has been recorded."

    def topic(self) -> str:
        return str(self.number)

    def plan(self, facts: CaseFacts) -> Blocks:
        wrong = self._wrong(facts)
        if self.amount == wrong.amount:
            raise Refusal("nothing_to_do", "That is its amount already.", field="amount")
        details = {
            "Recovery": f"No. {self.number}, of {time_text(wrong.at)}: {wrong.reference}",
            "Recorded": rupees(wrong.amount),
            "Really recovered": rupees(self.amount),
            "Reason": self.reason,
        }
        return [Facts(details)]

    @compares("amount")
    def with_the_loss(self, facts: CaseFacts) -> Iterator[str]:
        as_shared = as_settled(facts).instalments[self.number - 1]
        yield _beyond_the_loss(replace(as_shared, amount=self.amount))

    def apply(self, facts: CaseFacts, by: Person) -> None:
        facts.case.recoveries.filter(pk=self._wrong(facts).pk).update(amount=self.amount)
        post_allocation(as_settled(reload_case(facts.case)), "A recovery was corrected")

    def _wrong(self, facts: CaseFacts) -> Recovery:
        if found := dict(enumerate(facts.case.recoveries.all(), 1)).get(self.number):
            return found
        raise Refusal("no_such_recovery", "Choose one that is listed.", field="number")


def _beyond_the_loss(recovered: Recovered) -> str:
    borne = sum(sum(layer.borne.values()) for layer in recovered.layers)
    return too_large("The recovery", recovered.amount, "what others still bear", borne)


def earlier_recoveries(facts: CaseFacts) -> Blocks:
    recoveries = enumerate(facts.case.recoveries.all(), 1)
    rows: list[Row] = [(str(number), x.at, x.reference, x.amount) for number, x in recoveries]
    columns: dict[str, Kind] = {"No.": "text", "When": "time", "From": "text", "Amount": "rupees"}
    return [Table("Recovered so far", columns, rows, summed(rows, 3))] if rows else []


class RecoveryForm(StepForm[CaseFacts]):
    step = RecordRecovery

    amount = RupeesField(label="Recovered, ₹", least=1)
    reference = forms.CharField(max_length=150, help_text="Where it came from.")

    def background(self) -> Blocks:
        return earlier_recoveries(self.subject)


class CorrectRecoveryForm(StepForm[CaseFacts]):
    step = CorrectRecovery

    amount = RupeesField(label="Really recovered, ₹")
    reason = reason_field()

    def prepare(self) -> None:
        recoveries = enumerate(self.subject.case.recoveries.all(), 1)
        labels = {n: f"No. {n}: {rupees(x.amount)}, {x.reference}" for n, x in recoveries}
        self.fields["number"] = OneOf(labels, label="Recovery")
        self.order_fields(["number"])

    def background(self) -> Blocks:
        return earlier_recoveries(self.subject)
