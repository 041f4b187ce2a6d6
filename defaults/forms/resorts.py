"""The forms of the layers that fill as a case goes on."""

from collections.abc import Mapping
from typing import Any

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import RupeesField
from ccilportal.rulebook.money import rupees
from defaults.queries.situation import Situation
from defaults.services.resorts import (
    BringSurplus,
    EnterPayouts,
    RecordApproval,
    SettleClaim,
    Sources,
)


class _SourcesForm(StepForm[Situation]):
    row_heading = "From"

    def offer(self, sources: Sources, taken: Mapping[str, int]) -> None:
        for account, (name, most) in sources.items():
            amount = RupeesField(label="In all, ₹", required=False, initial=taken.get(account))
            self.add_row(account, f"{name}: up to {rupees(most)}", amount=amount)

    def values(self) -> dict[str, Any]:
        amounts = {account: row["amount"] for account, row in self.rows().items() if row["amount"]}
        return {**super().values(), "amounts": amounts}


class SurplusForm(_SourcesForm):
    step = BringSurplus

    def prepare(self) -> None:
        self.offer(BringSurplus.sources(self.subject), BringSurplus.brought(self.subject))


class ApprovalForm(_SourcesForm):
    step = RecordApproval

    reference = forms.CharField(max_length=200, help_text="The letter's number and date.")

    def prepare(self) -> None:
        layer = self.subject.layer("approved")
        self.offer(RecordApproval.sources(self.subject), layer.amounts if layer else {})


class PayoutsForm(StepForm[Situation]):
    step = EnterPayouts
    row_heading = "Member"

    def prepare(self) -> None:
        layer = self.subject.layer("haircut")
        for member in self.subject.survivors:
            due = layer.amounts.get(member.code, 0) if layer else 0
            self.add_row(
                member.code, member.name, due=RupeesField(label="Pay-out due, ₹", initial=due)
            )

    def terms(self) -> EnterPayouts:
        return EnterPayouts({code: row["due"] for code, row in self.rows().items()})


class ClaimForm(StepForm[Situation]):
    step = SettleClaim

    paid = RupeesField(label="Paid now, ₹")
    rest_rejected = forms.BooleanField(label="It rejects the rest of the claim", required=False)
    reference = forms.CharField(max_length=150)

    def prepare(self) -> None:
        self.initial["paid"] = self.subject.claim and self.subject.claim.outstanding
