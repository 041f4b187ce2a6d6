"""Recording payments, and correcting the record."""

from django import forms

from ccilportal.core.forms.base import StepForm, Subject
from ccilportal.core.forms.fields import DollarsField, RupeesField, choice_of, reason_field
from ccilportal.core.models import Book, Matter
from ccilportal.funds.models import Currency
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.reports.payments import money_of
from ccilportal.funds.services.obligations import CorrectReplenishment, RecordPayments


class DebtsForm(StepForm[Subject]):
    """A row for each debt, which is paid in full or in part."""

    reference = forms.CharField(label="Bank reference", max_length=100, required=False)

    def add_debt(self, key: object, label: str, part: forms.Field) -> None:
        whole = forms.BooleanField(label="In full", required=False)
        self.add_row(key, label, whole=whole, amount=part)

    def clean(self) -> None:
        for key, row in self.rows().items():
            if row["whole"] and row["amount"]:
                self.add_error(f"amount-{key}", "Tick “In full” or enter a part, not both.")


class PaymentsForm(DebtsForm[Matter]):
    step = RecordPayments
    row_heading = "Outstanding"

    everything = forms.BooleanField(label="Everything listed has been paid in full", required=False)

    def prepare(self) -> None:
        self.owing = list(unpaid(self.subject.obligations.all()).select_related("member"))
        for o in self.owing:
            field = RupeesField if o.currency == Currency.INR else DollarsField
            part = field(label="Or a part payment", required=False)
            self.add_debt(o.pk, f"{o}: {money_of(o, o.outstanding)}", part)

    def terms(self) -> RecordPayments:
        rows, everything = self.rows(), self.cleaned_data["everything"]
        amounts = {}
        for obligation in self.owing:
            row = rows[str(obligation.pk)]
            if amount := row["amount"] or (row["whole"] or everything) * obligation.outstanding:
                amounts[obligation.pk] = amount
        return RecordPayments(amounts, self.cleaned_data["reference"])


class CorrectReplenishmentForm(StepForm[Book]):
    step = CorrectReplenishment

    amount = RupeesField(label="Recorded but not paid, ₹", least=1)
    reason = reason_field()

    def prepare(self) -> None:
        paid = CorrectReplenishment.paid(self.subject)
        self.fields["obligation"] = choice_of(paid, by="pk", label="Payment")
        self.order_fields(["obligation"])


FORMS = [PaymentsForm, CorrectReplenishmentForm]
