"""Announcing a round, and changing its schedule (FF 2.5.2.2 iii)."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from django.db.models import F, Q

from auctions.models import Auction, Offer, Round, Seat
from auctions.queries import live_round
from auctions.services.steps import AgreedRoundStep, RoundStep
from ccilportal.core.locks import lock
from ccilportal.core.models import Person
from ccilportal.core.slips import WITHIN_THE_DAY, compares, far_deadline
from ccilportal.core.steps import corrected_by, for_good
from ccilportal.files.document import Blocks, Text
from ccilportal.members.models import Member
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal

LONG_EXTENSION = timedelta(hours=2)
LEAST_NOTICE = timedelta(minutes=5)
"""That bidders get of a cut-off that is brought forward."""


def check_schedule(now: datetime, opens_at: datetime | None, closes_at: datetime) -> None:
    if closes_at <= max(now, opens_at or now):
        message = f"The cut-off must come after the opening, and after now ({time_text(now)})."
        raise Refusal("bad_schedule", message, field="closes_at")


def doubts_about_schedule(
    now: datetime, opens_at: datetime | None, closes_at: datetime
) -> list[str]:
    return [
        far_deadline("The opening", opens_at or now, now, 2 * WITHIN_THE_DAY),
        far_deadline("The cut-off", closes_at, opens_at or now, WITHIN_THE_DAY),
    ]


def announce(
    auction: Auction,
    *,
    opens_at: datetime | None,
    closes_at: datetime,
    offers: Sequence[Offer],
    seats: Sequence[Seat],
) -> Round:
    """Save these draft offers and seats in a new round, which opens now unless told otherwise."""
    now = auction.matter.book.now()
    check_schedule(now, opens_at, closes_at)
    number = auction.rounds.filter(cancelled_at=None).count() + 1
    auction_round = auction.rounds.create(
        number=number, opens_at=max(now, opens_at or now), closes_at=closes_at
    )
    for offer in offers:
        offer.round = auction_round
    for seat in seats:
        seat.round = auction_round
    Offer.objects.bulk_create(offers)
    Seat.objects.bulk_create(seats)
    notify_bidders(
        auction_round,
        f"bids are taken from {time_text(auction_round.opens_at)} to {time_text(closes_at)}",
    )
    return auction_round


def notify_bidders(auction_round: Round, text: str) -> None:
    """A message for each, and a refresh of every open room."""
    seated = Member.objects.filter(seats__round=auction_round, seats__lapsed=False)
    members = seated.filter(Q(may_bid=True) | Q(clearer=None))
    notify_members(
        auction_round.auction.matter,
        members,
        f"{auction_round}: {text}",
        auction_round.get_absolute_url(),
    )
    Round.objects.filter(pk=auction_round.pk).update(revision=F("revision") + 1)


def give_notice(auction_round: Round, news: str, typed: str) -> None:
    """What an officer typed might hold a price, so it goes below the line that is mailed."""
    auction_round.notices.create(at=auction_round.book.now(), text=f"{news} {typed}")
    notify_bidders(auction_round, f"{news}\n{typed}")


def cancel(auction_round: Round, reason: str) -> None:
    lock(auction_round.book.members.filter(clearer=None))
    auction_round.cancelled_at = auction_round.book.now()
    auction_round.save(update_fields=["cancelled_at"])
    give_notice(auction_round, "The round is cancelled, and its bids stay sealed.", reason)


def _move_cut_off(auction_round: Round, closes_at: datetime, news: str, reason: str) -> None:
    auction_round.closes_at = closes_at
    auction_round.save(update_fields=["closes_at"])
    give_notice(auction_round, f"{news} {time_text(closes_at)}.", reason)


class ExtendRound(RoundStep):
    slug = "extend-round"
    title = "Extend the round"
    about = "Every bidder is told at once. A round that has closed cannot be opened again."
    remedy = corrected_by("correct-cut-off")

    closes_at: datetime
    reason: str

    def plan(self, auction: Auction) -> Blocks:
        was = time_text(self.round(auction).closes_at)
        if self.closes_at <= self.round(auction).closes_at:
            message = f"The new cut-off must be later than {was}."
            raise Refusal("bad_schedule", message, field="closes_at")
        return [Text(f"The cut-off moves from {was} to {time_text(self.closes_at)}. {self.reason}")]

    @compares("closes_at")
    def with_the_cut_off(self, auction: Auction) -> Iterator[str]:
        was = self.round(auction).closes_at
        yield far_deadline("The new cut-off", self.closes_at, was, LONG_EXTENSION)

    def apply(self, auction: Auction, by: Person) -> None:
        _move_cut_off(self.round(auction), self.closes_at, "Extended to", self.reason)


class CorrectCutOff(AgreedRoundStep):
    slug = "correct-cut-off"
    title = "Bring the cut-off forward"
    about = "For a round that was announced or extended too far. Bids already placed still count."
    remedy = corrected_by("extend-round", "That can be done only until the round closes.")
    bounds = {"closes_at": "The present cut-off, and five minutes from now"}

    closes_at: datetime
    reason: str

    def plan(self, auction: Auction) -> Blocks:
        auction_round = self.round(auction)
        was = time_text(auction_round.closes_at)
        earliest = max(auction.matter.book.now(), auction_round.opens_at) + LEAST_NOTICE
        if not earliest <= self.closes_at < auction_round.closes_at:
            message = f"It must be before {was}, and leave bidders at least five minutes to bid."
            raise Refusal("bad_schedule", message, field="closes_at")
        return [Text(f"The cut-off moves from {was} to {time_text(self.closes_at)}. {self.reason}")]

    def apply(self, auction: Auction, by: Person) -> None:
        news = "The cut-off is brought forward to"
        _move_cut_off(self.round(auction), self.closes_at, news, self.reason)


class CancelRound(AgreedRoundStep):
    slug = "cancel-round"
    title = "Cancel the round"
    about = "Its bids are never opened, and it does not count as one of a pool's two rounds."
    remedy = for_good("Its bids stay sealed. A new round can be announced.")

    reason: str

    @classmethod
    def obstacle(cls, auction: Auction) -> str:
        return "" if live_round(auction) else "No round is under way."

    def plan(self, auction: Auction) -> Blocks:
        text = f"{self.round(auction)} is cancelled, and every bidder is told why: {self.reason}"
        return [Text(text, "warning")]

    def apply(self, auction: Auction, by: Person) -> None:
        cancel(self.round(auction), self.reason)
