"""What the steps and forms of a shortage and of a close-out have in common."""

from collections.abc import Collection
from typing import Any, ClassVar, TypeVar

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import DollarsField, RupeesField, choice_of
from ccilportal.core.models import Actor, Book, Person
from ccilportal.core.steps import Panel
from ccilportal.funds.models import Currency
from ccilportal.members.models import BIDDER, MANAGER, Member, Segment
from ccilportal.members.queries import segment_named
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.steps import CaseStep
from defaults.debts.facts import DebtFacts
from defaults.models import Case

S = TypeVar("S", bound=DebtFacts)


class Opening(OfficerStep):
    """Opens a case in a settlement segment."""

    segment: str

    @classmethod
    def obstacle(cls, book: Book) -> str:
        if book.segments.filter(kind=Segment.Kind.SETTLEMENT).exists():
            return ""
        return "There is no USD/INR settlement segment yet. An admin creates one under Funds."

    def the_segment(self, book: Book) -> Segment:
        segment = segment_named(book, self.segment)
        if segment.kind != Segment.Kind.SETTLEMENT:
            message = f"{segment} is not a USD/INR settlement segment."
            raise Refusal("wrong_segment", message, field="segment")
        return segment


class SettlementStep(CaseStep[S]):
    kinds: ClassVar[Collection[str]] = Case.IN_SETTLEMENT


class MemberStep(SettlementStep[S]):
    """A member's own say, which it gives alone. Only the clearing house reads it back."""

    proposers: ClassVar[Collection[str]] = (BIDDER, MANAGER)

    member: str

    @classmethod
    def concerns(cls, facts: S, code: str) -> bool:
        raise NotImplementedError

    @classmethod
    def readable_by(cls, facts: S, by: Actor) -> bool:
        if by.kind not in cls.proposers:
            return super().readable_by(facts, by)
        return cls.concerns(facts, facts.book.roles.get(person=by.person).party.code)

    @classmethod
    def panel(cls, facts: S) -> Panel | None:
        return None

    @classmethod
    def way_back(cls, facts: S) -> str:
        return facts.case.statement_url

    def own_member(self, facts: S, by: Person) -> Member:
        member = facts.book.roles.get(person=by).party
        if member.code != self.member:
            raise Refusal("not_allowed", "You can act only for your own bank.")
        return member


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
