"""A proposal as a case file gives it, and as the trail fixes it."""

import hmac
from datetime import UTC

from ccilportal.core.models import Book, Proposal, Vote
from ccilportal.core.models.proposals import SealedMotion
from ccilportal.proof import decisions
from ccilportal.rulebook.records import load


def as_decision(proposal: Proposal) -> decisions.Decision:
    matter = proposal.matter
    motion = matter.unseal(SealedMotion, proposal.sealed)
    salt = hmac.new(matter.key, proposal.key.bytes, "sha256").hexdigest()
    return decisions.Decision(
        number=proposal.pk,
        step=proposal.step,
        title=proposal.title,
        by=proposal.by_id,
        at=proposal.at.astimezone(UTC),
        state=proposal.state,
        terms=motion.terms,
        plan=motion.plan,
        votes=[_as_vote(vote) for vote in proposal.votes.all()],
        event=proposal.event_id,
        panel=load(decisions.Panel, proposal.panel) if proposal.panel else None,
        salt=salt if proposal.committed else "",
    )


def _as_vote(vote: Vote) -> decisions.Vote:
    return decisions.Vote(vote.person_id, vote.at.astimezone(UTC), vote.choice, vote.comment)


def last_carried(book: Book, before: int | None = None) -> Proposal | None:
    """The last before this event. While a step is being applied, the last of all is its own."""
    carried = Proposal.objects.filter(matter__book=book).exclude(event=None).order_by("event")
    return (carried.filter(event__lt=before) if before else carried).last()
