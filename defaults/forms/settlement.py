"""What the forms of a shortage and of a close-out share."""

from typing import Any, ClassVar

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import DollarsField, RupeesField, choice_of, reason_field
from ccilportal.core.models import Book
from ccilportal.funds.forms.payments import DebtsForm
from ccilportal.funds.models import Currency
from ccilportal.members.models import Member, Segment
from defaults.forms.cases import CorrectPaymentForm
from defaults.queries.settlement import SettlementCase
from defaults.services.settlement import collecting
from defaults.services.settlement.credit import SetCreditLine


def amount_field(currency: str, label: str, **options: Any) -> forms.Field:
    if currency == Currency.USD:
        return DollarsField(label=f"{label}, $", **options)
    return RupeesField(label=f"{label}, ₹", **options)


def either_currency_field(label: str, **options: Any) -> forms.Field:
    return DollarsField(label=label, most=RupeesField.largest, **options)


def currency_field() -> forms.Field:
    choices = [(Currency.USD, "Dollars"), (Currency.INR, "Rupees")]
    return forms.TypedChoiceField(choices=choices, coerce=Currency)


class OpeningForm(StepForm[Book]):
    def prepare(self) -> None:
        segments = self.subject.segments.filter(kind=Segment.Kind.SETTLEMENT)
        self.banks = list(Member.objects.filter(segments__in=segments, clearer=None).distinct())
        self.fields["segment"] = choice_of(segments)
        self.order_fields(["segment"])


class OwnForm(StepForm[Any]):
    """For a member's own step, so the member is never taken from the request."""

    @property
    def code(self) -> str:
        return str(self.by.book.roles.get(person=self.by.person).party.code)


class CreditLineForm(StepForm[Book]):
    step = SetCreditLine

    lender = forms.CharField(max_length=100, help_text="To change a line, name its lender again.")
    currency = currency_field()
    limit = either_currency_field("Limit")


class CollectForm(DebtsForm[SettlementCase]):
    step: ClassVar[type[collecting.Collect[Any]]]
    row_heading = "Owed by"

    def prepare(self) -> None:
        s = self.subject
        self.owing = self.step.owing(s)
        for code, owed in self.owing.items():
            part = amount_field(s.currency, "Or this part", required=False)
            self.add_debt(code, f"{s.name(code)}: {s.money(owed)}", part)

    def terms(self) -> collecting.Collect[Any]:
        paid = {
            code: amount
            for code, row in self.rows().items()
            if (amount := row["amount"] or row["whole"] * self.owing[code])
        }
        return self.step(paid, **self.values())


class WriteOffForm(StepForm[SettlementCase]):
    step = collecting.WriteOffDebts

    reason = reason_field()


class CorrectionForm(CorrectPaymentForm):
    step = collecting.CorrectSettlementPayment

    def prepare(self) -> None:
        self.fields["amount"] = either_currency_field("Recorded but not paid", least=1)
        super().prepare()


class CloseForm(StepForm[SettlementCase]):
    step = collecting.CloseSettlementCase
