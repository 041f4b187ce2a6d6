"""What only a forward default has."""

from datetime import date
from typing import NamedTuple

from django.db import models

from auctions.models import Lot
from ccilportal.core.models import AppendOnly, Person, Working
from ccilportal.core.models.fields import OrderedJSONField
from ccilportal.market.models import Curve, Trade
from ccilportal.members.models import Member
from ccilportal.rulebook.money import rupee_leg
from ccilportal.rulebook.records import Amount, Money, Record
from ccilportal.rulebook.value import Position
from defaults.models.cases import Case


class Constituent(models.Model):
    """One of the defaulter's clients, and how it ends (FF 2.2, step 6)."""

    class Outcome(models.TextChoices):
        UNDECIDED = "undecided", "Not yet decided"
        MERGED = "merged", "Merged into the member's portfolio"
        PORTED = "ported", "Ported to another clearing member"
        LIQUIDATED = "liquidated", "Liquidated in pools of its own"

    case = models.ForeignKey(Case, models.PROTECT, related_name="constituents")
    client = models.ForeignKey(Member, models.PROTECT, related_name="+")
    margin = models.BigIntegerField()
    outcome = models.CharField(max_length=10, choices=Outcome, default=Outcome.UNDECIDED)

    class Meta:
        ordering = ["pk"]


class Hedge(models.Model):
    """Leave for a DMC official to buy (+) or sell (-) dollars for a portfolio (FF 2.4).

    A swap deals them the other way for its `near_date`, and its reserve is a premium.
    """

    case = models.ForeignKey(Case, models.PROTECT, related_name="hedges")
    owner = models.ForeignKey(Member, models.PROTECT, related_name="+")
    pool = models.ForeignKey("Pool", models.SET_NULL, null=True, related_name="+")
    """The one that it is for, if it was ordered after the pools were fixed."""
    near_date = models.DateField(null=True)
    date = models.DateField()
    usd = models.BigIntegerField()
    sealed_reserve = models.TextField()
    lapsed = models.BooleanField(default=False, help_text="Its pool has been auctioned since.")

    class Meta:
        ordering = ["pk"]

    @property
    def is_swap(self) -> bool:
        return self.near_date is not None

    @property
    def sign(self) -> int:
        return 1 if self.usd > 0 else -1

    @property
    def reserve(self) -> int:
        return self.case.matter.unseal(int, self.sealed_reserve)

    @property
    def unfilled(self) -> int:
        return abs(self.usd) - sum(fill.usd for fill in self.fills.all())


class Leg(NamedTuple):
    """One trade of a fill, from the portfolio's side."""

    reference: str
    date: date
    usd: int
    rate: int

    @property
    def position(self) -> Position:
        return Position(self.date, self.usd, rupee_leg(self.usd, self.rate))


class Fill(AppendOnly):
    """One with negative dollars reverses an earlier one."""

    hedge = models.ForeignKey(Hedge, models.PROTECT, related_name="fills")
    counterparty = models.ForeignKey(Member, models.PROTECT, related_name="+")
    usd = models.BigIntegerField(help_text="A size.")
    rate = models.BigIntegerField()
    near_rate = models.BigIntegerField(null=True)
    quotes = models.JSONField(default=dict, help_text="Competing prices, by member code.")
    after_pools = models.BooleanField(default=False)
    parcel = models.PositiveSmallIntegerField(null=True, help_text="The pool that it then joined.")
    by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        ordering = ["pk"]

    @property
    def price(self) -> int:
        """An outright's rate, or a swap's premium."""
        return self.rate - (self.near_rate or 0)

    @property
    def is_in_no_pool(self) -> bool:
        return self.after_pools and self.parcel is None

    @property
    def legs(self) -> list[Leg]:
        """In order of date."""
        hedge = self.hedge
        far = Leg(
            f"D{hedge.case.reference}-H{self.pk}", hedge.date, hedge.sign * self.usd, self.rate
        )
        if not hedge.near_date or not self.near_rate:
            return [far]
        return [Leg(f"{far.reference}-NEAR", hedge.near_date, -far.usd, self.near_rate), far]


