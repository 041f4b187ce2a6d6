from collections.abc import Sequence
from datetime import datetime
from functools import cached_property
from typing import Literal

from django.db import models

from ccilportal.core.models import AppendOnly, Book, Matter, Person, Working
from ccilportal.core.models.fields import OrderedJSONField
from ccilportal.files.document import Blocks, Document, Text
from ccilportal.members.models import Member
from ccilportal.rulebook.margin import Exposure
from ccilportal.rulebook.quoting import WIDEST, Basis
from ccilportal.rulebook.records import Money, Record, Units, load
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Point, Portfolio, ZeroRate


class Auction(models.Model):
    matter = models.OneToOneField(Matter, models.PROTECT, related_name="auction")
    title = models.CharField(max_length=200)
    ended = models.BooleanField(default=False, help_text="Wins are firm, and no money is blocked.")


class Lot(models.Model):
    """Identical units. Pages call it a pool, as the notice does."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="lots")
    name = models.CharField(max_length=40)
    units = models.PositiveIntegerField()
    minimum = models.PositiveIntegerField(default=1)
    margin = models.BigIntegerField(default=0, help_text="An estimate, for one unit.")
    margin_is_estimated = models.BooleanField(default=False, help_text="On each taker's own book.")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(name="lot_name", fields=["auction", "name"])]

    def __str__(self) -> str:
        return self.name


class Round(models.Model):
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="rounds")
    number = models.PositiveSmallIntegerField()
    opens_at = models.DateTimeField()
    closes_at = models.DateTimeField()
    opened_at = models.DateTimeField(null=True, help_text="Stamped once its reserves are figures.")
    closed_at = models.DateTimeField(null=True, help_text="Stamped while no bid was under way.")
    allotted_at = models.DateTimeField(null=True)
    cancelled_at = models.DateTimeField(null=True)
    on_hold = models.TextField(blank=True, help_text="The outage that keeps its bids sealed.")
    revision = models.PositiveIntegerField(default=0, help_text="Tells open pages to refresh.")

    on_offer: "dict[int, Offer] | None" = None
    """Kept by `queries.offers_of`."""

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                name="round_opens_first", condition=models.Q(opens_at__lt=models.F("closes_at"))
            )
        ]

    def __str__(self) -> str:
        return f"{self.auction.title} · round {self.number}"

    def get_absolute_url(self) -> str:
        return self.book.url("room", self.pk)

    @property
    def book(self) -> Book:
        return self.auction.matter.book

    def state(
        self, now: datetime
    ) -> Literal["announced", "open", "closed", "allotted", "cancelled"]:
        """A round is open because of the clock, not because a task ran."""
        if self.cancelled_at:
            return "cancelled"
        if self.allotted_at:
            return "allotted"
        if self.closed_at or now >= self.closes_at:
            return "closed"
        return "open" if now >= self.opens_at else "announced"

    def is_running(self, now: datetime) -> bool:
        return self.state(now) in ("announced", "open")


class UnitFigures(Record):
    basis: Basis
    exposure: Exposure
    """Of the whole lot."""


class Offer(models.Model):
    """Some of a lot's units in one round, and what bidders are told about one unit."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="offers")
    lot = models.ForeignKey(Lot, models.PROTECT, related_name="offers")
    units = models.PositiveIntegerField()
    description = OrderedJSONField()
    value = models.BigIntegerField(null=True, help_text="Of one unit, unless it is withheld.")
    portfolio = models.JSONField(null=True, help_text="The whole lot, on the announced curve.")
    figures = models.JSONField(null=True, help_text="What a ticket needs of `portfolio`.")
    sealed_reserve = models.TextField()
    working = models.ForeignKey(Working, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["lot_id", "pk"]
        constraints = [models.UniqueConstraint(name="one_offer_a_lot", fields=["round", "lot"])]

    @property
    def minimum(self) -> int:
        return min(self.lot.minimum, self.units)

    @property
    def blocks(self) -> Blocks:
        return load(Document, self.description).blocks

    @property
    def is_described(self) -> bool:
        """In words alone, so the portal has neither a value nor a margin for it."""
        return self.value is None and all(isinstance(block, Text) for block in self.blocks)

    @cached_property
    def unit(self) -> UnitFigures:
        return load(UnitFigures, self.figures) if self.figures else UnitFigures(Basis(), Exposure())

    @property
    def priced(self) -> Portfolio:
        """Only for an offer that has `figures`."""
        return load(Portfolio, self.portfolio)

    @property
    def basis(self) -> Basis:
        """It is false where there is no published value for paise to be counted from."""
        return Basis() if self.value is None else self.unit.basis

    def price_at(self, spread: int) -> int:
        if self.value is None or not self.basis:
            message = f"{self.lot} has no published value to count paise from. Bid in rupees."
            raise Refusal("no_basis", message)
        if abs(spread) > WIDEST:
            message = f"That is more than {WIDEST // 100:,} paise a dollar. Is it in rupees a unit?"
            raise Refusal("too_wide", message)
        return self.value - self.basis.rupees(spread)

    def spread_at(self, price: int) -> int | None:
        return self.basis.spread((self.value or 0) - price) if self.basis else None

    @cached_property
    def reserve(self) -> int:
        return self.round.auction.matter.unseal(int, self.sealed_reserve)


class Bid(Record):
    lot: int
    units: Units
    price: Money


class StandingBid(Bid):
    at: datetime
    by: str
    arrived: int | None = None
    """The earlier submission that first held it, which keeps its place in a tie."""

    @property
    def terms(self) -> Bid:
        return Bid(self.lot, self.units, self.price)


class Ticket(Record):
    bids: list[StandingBid]


class Seat(models.Model):
    """One bidder's place in one round."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="seats")
    member = models.ForeignKey(Member, models.PROTECT, related_name="seats")
    expected = models.JSONField(default=dict, help_text="Units over all rounds, by lot id.")
    at_stake = models.BigIntegerField(default=0, help_text="What a poor rank puts at risk.")
    own_book = models.JSONField(null=True, help_text="Its exposure when this was announced.")
    opened_at = models.DateTimeField(null=True)
    latest = models.ForeignKey("Submission", models.PROTECT, null=True, related_name="+")
    lapsed = models.BooleanField(default=False, help_text="Its bids and wins no longer stand.")

    class Meta:
        constraints = [models.UniqueConstraint(name="one_seat", fields=["round", "member"])]

    @cached_property
    def standing(self) -> list[StandingBid]:
        if self.latest is None:
            return []
        return self.round.auction.matter.unseal(Ticket, self.latest.sealed).bids


class Submission(AppendOnly):
    """All of a seat's standing bids, and its receipt. The latest one counts."""

    seat = models.ForeignKey(Seat, models.PROTECT, related_name="submissions", db_index=False)
    key = models.UUIDField()
    at = models.DateTimeField()
    by = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    sealed = models.TextField()

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(name="sent_once", fields=["seat", "key"])]

    def get_absolute_url(self) -> str:
        return self.seat.round.book.url("receipt", self.pk)

    @property
    def bids(self) -> list[StandingBid]:
        return self.seat.round.auction.matter.unseal(Ticket, self.sealed).bids


