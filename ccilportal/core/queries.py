"""Where a proposal stands, and what a person may do about it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from ccilportal.core.models import (
    Actor,
    Book,
    Event,
    Letter,
    Matter,
    Message,
    Person,
    Proposal,
    Vote,
)
from ccilportal.core.steps import STEPS, Panel, Step


@dataclass(frozen=True)
class Ballot:
    proposal: Proposal
    subject: Any

    @classmethod
    def of(cls, proposal: Proposal) -> "Ballot":
        return cls(proposal, STEPS[proposal.step].subject(proposal.matter))

    @property
    def step(self) -> type[Step[Any]]:
        return STEPS[self.proposal.step]

    @cached_property
    def panel(self) -> Panel:
        """As it is now, so that whoever has left or stood aside no longer counts."""
        panel = self.step.panel(self.subject) or Panel("nobody else", (), quorum=0)
        return panel.on_proposal_of(self.proposal.by)

    @property
    def proposer_has_left(self) -> bool:
        return not self.proposal.by.roles.filter(book=self.proposal.matter.book, active=True)

    @cached_property
    def choices(self) -> dict[Person, str]:
        """Each voter's standing vote, or ""."""
        cast = self.proposal.votes.exclude(choice=Vote.Choice.COMMENT)
        latest = dict(cast.values_list("person", "choice"))
        return {p: latest.get(p.pk, "") for p in self.panel.voters if p.pk != self.proposal.by_id}

    @property
    def said(self) -> list[tuple[Person, str]]:
        """The votes that stand, in words."""
        return [(person, Vote.Choice(x).label) for person, x in self.choices.items() if x]

    @property
    def approvals(self) -> int:
        return list(self.choices.values()).count(Vote.Choice.APPROVE)

    @property
    def is_carried(self) -> bool:
        return self.approvals >= self.panel.quorum

    @property
    def is_lost(self) -> bool:
        against = list(self.choices.values()).count(Vote.Choice.REJECT)
        out_of_reach = len(self.choices) - against < self.panel.quorum
        return against > 0 and (against >= self.panel.quorum or out_of_reach)

    @property
    def is_open(self) -> bool:
        return self.proposal.state == Proposal.State.OPEN

    def readable_by(self, by: Actor) -> bool:
        return self.proposal.matter.book == by.book and self.step.readable_by(self.subject, by)

    def may_vote(self, by: Actor) -> bool:
        can_change = self.is_open and not by.book.archived
        return can_change and by.person in self.choices and self.readable_by(by)

    def awaits(self, by: Actor) -> bool:
        return self.may_vote(by) and not self.choices[by.person]

    def may_overrule(self, by: Actor) -> bool:
        undecided = self.proposal.is_undecided and not by.book.archived
        second_officer = by.kind == "officer" and by.person != self.proposal.by
        return undecided and self.panel.advisory and second_officer and self.readable_by(by)


def ballots(by: Actor, proposals: QuerySet[Proposal]) -> list[Ballot]:
    """Those of these proposals that this role may read."""
    subjects: dict[tuple[Matter, object], Any] = {}
    found = []
    for proposal in proposals.filter(matter__book=by.book).select_related("matter__book", "by"):
        step = STEPS[proposal.step]
        if by.kind in step.readers:
            key = proposal.matter, step.subject.__qualname__
            if key not in subjects:
                subjects[key] = step.subject(proposal.matter)
            found.append(Ballot(proposal, subjects[key]))
    return [ballot for ballot in found if ballot.readable_by(by)]


def awaiting_vote_of(by: Actor, matter: Matter) -> Proposal | None:
    """The oldest proposal in this matter on which they have yet to vote."""
    waiting = ballots(by, matter.proposals.filter(state=Proposal.State.OPEN).order_by("pk"))
    return next((ballot.proposal for ballot in waiting if ballot.awaits(by)), None)


def last_event(book: Book) -> int:
    """Every deed but a bid or a look moves it on."""
    events = Event.objects.filter(matter__book=book, quiet=False).order_by("-pk")
    return events.values_list("pk", flat=True).first() or 0


def edition_of(book: Book) -> UUID:
    """As it is now, for a `book` that may have been read some time ago."""
    return Book.objects.values_list("edition", flat=True).get(pk=book.pk)


def undelivered(book: Book) -> QuerySet[Letter]:
    """Mail that has failed, until its reader has seen it in the portal."""
    unsent = Letter.objects.filter(sent_at=None, message__read=False, message__matter__book=book)
    return unsent.exclude(problem="").order_by("-pk")


def inbox(by: Actor) -> QuerySet[Message]:
    return by.person.messages.filter(matter__book=by.book).order_by("-pk")
