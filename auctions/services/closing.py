"""The close, in two transactions: stamp the round while no bid is under way, then allot."""

from collections import defaultdict

from auctions.models import Allotment, Round, Seat
from auctions.services.outages import hold_if_down
from auctions.services.rounds import notify_bidders
from ccilportal.core.bulk import insert
from ccilportal.core.locks import book_transaction, lock, lock_briefly, wait_for
from ccilportal.core.services.trail import record, run_rule
from ccilportal.members.models import Member
from ccilportal.rulebook.auction import AUCTION, Bid, Offer


def stamp_closed(auction_round: Round) -> None:
    book = auction_round.book
    banks = book.members.filter(clearer=None)
    wait_for(banks)  # Or one that is stuck would hold up the book, and every bank before it.
    with book_transaction(book):
        lock_briefly(banks)
        auction_round.refresh_from_db(
            fields=["closes_at", "closed_at", "allotted_at", "cancelled_at"]
        )
        if auction_round.state(book.now()) == "closed" and not auction_round.closed_at:
            auction_round.closed_at = book.now()
            auction_round.save(update_fields=["closed_at"])
            record(
                auction_round.auction.matter,
                None,
                "round.closed",
                f"Round {auction_round.number} closed",
            )
            hold_if_down(auction_round)


def allot(auction_round: Round) -> bool:
    """Under the book's lock. False if the round is not waiting for this."""
    auction_round.refresh_from_db(fields=["closed_at", "allotted_at", "cancelled_at", "on_hold"])
    offers = list(auction_round.offers.select_related("lot").defer("description", "portfolio"))
    if (
        not auction_round.closed_at
        or auction_round.allotted_at
        or auction_round.cancelled_at
        or auction_round.on_hold
    ):
        return False

    matter, allotments, arrivals = auction_round.auction.matter, [], _arrivals(auction_round)
    for offer in offers:
        queue = [(seat, line, seat.standing[line]) for seat, line in arrivals[offer.lot_id]]
        bids = [Bid(seat.member.code, bid.units, bid.price) for seat, _, bid in queue]
        given = Offer(offer.units, offer.reserve, bids, offer.minimum)
        offer.working, outcome = run_rule(
            matter, f"Round {auction_round.number}: {offer.lot}", AUCTION, given
        )
        offer.save(update_fields=["working"])
        allotments += [
            (offer.pk, seat.pk, line, fill.won, bid.price)
            for (seat, line, bid), fill in zip(queue, outcome.bids, strict=True)
            if fill.won
        ]
    insert(Allotment, ("offer_id", "seat_id", "line", "units", "price"), allotments)
    auction_round.allotted_at = auction_round.book.now()
    auction_round.save(update_fields=["allotted_at"])
    sold, offered = sum(units for *_, units, _ in allotments), sum(offer.units for offer in offers)
    record(
        matter,
        None,
        "round.allotted",
        f"Round {auction_round.number} sold {sold} of {offered} units",
    )
    notify_bidders(auction_round, "your result is out")
    return True


def lapse_seats(bank: Member) -> None:
    """Its standing bids, and its wins in auctions that have not ended, no longer stand."""
    lock(Member.objects.filter(pk=bank.pk))
    members = [bank, *bank.clients.all()]
    Seat.objects.filter(member__in=members, round__auction__ended=False).update(lapsed=True)


def restore_seats(bank: Member) -> None:
    """Only in rounds that have not closed: units that lapsed may have found other takers."""
    members = [bank, *bank.clients.all()]
    Seat.objects.filter(member__in=members, round__closed_at=None).update(lapsed=False)


def _arrivals(auction_round: Round) -> dict[int, list[tuple[Seat, int]]]:
    """Each lot's standing bids in order of arrival, as their seats and lines."""
    seats = (
        auction_round.seats.filter(lapsed=False)
        .exclude(latest=None)
        .select_related("member", "latest")
    )
    lines = [(seat, line) for seat in seats.defer("expected") for line in range(len(seat.standing))]
    lines.sort(key=lambda pair: pair[0].standing[pair[1]].arrived or pair[0].latest_id or 0)
    by_lot = defaultdict(list)
    for seat, line in lines:
        by_lot[seat.standing[line].lot].append((seat, line))
    return by_lot
