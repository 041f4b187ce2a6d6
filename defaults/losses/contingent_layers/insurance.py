"""SGF row 2: the insurer's answer to a claim."""

from collections.abc import Iterator

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import RupeesField, reason_field
from ccilportal.core.models import Person
from ccilportal.core.slips import compares, repeated
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts
from ccilportal.rulebook.money import rupees, summary
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.correcting import Correction
from defaults.cases.facts import CaseFacts
from defaults.cases.steps import CaseStep
from defaults.losses.corrections import revise, revision_note


class SettleClaim(CaseStep[CaseFacts]):
    slug = "settle-claim"
    title = "Record the insurer's answer"
    about = "What it pays goes back to the layers that advanced it, last used first (SGF row 2)."
    remedy = corrected_by("correct-claim")

    paid: Amount
    rest_rejected: bool
    reference: str

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        return "" if facts.claim and facts.claim.outstanding else "No claim awaits an insurer."

    @classmethod
    def likely_cost(cls, facts: CaseFacts) -> str:
        return f"{summary(facts.claim.outstanding if facts.claim else 0)} is awaited."

    def plan(self, facts: CaseFacts) -> Blocks:
        awaited = facts.claim.outstanding if facts.claim else 0
        if self.paid > awaited:
            raise Refusal("overpaid", f"Only {rupees(awaited)} is awaited.", field="paid")
        if not self.paid and not self.rest_rejected:
            raise Refusal("nothing_to_do", "Enter a payment, or tick the rejection.", field="paid")
        rest = "Rejected, and free for other claims" if self.rest_rejected else "Still awaited"
        details = {
            "Paid now": rupees(self.paid),
            rest: rupees(awaited - self.paid),
            "Reference": self.reference,
        }
        return [Facts(details), *(revision_note(facts) if self.paid else [])]

    @compares("paid")
    def with_earlier_answers(self, facts: CaseFacts) -> Iterator[str]:
        yield repeated(self, facts.matter, "paid", "reference")

    def apply(self, facts: CaseFacts, by: Person) -> None:
        assert facts.claim
        facts.claim.paid += self.paid
        facts.claim.rejected += facts.claim.outstanding if self.rest_rejected else 0
        facts.claim.save()
        if self.paid:
            revise(facts, f"The insurer paid: {self.reference}")


class CorrectClaim(Correction[CaseFacts]):
    slug = "correct-claim"
    title = "Correct the insurer's answer"
    about = "Enter all that it has really paid. The later layers advance the rest again."
    remedy = corrected_by("correct-claim")
    bounds = {"paid": "The claim"}

    paid: Amount
    rest_rejected: bool
    reason: str

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        answered = facts.claim and (facts.claim.paid or facts.claim.rejected)
        return "" if answered else "No answer of an insurer has been recorded."

    def topic(self) -> str:
        return ""

    def plan(self, facts: CaseFacts) -> Blocks:
        assert facts.claim
        if self.paid > (most := min(facts.claim.amount, facts.insured_for)):
            raise Refusal("overpaid", f"The claim is for {rupees(most)} at most.", field="paid")
        details = {
            "Recorded as paid": rupees(facts.claim.paid),
            "Really paid": rupees(self.paid),
            "The rest": "Rejected" if self.rest_rejected else "Awaited",
            "Reason": self.reason,
        }
        return [Facts(details), *revision_note(facts)]

    def apply(self, facts: CaseFacts, by: Person) -> None:
        assert facts.claim
        facts.claim.paid = self.paid
        facts.claim.rejected = facts.claim.amount - self.paid if self.rest_rejected else 0
        facts.claim.save()
        revise(facts, f"The insurer's answer was corrected: {self.reason}")


class ClaimForm(StepForm[CaseFacts]):
    step = SettleClaim

    paid = RupeesField(label="Paid now, ₹")
    rest_rejected = forms.BooleanField(label="It rejects the rest of the claim", required=False)
    reference = forms.CharField(max_length=150)

    def prepare(self) -> None:
        self.initial["paid"] = self.subject.claim and self.subject.claim.outstanding


class CorrectClaimForm(StepForm[CaseFacts]):
    step = CorrectClaim

    paid = RupeesField(label="Really paid, in all, ₹")
    rest_rejected = forms.BooleanField(label="It rejects the rest of the claim", required=False)
    reason = reason_field()
