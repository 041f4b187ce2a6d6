"""What the steps of a shortage and of a close-out have in common."""

from collections.abc import Collection
from typing import ClassVar, TypeVar

from ccilportal.core.models import Actor, Book, Person
from ccilportal.core.steps import Panel
from ccilportal.members.models import BIDDER, MANAGER, Member, Segment
from ccilportal.members.queries import segment_named
from ccilportal.members.services.steps import OfficerStep
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Case
from defaults.queries.settlement import SettlementCase
from defaults.services.steps import CaseStep

S = TypeVar("S", bound=SettlementCase)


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
    def concerns(cls, s: S, code: str) -> bool:
        raise NotImplementedError

    @classmethod
    def readable_by(cls, s: S, by: Actor) -> bool:
        if by.kind not in cls.proposers:
            return super().readable_by(s, by)
        return cls.concerns(s, s.book.roles.get(person=by.person).party.code)

    @classmethod
    def panel(cls, s: S) -> Panel | None:
        return None

    @classmethod
    def way_back(cls, s: S) -> str:
        return s.case.statement_url

    def own_member(self, s: S, by: Person) -> Member:
        member = s.book.roles.get(person=by).party
        if member.code != self.member:
            raise Refusal("not_allowed", "You can act only for your own bank.")
        return member
