from typing import ClassVar

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import DayField, RupeesField, choice_of
from ccilportal.core.models import Book
from ccilportal.funds.models import PastEntry
from ccilportal.funds.services.resignation import EnterHistory, Past, Readmit, ReceiveResignation
from ccilportal.members.models import Segment


class ReceiptForm(StepForm[Book]):
    step: ClassVar[type[ReceiveResignation | Readmit]] = ReceiveResignation

    def prepare(self) -> None:
        self.fields["resignation"] = choice_of(self.step.choices(self.subject), by="pk")


class ReadmitForm(ReceiptForm):
    step = Readmit


class HistoryForm(StepForm[Book]):
    step = EnterHistory

    def prepare(self) -> None:
        segments = self.subject.segments.filter(kind=Segment.Kind.SECURITIES)
        funds = list(self.subject.funds.filter(segment__in=segments))
        members = list(self.subject.members.filter(segments__in=segments, clearer=None).distinct())
        for number in range(1, 7):
            self.add_row(
                number,
                f"Entry {number}",
                kind=forms.TypedChoiceField(
                    label="What", choices=PastEntry.Kind.choices, coerce=PastEntry.Kind
                ),
                fund=choice_of(funds, label="Fund", required=False),
                member=choice_of(members, label="Member", required=False, blank="All survivors"),
                date=DayField(label="Date", required=False),
                amount=RupeesField(label="Amount, ₹", required=False),
            )

    def clean(self) -> None:
        self.require(
            "fund", "date", "amount", where=lambda row: row["date"] or row["amount"] is not None
        )

    def terms(self) -> EnterHistory:
        return EnterHistory([Past(**row) for row in self.rows().values() if row["date"]])


FORMS = [ReceiptForm, ReadmitForm, HistoryForm]
