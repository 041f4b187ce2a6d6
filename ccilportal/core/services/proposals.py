"""The one way in which a step is taken: proposed, voted on if it must be, and carried out."""

from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from django.db import transaction
from django.db.models import Q

from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Actor, Matter, Proposal, Vote
from ccilportal.core.models.proposals import Motion, Typed
from ccilportal.core.queries import Ballot
from ccilportal.core.services.decisions import as_decision
from ccilportal.core.services.trail import notify, record
from ccilportal.core.steps import Step, fingerprint, fingerprint_of_doubts, step_of
from ccilportal.proof import decisions
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal

State, Choice = Proposal.State, Vote.Choice


def may_propose(by: Actor, step: type[Step[Any]], subject: Any) -> bool:
    return subject is not None and by.kind in step.proposers and step.readable_by(subject, by)


def propose(
    *,
    by: Actor,
    matter: Matter,
    step: Step[Any],
    key: UUID | None = None,
    seen: str | None = None,
    within: timedelta = timedelta(hours=1),
    typed: Typed | None = None,
    instead_of: Proposal | None = None,
    meant: str | None = None,
) -> Proposal:
    """Put a step to its panel, or take it at once.

    `seen` is the fingerprint of the plan that was previewed, and `meant` that of the doubts that
    were waved aside. A program gives neither, and reads the doubts in the proposal's motion.
    """
    with book_transaction(by.book):
        matter = by.book.matters.get(pk=matter.pk)
        step = step.as_proposed_by(by)
        subject = step.subject(matter)
        if not may_propose(by, type(step), subject):
            raise Refusal("not_allowed", f"Your role cannot take the step “{step.title}” here.")
        if key and (earlier := matter.proposals.filter(key=key, by=by.person).first()):
            return earlier
        plan = step.checked_plan(subject)
        if seen not in (None, fingerprint(plan)):
            raise Refusal("plan_changed", "The figures changed while you read them. Check again.")
        doubts = step.doubts(subject)
        if doubts and meant not in (None, fingerprint_of_doubts(doubts)):
            raise Refusal("in_doubt", "Nothing was sent. Tick “I mean it”, or change the figure.")
        if instead_of and (bar := _reload(by, instead_of).bar_to_other_terms):
            raise Refusal("decided", bar)

        now, panel, topic = by.book.now(), step.panel(subject), step.topic()
        voters = [person for person in panel.voters if person != by.person] if panel else []
        proposal = matter.proposals.create(
            key=key or uuid4(),
            step=step.slug,
            topic=topic or "",
            title=step.headline(subject)[:200],
            sealed=matter.seal(Motion(dump(step), plan, typed if panel else None, doubts)),
            by=by.person,
            at=now,
            deadline=now + within if panel else None,
            asked=[person.pk for person in voters],
            committed=True,
        )
        _replace_earlier(proposal, topic, instead_of)
        if panel:
            fixed = as_decision(proposal).as_proposed
            record(matter, by.person, "proposal.made", f"Proposed: {proposal}", commitment=fixed)
            notify(matter, voters, f"Your vote is awaited: {proposal}", proposal.get_absolute_url())
        else:
            _apply(proposal, step, subject)
        return proposal


def vote(*, by: Actor, proposal: Proposal, choice: str, comment: str = "") -> Proposal:
    """Approve, reject, suggest, comment or overrule. The deciding vote carries the step out."""
    with book_transaction(by.book):
        proposal = _reload(by, proposal)
        ballot = Ballot.of(proposal)
        _check_vote(by, ballot, choice, comment)
        matter = proposal.matter
        proposal.votes.create(
            person=by.person, at=by.book.now(), choice=choice, sealed_comment=matter.seal(comment)
        )
        decision = as_decision(proposal)
        text, fixed = f"{Choice(choice).label}: {proposal}", decision.as_voted(decision.votes[-1])
        record(matter, by.person, f"proposal.{choice}", text, commitment=fixed)

        ballot = Ballot(proposal, ballot.subject)
        if choice == Choice.OVERRULE or (choice == Choice.APPROVE and ballot.is_carried):
            _carry_out(ballot)
        elif choice == Choice.REJECT and ballot.is_lost:
            _decide(proposal, State.REJECTED)
        elif choice != Choice.SUGGEST:
            return proposal
        news = Choice.SUGGEST.label if ballot.is_open else proposal.get_state_display()
        notify(matter, [proposal.by], f"{news}: {proposal}", proposal.get_absolute_url())
        return proposal


