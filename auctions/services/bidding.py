"""Placing, changing and withdrawing bids: all three are a new submission."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from uuid import UUID

from django.db import IntegrityError, transaction
from django.db.models import QuerySet

from auctions.models import Bid, Seat, StandingBid, Submission, Ticket
from auctions.queries import (
    blocked,
    offers_in,
    offers_of,
    own_wins,
    prefunded,
    to_prefund,
    whole_seat,
)
from auctions.reports.signed import commitment
from ccilportal.core.locks import lock_briefly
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
    """For the role's own seat. `replacing` is the submission that it last saw, or 0 for none.

    The same bids under the same key get their first receipt again, even after the close.
    """
    if by.kind not in (BIDDER, CLIENT):
        raise Refusal("not_a_bidder", "Only a member's bidders can bid for it.")
    offers = offers_in(round_id, by.book)
    try:
        with transaction.atomic():
            seat = locked(by.party, round_id)
            if seat.round.book.edition == by.book.edition:
                seat.round.on_offer = offers
            now = seat.round.book.now()  # After the lock, or the close could miss a receipted bid.
            check_bids(seat, bids, now)
            if replacing not in (None, seat.latest_id or 0):
                raise Refusal("bids_changed", CHANGED)
            return write(seat, bids, by=by.person, key=key, now=now)
    except (Refusal, IntegrityError):
        own = Submission.objects.filter(seat__member=by.party, seat__round=round_id)
        if not (earlier := own.filter(key=key).first()):
            raise
        if [bid.terms for bid in earlier.bids] != list(bids):
            message = f"Receipt {earlier.pk} has this key, for other bids. These were not placed."
            raise Refusal("key_reused", message) from None
        return earlier


def locked(member: Member, round_id: int) -> Seat:
    """Take the bank's row, which covers its traders, clients and prefunding; then read the seat."""
    bank = member.clearer_id or member.pk
    if not _lock_if_free(bank):
        lock_briefly(Member.objects.filter(pk=bank))
    if seat := whole_seat.first(member.pk, round_id):
        return seat
    raise Refusal("no_seat", f"{member} has no seat in this round.")


@Prepared
def _lock_if_free(pk: int) -> QuerySet[Member]:
    return Member.objects.filter(pk=pk).only("pk").select_for_update(no_key=True, skip_locked=True)


def check_bids(seat: Seat, bids: Sequence[Bid], now: datetime) -> None:
    """No refusal here depends on the reserve or on a rival. Its `field` names the bid at fault."""
    _check_open(seat, now)
    if bids or not seat.latest_id:
        check_bidder(seat)
    else:  # What stands can be withdrawn by anybody but a defaulter.
        _check_not_in_default(seat)
    if len(bids) > MOST_BIDS:
        raise Refusal("too_many_bids", f"A ticket holds at most {MOST_BIDS} bids.")
    for index, bid in enumerate(bids):
        if bid.units < 1 or abs(bid.price) * bid.units > LARGEST_BID:
            message = f"A bid is for whole units, worth up to {summary(LARGEST_BID)}."
            raise Refusal("bad_bid", message, field=f"bids[{index}].price")
    _check_units(seat, bids)
    _check_client_limit(seat, bids)
    _check_prefunding(seat, bids)


def check_bidder(seat: Seat) -> None:
    """Whether this member or client may bid at all."""
    _check_not_in_default(seat)
    member = seat.member
    if {member.status, member.bank.status} != {Member.Status.ACTIVE}:
        raise Refusal("not_active", f"{member} cannot bid while it is not an active member.")
    if member.clearer and not member.may_bid:
        raise Refusal("client_stopped", f"{member.clearer} does not now allow you to bid.")


def why_barred(seat: Seat) -> str:
    """What `check_bidder` would say, or ""."""
    try:
        check_bidder(seat)
    except Refusal as refusal:
        return refusal.message
    return ""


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
    record(matter, by, "bids.submitted", text, quiet=True, commitment=fixed, at=now)
    return submission


def _check_open(seat: Seat, now: datetime) -> None:
    auction_round = seat.round
    match auction_round.state(now):
        case "announced":
            raise Refusal("not_open_yet", f"Bidding opens at {time_text(auction_round.opens_at)}.")
        case "cancelled":
            raise Refusal("round_cancelled", "This round was cancelled.")
        case "closed" | "allotted":
            message = (
                f"Bidding closed at {time_text(auction_round.closes_at)}. Your last receipt stands."
            )
            raise Refusal("bidding_closed", message)


def _check_not_in_default(seat: Seat) -> None:
    bank = seat.member.bank
    if seat.lapsed or bank.in_default:
        raise Refusal("in_default", f"{bank} cannot bid in this round, having defaulted.")


def _check_units(seat: Seat, bids: Sequence[Bid]) -> None:
    offers = offers_of(seat.round)
    for lot in dict.fromkeys(bid.lot for bid in bids):
        indexes = [index for index, bid in enumerate(bids) if bid.lot == lot]
        if lot not in offers:
            message = "A bid is for a pool that is not in this round."
            raise Refusal("no_such_pool", message, field=f"bids[{indexes[0]}].pool")
        offer = offers[lot]
        own = [rule.Bid(seat.member.name, bids[i].units, bids[i].price) for i in indexes]
        try:
            rule.check_entry(own, units=offer.units, minimum=offer.minimum)
        except Refusal as refusal:
            # The rule counts this pool's bids, and the bidder counts the whole ticket's.
            fields = {f"bids[{i}].units": f"bids[{index}].units" for i, index in enumerate(indexes)}
            message = f"{offer.lot}: {refusal.message}"
            raise Refusal(refusal.name, message, field=fields[refusal.field]) from None


def _check_client_limit(seat: Seat, bids: Sequence[Bid]) -> None:
    """The limit for a pool covers both rounds together (FF 2.5.2)."""
    client = seat.member
    if client.bid_limit is None:
        return
    won, asked = own_wins(seat), Counter[int]()
    for index, bid in enumerate(bids):
        asked[bid.lot] += bid.units
        if won[bid.lot] + asked[bid.lot] > client.bid_limit:
            pool = offers_of(seat.round)[bid.lot].lot
            message = f"{pool}: {client.clearer} limits you to {client.bid_limit} units a pool"
            if won[bid.lot]:
                message += f" over both rounds, and you have won {won[bid.lot]}"
            raise Refusal("client_limit", f"{message}.", field=f"bids[{index}].units")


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
        # For the same reason the last such bid is named, and not the one that crosses the line.
        last = max(index for index, bid in enumerate(bids) if bid.price > 0)
        raise Refusal("not_prefunded", message, field=f"bids[{last}].price")