class Reserve(Record):
    """A figure, or a distance below a unit's value that becomes one when the round opens."""

    price: Money | None = None
    below: Amount = 0

    def given(self, unit_value: int) -> int:
        return unit_value - self.below if self.price is None else self.price


class Pool(models.Model):
    """Its trades carry its number as their parcel."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="pools")
    number = models.PositiveSmallIntegerField()
    lot = models.OneToOneField(Lot, models.CASCADE, related_name="pool")
    client = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    """The liquidated client whose trades it holds, if so."""
    expected = models.JSONField(help_text="Units, by member code.")
    sealed_reserve = models.TextField(blank=True, help_text="Approved for its next round.")
    valuation = models.ForeignKey(Working, models.PROTECT, null=True, related_name="+")
    ranking = models.ForeignKey(Working, models.PROTECT, null=True, related_name="+")
    ranks = models.JSONField(default=dict, help_text="As in its ranking, by member code.")
    loss = models.BigIntegerField(null=True, help_text="Fixed when its units pass.")

    class Meta:
        ordering = ["number"]

    def __str__(self) -> str:
        return self.lot.name


class Part(models.Model):
    """Some of a hedge's trade, which this pool holds in place of the trade's own pool."""

    pool = models.ForeignKey(Pool, models.CASCADE, related_name="parts")
    trade = models.ForeignKey(Trade, models.PROTECT, related_name="+")
    usd = models.BigIntegerField()


class Placement(models.Model):
    """Where some units are now. Units with none that stands are unsold."""

    class How(models.TextChoices):
        WON = "won", "Won"
        BOUGHT = "bought", "Bought in a sale"
        CATEGORY_1 = "category_1", "Allocated, for winning fewer than expected"
        CATEGORY_2 = "category_2", "Allocated, for an unpaid call"
        TORN = "torn", "Torn up"

    ALLOCATED = (How.CATEGORY_1, How.CATEGORY_2)

    pool = models.ForeignKey(Pool, models.PROTECT, related_name="placements")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    how = models.CharField(max_length=10, choices=How)
    units = models.PositiveIntegerField()
    price = models.BigIntegerField(default=0)
    stands = models.BooleanField(default=True)

    class Meta:
        ordering = ["pk"]


class Request(models.Model):
    """Something that a member must accept before it happens: to take a client, or to buy a pool."""

    class State(models.TextChoices):
        OPEN = "open"
        ACCEPTED = "accepted"
        DECLINED = "declined"
        LAPSED = "lapsed"

    case = models.ForeignKey(Case, models.PROTECT, related_name="requests")
    member = models.ForeignKey(Member, models.PROTECT, related_name="requests")
    constituent = models.ForeignKey(Constituent, models.PROTECT, null=True, related_name="+")
    pool = models.ForeignKey(Pool, models.PROTECT, null=True, related_name="+")
    price = models.BigIntegerField(default=0)
    description = OrderedJSONField()
    deadline = models.DateTimeField()
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    asked_at = models.DateTimeField(null=True)
    answered_at = models.DateTimeField(null=True)
    answered_by = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.description["title"])

    def get_absolute_url(self) -> str:
        return self.case.book.url("request", self.pk)


class TearUp(models.Model):
    """Fair prices for a tear-up, which takes effect at settlement. A party's latest one counts."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="tear_ups")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    """A member that failed a call, or None for the unsold units."""
    percent = models.PositiveSmallIntegerField(default=100)
    """Zero withdraws the one before."""
    curve = models.ForeignKey(Curve, models.PROTECT, related_name="+")
    shift = models.BigIntegerField(default=0, help_text="Added to every rate of the curve.")
    date = models.DateField(help_text="The day to which values are discounted.")

    class Meta:
        ordering = ["pk"]