class OwnCurve(Record):
    """A trader's rates. With no zero curve of its own, it takes the clearing house's."""

    points: Sequence[Point]
    zero_curve: Sequence[ZeroRate]
    at: datetime
    values: dict[int, Money]
    """Of one unit on it, by lot id."""


class SavedDraft(models.Model):
    """One trader's ticket for a seat, placed or not. Nobody else's page opens it."""

    seat = models.ForeignKey(Seat, models.PROTECT, related_name="drafts", db_index=False)
    person = models.ForeignKey(Person, models.PROTECT, related_name="+", db_index=False)
    sealed = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(name="one_draft", fields=["seat", "person"])]


class Allotment(AppendOnly):
    """What one bid won. They are stored in order of arrival."""

    offer = models.ForeignKey(Offer, models.PROTECT, related_name="allotments")
    seat = models.ForeignKey(Seat, models.PROTECT, related_name="allotments")
    line = models.PositiveSmallIntegerField(help_text="The bid's index in its submission.")
    units = models.PositiveIntegerField()
    price = models.BigIntegerField()

    class Meta:
        ordering = ["pk"]


class Notice(models.Model):
    """Something said to every bidder. A question becomes one when it is answered."""

    round = models.ForeignKey(Round, models.PROTECT, related_name="notices")
    at = models.DateTimeField()
    text = models.TextField(blank=True)
    question = models.TextField(blank=True)
    asker = models.ForeignKey(Seat, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-at", "-pk"]
