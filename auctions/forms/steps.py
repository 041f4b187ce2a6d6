from datetime import timedelta
from typing import Any

from django import forms

from auctions.forms.ticket import BidsField, add_bid_rows, read_bid_rows
from auctions.models import Auction
from auctions.queries import offers_of
from auctions.services.instructions import BidOnInstruction
from auctions.services.outages import HoldRoundAgain, LetRoundStand
from auctions.services.prefunding import RecordPrefunding
from auctions.services.questions import GiveNotice
from auctions.services.rounds import CancelRound, CorrectCutOff, ExtendRound
from auctions.services.steps import RoundStep
from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.choices import OneOf
from ccilportal.core.forms.fields import MomentField, PriceField, choice_of, reason_field
from ccilportal.core.models import Book

TYPED_BIDS = 10


class ExtendForm(StepForm[Auction]):
    step = ExtendRound

    closes_at = MomentField(label="New cut-off, IST")
    reason = reason_field()

    def prepare(self) -> None:
        self.initial["closes_at"] = RoundStep.round(self.subject).closes_at + timedelta(minutes=15)


class CutOffForm(StepForm[Auction]):
    step = CorrectCutOff

    closes_at = MomentField(label="The right cut-off, IST")
    reason = reason_field()

    def prepare(self) -> None:
        self.initial["closes_at"] = RoundStep.round(self.subject).closes_at


class CancelForm(StepForm[Auction]):
    step = CancelRound

    reason = reason_field()


class LetStandForm(StepForm[Auction]):
    step = LetRoundStand

    reason = reason_field()


class HoldAgainForm(CancelForm):
    step = HoldRoundAgain


class NoticeForm(StepForm[Auction]):
    step = GiveNotice

    text = reason_field("To every bidder")

    def prepare(self) -> None:
        if waiting := list(
            RoundStep.round(self.subject).notices.filter(text="").values_list("pk", "question")
        ):
            self.fields["question"] = forms.TypedChoiceField(
                label="This answers",
                choices=[*waiting, ("", "No question")],
                coerce=int,
                empty_value=None,
                required=False,
                widget=forms.RadioSelect,
                initial=waiting[0][0],
            )


class InstructionForm(StepForm[Auction]):
    step = BidOnInstruction

    instruction = reason_field(
        "The instruction", help_text="Who gave it, when, and where it is recorded."
    )

    def prepare(self) -> None:
        auction_round = RoundStep.round(self.subject)
        bidders = auction_round.book.members.filter(seats__round=auction_round).values_list(
            "code", "name"
        )
        self.fields["bidder"] = OneOf(dict(bidders))
        self.table = self.fields["cells"] = BidsField(
            auction_round,
            label="The bidder's own table",
            required=False,
            help_text="Paste its cells or choose its file, or type bids in the rows below. "
            "With no Direction column, a price that the bidder receives is negative.",
        )
        self.order_fields(["bidder"])
        add_bid_rows(
            self, offers_of(auction_round), TYPED_BIDS, receive="Bidder receives", pay="Bidder pays"
        )

    def clean(self) -> dict[str, Any]:
        sent = self.table.bids(self.cleaned_data.pop("cells", None))
        return {**self.cleaned_data, "bids": [*sent, *read_bid_rows(self)]}


class PrefundingForm(StepForm[Book]):
    step = RecordPrefunding

    amount = PriceField(label="Amount, ₹", pay="Member deposited", receive="Release to member")
    reference = forms.CharField(label="Bank reference", max_length=100, required=False)

    def prepare(self) -> None:
        self.fields["member"] = choice_of(self.subject.members.filter(clearer=None))
        self.initial["amount"] = ["pay", ""]
        self.order_fields(["member"])


ROUND_FORMS = [NoticeForm, ExtendForm, CutOffForm, InstructionForm, CancelForm]
OUTAGE_FORMS = [LetStandForm, HoldAgainForm]
FORMS = [*ROUND_FORMS, *OUTAGE_FORMS, PrefundingForm]
