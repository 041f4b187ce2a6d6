"""Robot members. They know what a member's pages show, and so never a reserve or a rival's bid."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from math import ceil
from random import Random
from typing import NamedTuple
from uuid import uuid4

from django.db.models import QuerySet

from auctions.models import Bid, Round, Seat
from auctions.queries import seats
from auctions.reports.tickets import won_by_lot
from auctions.services.bidding import submit_bids
from ccilportal.core.jobs import book_now
from ccilportal.core.models import Book
from ccilportal.files.document import Blocks, Document
from ccilportal.market.queries import curves, on_curve
from ccilportal.members.models import BIDDER
from ccilportal.rulebook.records import load
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import value
from defaults.cases.robots import ABSENT, JUST_ENOUGH, KEEN, LOW_BALL, NON_PAYER
from defaults.cases.skipping import unfilled_seats
from defaults.forward.facts import ForwardFacts
from defaults.forward.reports.units import published_positions
from defaults.forward.steps.answers import answer
from defaults.models import Request, Robot


class Style(NamedTuple):
    appetite: Fraction
    """Of the units still expected of it."""
    spread: tuple[int, int]
    """The least and the most that it asks over the curve, in paise a dollar."""


STYLES: dict[str, Style] = {
    KEEN: Style(Fraction(3, 2), (3, 9)),
    JUST_ENOUGH: Style(Fraction(1), (10, 17)),
    NON_PAYER: Style(Fraction(1), (10, 17)),
    LOW_BALL: Style(Fraction(1), (40, 60)),
}


class Appraisal(NamedTuple):
    worth: int
    dollars: int
    """In cents, date by date with no netting."""

    def price(self, spread: Fraction) -> int:
        """To the rupee."""
        return round(round(self.worth - self.dollars * spread / 100), -2)


def appraise(book: Book, description: Blocks) -> Appraisal:
    """From the dates that were published, on the latest curve."""
    held = [p for p, _ in published_positions(description) if p.date > book.today()]
    worth = value(on_curve(curves(book)[0], held, book.today())).value
    return Appraisal(worth, sum(abs(position.usd) for position in held))


def waiting_seats() -> QuerySet[Seat]:
    return unfilled_seats().filter(round__opens_at__lte=book_now("round__auction__matter__book"))


def seats_to_fill() -> Iterable[int]:
    return waiting_seats().order_by("pk").values_list("pk", flat=True)


def fill_seat(pk: int) -> None:
    """The seat waits until the bids are in, so that no officer skips past them."""
    seat = seats().get(pk=pk)
    if not seat.opened_at:
        _place(seat, replacing=0)
    Seat.objects.filter(pk=pk, opened_at=None).update(opened_at=seat.round.book.now())


def bid_again(auction_round: Round) -> None:
    """At the same spreads, on the latest curve."""
    played = seats().filter(round=auction_round, latest__by__roles__robot__isnull=False)
    for seat in played.order_by("pk"):
        _place(seat, replacing=seat.latest_id)


def _place(seat: Seat, replacing: int | None) -> None:
    robot = Robot.objects.select_related("role").get(role__member=seat.member, role__kind=BIDDER)
    with suppress(Refusal):  # As for a person: it was too late, or could not prefund.
        if bids := list(_bids(robot, seat)):
            submit_bids(
                by=robot.role, round_id=seat.round_id, bids=bids, key=uuid4(), replacing=replacing
            )


def _bids(robot: Robot, seat: Seat) -> Iterator[Bid]:
    """Two bids a pool where it can. A second round halves its spread, and doubles a keen share."""
    auction_round, style, won = seat.round, STYLES[robot.character], won_by_lot(seat)
    for offer in auction_round.offers.select_related("lot").defer("sealed_reserve"):
        random = Random(f"{robot.seed} {seat.member.code} {auction_round.number} {offer.lot.name}")
        expected = seat.expected.get(str(offer.lot_id), 0)
        wanted = expected - won[offer.lot_id]
        if robot.character == KEEN:
            share = ceil(expected * offer.units / offer.lot.units)
            wanted = max(wanted, share * min(auction_round.number, 2), 1)
        if wanted <= 0 or offer.is_described:
            continue
        units = min(max(ceil(wanted * style.appetite), offer.minimum), offer.units)
        parts = [units - units // 2, units // 2] if units // 2 >= offer.minimum else [units]
        unit, (least, most) = appraise(auction_round.book, offer.blocks), style.spread
        spreads = sorted(Fraction(random.randint(10 * least, 10 * most), 10) for _ in parts)
        for part, spread in zip(parts, spreads, strict=True):
            yield Bid(offer.lot_id, part, unit.price(spread / min(auction_round.number, 2)))


def answer_requests(book: Book) -> None:
    """A robot takes a client whose margin covers its loss, and a pool at a price it might bid."""
    asked = Request.objects.filter(case__book=book, state="open", deadline__gt=book.now())
    robots = Robot.objects.filter(role__kind=BIDDER).exclude(character=ABSENT)
    for request in asked:
        if robot := robots.filter(role__member=request.member_id).first():
            if client := request.constituent:
                facts = ForwardFacts(request.case)
                accept = facts.value(facts.portfolio(client.client)).value + client.margin >= 0
            else:
                unit = appraise(book, load(Document, request.description).blocks)
                accept = request.price <= unit.price(Fraction(STYLES[robot.character].spread[0]))
            with suppress(Refusal):
                answer(by=robot.role, request=request, accept=accept)
