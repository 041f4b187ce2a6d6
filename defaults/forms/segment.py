"""The forms of a default on a segment's fund."""

from django import forms

from ccilportal.core.forms.base import Form, StepForm
from ccilportal.core.forms.fields import (
    MomentField,
    NumberField,
    PriceField,
    choice_of,
    reason_field,
)
from ccilportal.core.models import Book
from ccilportal.members.models import Segment
from ccilportal.members.queries import next_noon
from defaults.forms.cases import soon
from defaults.queries.segment import SegmentLoss
from defaults.services.segment.course import DeclareOnFund, EnterLoss, ShareLoss, Withdraw
from defaults.services.segment.lots import AuctionLots, LotTerms


class DeclareForm(StepForm[Book]):
    step = DeclareOnFund

    ground = reason_field("Ground", help_text="What the member failed to do, and when.")

    def prepare(self) -> None:
        funds = self.subject.funds.exclude(segment__kind=Segment.Kind.FORWARD).order_by("pk")
        members = self.subject.members.filter(segments__funds__in=funds, clearer=None).distinct()
        self.fields |= {"fund": choice_of(funds), "member": choice_of(members)}
        self.order_fields(["fund", "member"])


class LossForm(StepForm[SegmentLoss]):
    step = EnterLoss

    amount = PriceField(label="Amount, ₹", pay="A loss", receive="A gain", initial=["pay", ""])
    basis = reason_field("Basis", help_text="What was closed out, and where the figure comes from.")


class AttachmentForm(Form):
    file = forms.FileField(
        max_length=120, help_text="Any kind, up to 10 MB. Bidders get it as it is."
    )


class LotsForm(StepForm[SegmentLoss]):
    step = AuctionLots

    opens_at = MomentField(
        label="Opens, IST", required=False, help_text="If it is empty, on approval."
    )
    closes_at = MomentField(label="Closes, IST")

    def prepare(self) -> None:
        s = self.subject
        self.initial["closes_at"] = soon(s, 120)
        files = list(s.files)
        only = files[0].pk if len(files) == 1 else None
        for number, lot in enumerate([*s.for_another_round, *[None] * 4], 1):
            self.add_row(
                number,
                f"Lot {number}",
                name=forms.CharField(
                    label="Name", max_length=40, required=False, initial=lot and lot.name
                ),
                file=choice_of(files, by="pk", label="File", required=False, initial=only),
                units=NumberField(
                    label="Units", least=1, required=False, initial=lot and s.unsold[lot.name]
                ),
                minimum=NumberField(label="Minimum bid", least=1, required=False, initial=1),
                reserve=PriceField(label="Reserve a unit, ₹", required=False),
            )

    def clean(self) -> None:
        self.require(
            "name",
            "file",
            "units",
            "minimum",
            "reserve",
            where=lambda row: row["name"] or row["units"] or row["reserve"] is not None,
        )

    def terms(self) -> AuctionLots:
        return AuctionLots(
            [LotTerms(**r) for r in self.rows().values() if r["name"]], **self.values()
        )


class FinaliseForm(StepForm[SegmentLoss]):
    step = ShareLoss

    due_at = MomentField(label="Payments due by, IST")

    def prepare(self) -> None:
        self.initial["due_at"] = next_noon(self.subject.book)


class WithdrawForm(StepForm[SegmentLoss]):
    step = Withdraw

    reason = reason_field()