def withdraw(*, by: Actor, proposal: Proposal) -> None:
    with book_transaction(by.book):
        proposal = _reload(by, proposal)
        if proposal.by != by.person or not proposal.is_undecided:
            raise Refusal("not_allowed", "Only its proposer can withdraw it, before it is done.")
        _decide(proposal, State.WITHDRAWN)
        record(proposal.matter, by.person, "proposal.withdrawn", f"Withdrew: {proposal}")


def _reload(by: Actor, proposal: Proposal) -> Proposal:
    return by.book.matters.get(pk=proposal.matter_id).proposals.get(pk=proposal.pk)


def _replace_earlier(proposal: Proposal, topic: str | None, instead_of: Proposal | None) -> None:
    earlier = Q(pk=instead_of.pk if instead_of else None)
    if topic is not None:
        earlier |= Q(step=proposal.step, topic=topic)
    undecided = proposal.matter.proposals.filter(earlier, state__in=Proposal.UNDECIDED)
    replaced = undecided.exclude(pk=proposal.pk)
    for other in replaced.exclude(by=proposal.by):
        news = f"{State.REPLACED.label}: {other}"
        notify(proposal.matter, [other.by], news, other.get_absolute_url())
    replaced.update(state=State.REPLACED, decided_at=proposal.at, replaced_by=proposal)


def _check_vote(by: Actor, ballot: Ballot, choice: str, comment: str) -> None:
    if choice == Choice.OVERRULE:
        allowed = ballot.may_overrule(by)
    elif choice == Choice.COMMENT:
        allowed = ballot.may_vote(by) or (
            ballot.is_open and may_propose(by, ballot.step, ballot.subject)
        )
    else:
        allowed = ballot.may_vote(by)
    if not allowed and not ballot.is_open:
        state = ballot.proposal.get_state_display().lower()
        raise Refusal("decided", f"Voting has ended: this proposal is {state}.")
    if not allowed:
        message = f"This is for {ballot.panel.name} to decide, and nobody approves their own."
        raise Refusal("not_a_voter", message)
    if choice != Choice.APPROVE and not comment.strip():
        raise Refusal("reason_needed", "Give your reason or your figure.", field="comment")


def _carry_out(ballot: Ballot) -> None:
    proposal, panel = ballot.proposal, ballot.panel
    step, voters = step_of(proposal), sorted(person.pk for person in panel.voters)
    proposal.panel = dump(decisions.Panel(voters, panel.quorum, panel.advisory))
    try:
        with transaction.atomic():
            _check_still_stands(ballot, step)
            _apply(proposal, step, ballot.subject)
    except Refusal as refusal:
        proposal.event = proposal.panel = None
        proposal.sealed_outcome = proposal.matter.seal(refusal.message)
        _decide(proposal, State.OVERTAKEN)
        record(proposal.matter, None, "proposal.overtaken", f"Overtaken by events: {proposal}")


def _check_still_stands(ballot: Ballot, step: Step[Any]) -> None:
    motion = ballot.proposal.motion
    if ballot.proposer_has_left:
        raise Refusal("proposer_left", f"{ballot.proposal.by}, who proposed it, has been removed.")
    if fingerprint(step.checked_plan(ballot.subject)) != fingerprint(motion.plan):
        raise Refusal("plan_changed", "Its figures are no longer the ones approved.")
    if motion.doubts is not None and len(now := step.doubts(ballot.subject)) > len(motion.doubts):
        fresh = " ".join(doubt for doubt in now if doubt not in motion.doubts)
        raise Refusal("in_doubt", f"A doubt has come up since it was proposed. {fresh}")


def _apply(proposal: Proposal, step: Step[Any], subject: Any) -> None:
    text, fixed = f"Done: {proposal}", as_decision(proposal).as_carried
    proposal.event = record(proposal.matter, proposal.by, step.slug, text, commitment=fixed)
    proposal.save(update_fields=["event", "panel"])
    proposal.result_url = step.carry_out(subject, proposal.by) or proposal.matter.url
    _decide(proposal, State.DONE)


def _decide(proposal: Proposal, state: str) -> None:
    proposal.state, proposal.decided_at = state, proposal.matter.book.now()
    proposal.save()
