"""The forms of the steps that any kind of case can take."""

from datetime import datetime, timedelta

from django import forms

from ccilportal.core.forms.base import Form, StepForm
from ccilportal.core.forms.fields import (
    MomentField,
    PriceField,
    RupeesField,
    choice_of,
    reason_field,
)
from ccilportal.core.models import Book
from ccilportal.members.queries import next_noon
from defaults.queries.situation import Situation
from defaults.services.calls import CallGap
from defaults.services.corrections import CorrectPayment, RecordCost, RecordProceeds, WriteOff
from defaults.services.ending import CloseCase, RecordRecovery
from defaults.services.margins import SetMargins, margins_met
from defaults.services.opening import Reinstate, collateral


def soon(s: Situation, minutes: int) -> datetime:
    """A round time, at least this many minutes ahead."""
    moment = (s.now + timedelta(minutes=minutes + 5)).replace(second=0, microsecond=0)
    return moment - timedelta(minutes=moment.minute % 5)


class RecusalForm(Form):
    reason = reason_field("Why you must stand aside")


class ReinstateForm(StepForm[Book]):
    step = Reinstate

    reason = reason_field()

    def prepare(self) -> None:
        self.fields["member"] = choice_of(self.subject.members.filter(in_default=True))
        self.order_fields(["member"])


class CallForm(StepForm[Situation]):
    step = CallGap

    due_at = MomentField(label="Due by, IST")

    def prepare(self) -> None:
        self.initial["due_at"] = soon(self.subject, 120)


class MarginsForm(StepForm[Situation]):
    step = SetMargins
    row_heading = "Member"

    due_at = MomentField(label="Due by, IST")

    def prepare(self) -> None:
        s = self.subject
        self.initial["due_at"] = next_noon(s.book)
        for code in sorted(margins_met(s)):
            figure = PriceField(
                label="Its whole figure, ₹",
                pay="Payable",
                receive="Releasable",
                required=False,
                initial=["pay", ""],
            )
            self.add_row(code, s.name(code), figure=figure)

    def terms(self) -> SetMargins:
        figures = {
            code: row["figure"] for code, row in self.rows().items() if row["figure"] is not None
        }
        return SetMargins(figures, **self.values())


class CostForm(StepForm[Situation]):
    step = RecordCost

    amount = PriceField(
        label="Amount, ₹", pay="A cost", receive="A gain, or a cost taken back", initial=["pay", ""]
    )
    reason = forms.CharField(label="For", max_length=200)


class ProceedsForm(StepForm[Situation]):
    step = RecordProceeds

    amount = RupeesField(label="Proceeds in all, ₹")

    def prepare(self) -> None:
        self.initial["amount"] = collateral(self.subject.case)


class CorrectPaymentForm(StepForm[Situation]):
    step = CorrectPayment

    amount = RupeesField(label="Recorded but not paid", least=1)
    reason = reason_field()

    def prepare(self) -> None:
        paid = [each for each in self.subject.obligations if each.paid]
        self.fields["obligation"] = choice_of(paid, by="pk", label="Payment")
        self.order_fields(["obligation"])


class WriteOffForm(StepForm[Situation]):
    step = WriteOff

    reason = reason_field()

    def prepare(self) -> None:
        self.fields["obligation"] = choice_of(
            WriteOff.overdue(self.subject), by="pk", label="Pay-in"
        )
        self.order_fields(["obligation"])


class RecoveryForm(StepForm[Situation]):
    step = RecordRecovery

    amount = RupeesField(label="Recovered, ₹", least=1)
    reference = forms.CharField(max_length=150, help_text="Where it came from.")


class CloseForm(StepForm[Situation]):
    step = CloseCase
