from collections import Counter
from collections.abc import Iterable
from typing import Any
from uuid import UUID

from django.db.models import F, Func, IntegerField, OuterRef, Q, QuerySet, Subquery

from auctions.models import Allotment, Auction, Bid, Notice, Offer, Round, Seat
from ccilportal.core.memory import process_cached
from ccilportal.core.models import Book, Message
from ccilportal.core.prepared import Prepared
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balance, balances
from ccilportal.members.models import Member, Role
from ccilportal.rulebook.shares import totals

_ADMITTED = (
    Q(member__clearer=None)
    | Q(member__may_bid=True)
    | Q(latest__isnull=False)
    | Q(opened_at__isnull=False)
)
"""A client needs its member's leave, or to have come in or bid while it had that."""
ROOM_FIGURES = ("messages", "questions", "receipts")
"""What `own_seat` adds to a seat."""


def seats() -> QuerySet[Seat]:
    return Seat.objects.select_related("round__auction__matter__book", "member__clearer", "latest")


def seats_of(by: Role) -> QuerySet[Seat]:
    """A bidder's pages start here."""
    return seats().filter(_ADMITTED, member=by.party)


@Prepared
def own_seat(member: int, round_id: int, person: int = 0) -> QuerySet[Seat]:
    """One of `seats_of`, with figures that move when its room does.

    Prefunding comes with a message. A bank's receipts include its clients', in every auction.
    """
    parties = Member.objects.filter(Q(pk=member) | Q(clearer=member))
    found = Seat.objects.filter(_ADMITTED, member=member, round=round_id)
    return found.select_related("round__auction__matter", "latest").annotate(
        messages=_over(Message.objects.filter(person=person), "COUNT", "pk"),
        questions=_over(Notice.objects.filter(asker=OuterRef("pk")), "COUNT", "pk"),
        receipts=_over(Seat.objects.filter(member__in=parties), "SUM", "latest"),
        clients=_over(Member.objects.filter(clearer=member), "COUNT", "pk"),
    )


def _over(rows: QuerySet[Any], function: str, field: str) -> Subquery:
    """One figure for all the rows. Django's own aggregates would group them."""
    figure = Func(field, function=function, output_field=IntegerField())
    return Subquery(rows.order_by().values(figure=figure))


@Prepared
def whole_seat(member: int, round_id: int) -> QuerySet[Seat]:
    return seats().filter(member=member, round=round_id).defer("expected", "own_book")


def offers_of(auction_round: Round) -> dict[int, Offer]:
    if auction_round.on_offer is None:
        auction_round.on_offer = offers_in(auction_round.pk, auction_round.book)
    return auction_round.on_offer


def offers_in(round_id: int, book: Book | None = None) -> dict[int, Offer]:
    """By lot. Given their book, they are read once for each of its editions."""
    try:
        return _kept_offers(round_id, book.edition) if book else _read_offers(round_id)
    except Round.DoesNotExist:
        return {}


@process_cached
def _kept_offers(round_id: int, edition: UUID) -> dict[int, Offer]:
    return _read_offers(round_id)


def _read_offers(round_id: int) -> dict[int, Offer]:
    offers = Offer.objects.filter(round=round_id).select_related("lot")
    if found := {
        offer.lot_id: offer for offer in offers.defer("description", "portfolio", "sealed_reserve")
    }:
        return found
    raise Round.DoesNotExist  # It may yet be announced, so this answer must not be kept.


def seats_through(bank: Member) -> QuerySet[Seat]:
    return seats().filter(Q(member=bank) | Q(member__clearer=bank))


@Prepared
def notices_for(round_id: int, seat: int) -> QuerySet[Notice]:
    """Those to all, and the seat's own questions that await an answer."""
    return Notice.objects.filter(Q(asker=None) | Q(asker=seat, text=""), round=round_id)


def clients_seats(seat: Seat) -> QuerySet[Seat]:
    """Those of a bank's clients that have bid in the same round."""
    if vars(seat).get("clients") == 0:  # As `own_seat` has counted.
        return Seat.objects.none()
    return seats().filter(round=seat.round, member__clearer=seat.member).exclude(latest=None)


def live_round(auction: Auction) -> Round | None:
    """The round that is announced, open, or waiting for its allotment."""
    return auction.rounds.filter(allotted_at=None, cancelled_at=None).first()


def wins(auction: Auction) -> QuerySet[Allotment]:
    return Allotment.objects.filter(offer__round__auction=auction, seat__lapsed=False)


@Prepared
def wins_through(member: int, auction: int) -> QuerySet[Allotment]:
    """A member's and its clients', each with its `lot` and its `round`."""
    parties = Member.objects.filter(Q(pk=member) | Q(clearer=member))
    own = Seat.objects.filter(member__in=parties, round__auction=auction, lapsed=False)
    won = Allotment.objects.filter(seat__in=own).only("seat", "units")
    return won.annotate(lot=F("offer__lot"), round=F("offer__round"))


def own_wins(seat: Seat) -> Counter[int]:
    """By lot, over all the auction's rounds. A bank's count leaves out its clients'."""
    won = wins(seat.round.auction).filter(seat__member=seat.member)
    return totals(won.values_list("offer__lot", "units"))


def to_prefund(bids: Iterable[Bid]) -> int:
    """FF 2.5.6. Bids at negative prices do not offset it."""
    return sum(bid.units * bid.price for bid in bids if bid.price > 0)


def prefunded(bank: Member) -> int:
    return balance(bank.book, accounts.prefunding(bank.code))


@process_cached
def deposits(book: Book, edition: UUID) -> dict[str, int]:
    """Every bank's prefunding, by its account, for the rooms to show."""
    codes = book.members.filter(clearer=None).values_list("code", flat=True)
    return balances(book, [accounts.prefunding(code) for code in codes])


def blocked(bank: Member, *, apart_from: Seat | None = None) -> int:
    """Computed, never posted, or the ledger would show a bid."""
    live = seats_through(bank).filter(
        lapsed=False, round__cancelled_at=None, round__auction__ended=False
    )
    return sum(to_prefund(seat.standing) for seat in live if seat != apart_from)


def may_bid(auction_round: Round) -> QuerySet[Seat]:
    """The seats of the members, and of the clients that their members allow."""
    allowed = Q(member__clearer=None) | Q(member__may_bid=True)
    return auction_round.seats.filter(allowed, lapsed=False)
