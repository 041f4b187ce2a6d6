"""Placing, changing and withdrawing bids: all three are a new submission."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from uuid import UUID

from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from auctions.models import Bid, Seat, StandingBid, Submission, Ticket
from auctions.queries import blocked, offers_in, offers_of, prefunded, to_prefund, whole_seat
from auctions.reports.signed import commitment
from ccilportal.core.locks import locking
from ccilportal.core.models import Person
from ccilportal.core.prepared import Prepared, Statement, create
from ccilportal.core.services.trail import record
from ccilportal.members.models import BIDDER, CLIENT, Member, Role
from ccilportal.rulebook import auction as rule
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import CRORE, rupees, summary
from ccilportal.rulebook.refusal import Refusal

MOST_BIDS = 200
LARGEST_BID = 10**7 * CRORE
CHANGED = "A colleague changed your bids while you were reviewing these. Review again."

_make_latest = Statement("UPDATE auctions_seat SET latest_id = %s WHERE id = %s")


def submit_bids(
    *, by: Role, round_id: int, bids: Sequence[Bid], key: UUID, replacing: int | None = None
) -> Submission:
    """For the role's own seat. `replacing` is the submission that it last saw, or 0 for none."""
    if by.kind not in (BIDDER, CLIENT):
        raise Refusal("not_a_bidder", "Only a member's bidders can bid for it.")
    offers = offers_in(round_id)
    try:
        with transaction.atomic():
            seat = locked(by.party, round_id)
            seat.round.on_offer = offers
            now = seat.round.book.now()  # After the lock, or the close could miss a receipted bid.
            check_bids(seat, bids, now)
            if replacing not in (None, seat.latest_id or 0):
                raise Refusal("bids_changed", CHANGED)
            return write(seat, bids, by=by.person, key=key, now=now)
    except (Refusal, IntegrityError):
        own = Submission.objects.filter(seat__member=by.party, seat__round=round_id)
        if earlier := own.filter(key=key).first():  # It was sent twice.
            return earlier
        raise


def locked(member: Member, round_id: int) -> Seat:
    """Take the bank's row, which covers its traders, clients and prefunding; then read the seat."""
    _lock_bank(member.clearer_id or member.pk)
    if seat := whole_seat.first(member.pk, round_id):
        return seat
    raise Refusal("no_seat", f"{member} has no seat in this round.")


@Prepared
def _lock_bank(pk: int) -> QuerySet[Member]:
    return locking(Member.objects.filter(pk=pk).only("pk"))


def check_bids(seat: Seat, bids: Sequence[Bid], now: datetime) -> None:
    """No refusal here depends on the reserve or on a rival."""
    _check_open(seat, now)
    member = seat.member
    if seat.lapsed or member.bank.in_default:
        raise Refusal("in_default", f"{member.bank} cannot bid in this round, having defaulted.")
    if not bids and seat.latest_id:  # What stands can always be withdrawn.
        return
    if {member.status, member.bank.status} != {Member.Status.ACTIVE}:
        raise Refusal("not_active", f"{member} cannot bid while it is not an active member.")
    if member.clearer and not member.may_bid:
        raise Refusal("client_stopped", f"{member.clearer} does not now allow you to bid.")
    if len(bids) > MOST_BIDS:
        raise Refusal("too_many_bids", f"A ticket holds at most {MOST_BIDS} bids.")
    if any(bid.units < 1 or abs(bid.price) * bid.units > LARGEST_BID for bid in bids):
        raise Refusal("bad_bid", f"A bid is for whole units, worth up to {summary(LARGEST_BID)}.")
    _check_units(seat, bids)
    _check_prefunding(seat, bids)


def write(seat: Seat, bids: Sequence[Bid], *, by: Person, key: UUID, now: datetime) -> Submission:
    waiting = list(seat.standing)
    ticket = []
    for bid in bids:
        if same := next((old for old in waiting if old.terms == bid), None):
            waiting.remove(same)
            ticket.append(replace(same, arrived=same.arrived or seat.latest_id))
        else:
            ticket.append(StandingBid(bid.lot, bid.units, bid.price, now, by.name))
    matter = seat.round.auction.matter
    sealed = matter.seal(Ticket(ticket))
    submission = create(Submission(seat=seat, key=key, at=now, by=by, sealed=sealed))
    _make_latest(submission.pk, seat.pk)
    text, fixed = f"Receipt {submission.pk} for {seat.member}", commitment(seat, key, bids)
    record(matter, by, "bids.submitted", text, quiet=True, commitment=fixed)
    return submission


def _check_open(seat: Seat, now: datetime) -> None:
    held = seat.round
    match held.state(now):
        case "announced":
            raise Refusal("not_open_yet", f"Bidding opens at {time_text(held.opens_at)}.")
        case "cancelled":
            raise Refusal("round_cancelled", "This round was cancelled.")
        case "closed" | "allotted":
            message = f"Bidding closed at {time_text(held.closes_at)}. Your last receipt stands."
            raise Refusal("bidding_closed", message)


def _check_units(seat: Seat, bids: Sequence[Bid]) -> None:
    member = seat.member
    offers = offers_of(seat.round)
    for lot in dict.fromkeys(bid.lot for bid in bids):
        if lot not in offers:
            raise Refusal("no_such_pool", "A bid is for a pool that is not in this round.")
        offer = offers[lot]
        own = [rule.Bid(member.name, bid.units, bid.price) for bid in bids if bid.lot == lot]
        try:
            rule.check_entry(own, units=offer.units, minimum=offer.minimum)
        except Refusal as refusal:
            raise Refusal(refusal.name, f"{offer.lot}: {refusal.message}") from None
        if member.bid_limit is not None and sum(bid.units for bid in own) > member.bid_limit:
            message = (
                f"{offer.lot}: {member.clearer} limits you to {member.bid_limit} units a pool."
            )
            raise Refusal("client_limit", message)


def _check_prefunding(seat: Seat, bids: Sequence[Bid]) -> None:
    if not (needed := to_prefund(bids)):
        return
    bank = seat.member.bank
    free = prefunded(bank) - blocked(bank, apart_from=seat)
    if needed > free:
        # What is free would tell a client about its member's other bids.
        has = f"{bank} has less free" if seat.member.clearer else f"you have {rupees(free)} free"
        message = (
            f"Bids where you pay need {rupees(needed)} beforehand, and {has} (FF 2.5.6). "
            "Deposit more with the clearing house, or check that you meant “I pay”."
        )
        raise Refusal("not_prefunded", message)
