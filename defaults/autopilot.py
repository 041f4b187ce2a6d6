"""Playing people's parts in a rehearsal, through the same services that their pages call."""

from collections.abc import Sequence
from typing import Any
from uuid import uuid4

from auctions.models import Bid, Round, Submission
from auctions.services.bidding import submit_bids
from ccilportal.core.models import Book, Matter, Proposal, Vote
from ccilportal.core.queries import Ballot
from ccilportal.core.services.books import move_clock
from ccilportal.core.services.proposals import propose, vote
from ccilportal.core.steps import Step
from ccilportal.members.models import BIDDER, CLIENT, DMC, OFFICER, Role
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.committee import sign_undertaking
from defaults.cases.queries import committee
from defaults.losses.jobs import close_round
from defaults.models import Case


def first(book: Book, kind: str, **matching: object) -> Role:
    if (
        role := book.roles.filter(kind=kind, active=True, **matching)
        .select_related("person")
        .first()
    ):
        return role
    raise Refusal("no_such_role", f"Nobody has the role {Role.Kind(kind).label}.")


def convene(case: Case) -> None:
    for role in committee(case):
        sign_undertaking(by=role, case=case)


def carry(matter: Matter, step: Step[Any]) -> Proposal:
    """Propose a step, and have its panel approve until it is done."""
    book, kind = matter.book, next(iter(step.proposers))
    by = committee(matter.case)[0] if kind == DMC else first(book, kind)
    proposal = propose(by=by, matter=matter, step=step)
    for person in Ballot.of(proposal).choices:
        if proposal.state == Proposal.State.OPEN:
            proposal = vote(
                by=book.roles.get(person=person), proposal=proposal, choice=Vote.Choice.APPROVE
            )
    if proposal.state != Proposal.State.DONE:
        raise Refusal("not_carried", f"“{proposal}” was not carried. {proposal.outcome}")
    return proposal


def bid(auction_round: Round, code: str, bids: Sequence[tuple[str, int, int]]) -> Submission:
    """Each bid is a pool's name, units and a price."""
    member = auction_round.book.members.get(code=code)
    by = first(auction_round.book, CLIENT if member.clearer_id else BIDDER, member=member)
    lots = dict(auction_round.auction.lots.values_list("name", "pk"))
    return submit_bids(
        by=by,
        round_id=auction_round.pk,
        bids=[Bid(lots[p], n, price) for p, n, price in bids],
        key=uuid4(),
    )


def ring_the_bell(auction_round: Round) -> None:
    """Move the clock to the cut-off, and do what the worker would."""
    auction_round.refresh_from_db(fields=["closes_at"])
    move_clock(by=first(auction_round.book, OFFICER), to=auction_round.closes_at)
    close_round(auction_round.pk)
