from datetime import date
from fractions import Fraction
from functools import cached_property

from django.db import models

from ccilportal.core.models import Book, Matter, Person
from ccilportal.members.models import Member, Segment
from ccilportal.rulebook.days import IST, day_text, time_text
from ccilportal.rulebook.money import RATE_SCALE, rupee_leg
from ccilportal.rulebook.value import Point, ZeroRate


class Snapshot(models.Model):
    """A segment's outstanding trades on a date. It stays unseen until it is ready."""

    segment = models.ForeignKey(Segment, models.PROTECT, related_name="snapshots")
    date = models.DateField()
    loaded_at = models.DateTimeField()
    by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    deals = models.PositiveIntegerField(default=0)
    ready = models.BooleanField(default=False)

    class Meta:
        ordering = ["-date", "-pk"]


class Trade(models.Model):
    """One party's dollars and rupees on a date. A deal between two members is two of these.

    A trade with no snapshot is pinned: a case made it, or it is one side of a deal with a
    defaulter. It outlives every snapshot, and a snapshot neither doubles nor changes it.
    """

    segment = models.ForeignKey(Segment, models.PROTECT, related_name="trades", db_index=False)
    snapshot = models.ForeignKey(
        Snapshot, models.PROTECT, null=True, related_name="trades", db_index=False
    )
    reference = models.CharField(max_length=60)
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+", db_index=False)
    """None is the clearing house, here and as the counterparty."""
    counterparty = models.ForeignKey(
        Member, models.PROTECT, null=True, related_name="+", db_index=False
    )
    date = models.DateField()
    usd = models.BigIntegerField()
    inr = models.BigIntegerField()
    rate = models.BigIntegerField()
    made_by = models.ForeignKey(
        Matter, models.PROTECT, null=True, related_name="made_trades", db_index=False
    )
    lifted_by = models.ForeignKey(
        Matter, models.PROTECT, null=True, related_name="lifted_trades", db_index=False
    )
    parcel = models.PositiveSmallIntegerField(null=True, help_text="Its pool, once it is lifted.")

    class Meta:
        indexes = [
            models.Index(name="trades_of_member", fields=["snapshot", "member"]),
            *(
                models.Index(
                    name=f"trades_{name}",
                    fields=[name, "date"],
                    condition=models.Q((f"{name}__isnull", False)),
                )
                for name in ("made_by", "lifted_by")
            ),
        ]

    @property
    def separate_amount(self) -> int:
        """It is booked as a forward, whose rupees are its dollars at its rate, and this."""
        return self.inr - rupee_leg(self.usd, self.rate)


class Sums(models.Model):
    """A segment's cleared book, added up. Whatever changes its trades deletes this."""

    segment = models.OneToOneField(Segment, models.CASCADE, related_name="+")
    day = models.DateField(help_text="Trades that settle after it are outstanding.")
    deals = models.PositiveIntegerField()
    by_member = models.JSONField(help_text="Each holder's id, trades, net and gross dollars.")


class RefusedTrade(models.Model):
    """A deal with a member in default that was kept out of the book (FF 2.3 ii)."""

    segment = models.ForeignKey(Segment, models.PROTECT, related_name="refused_trades")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    counterparty = models.ForeignKey(Member, models.PROTECT, related_name="+")
    reference = models.CharField(max_length=60)
    date = models.DateField()
    usd = models.BigIntegerField()
    rate = models.BigIntegerField()
    at = models.DateTimeField()
    reason = models.CharField(max_length=200)

    class Meta:
        ordering = ["pk"]


class LeftOut(models.Model):
    """A row that came with a snapshot, and is not in it."""

    class Reason(models.TextChoices):
        HELD = "held", "It is in the book already, where a case holds it."
        DIFFERS = "differs", "Refused: a case holds another trade under this reference."
        BARRED = "barred", "Refused: it is new or changed since a party was declared in default."
        RUPEES = "rupees", "Refused: a case holds this trade, with another separate amount."
        UNKNOWN = "unknown", "Refused: no case has made this trade with the clearing house."

    snapshot = models.ForeignKey(Snapshot, models.CASCADE, related_name="left_out")
    reference = models.CharField(max_length=60)
    member = models.CharField(max_length=20)
    counterparty = models.CharField(max_length=20)
    date = models.DateField()
    usd = models.BigIntegerField()
    rate = models.BigIntegerField()
    rupees = models.BigIntegerField(default=0)
    reason = models.CharField(max_length=10, choices=Reason)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Trade {self.reference}. {self.get_reason_display()}"


class Curve(models.Model):
    """Outright USD/INR rates by settlement date, and the rupee interest that discounts them."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="curves")
    date = models.DateField()
    loaded_at = models.DateTimeField()
    by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    interest = models.BigIntegerField(help_text="Ten-thousandths of a percent a year.")
    rates = models.JSONField(help_text="Ten-thousandths of a rupee, by ISO date.")
    zero_rates = models.JSONField(default=dict, help_text="Scaled as `interest` is, by ISO date.")
    """If there are any, they discount in its place."""
    struck = models.BooleanField(default=False, help_text="Two officers found it wrong.")
    doubt = models.TextField(blank=True, help_text="Why nothing is valued on it, until confirmed.")

    class Meta:
        ordering = ["-date", "-pk"]

    def __str__(self) -> str:
        if self.loaded_at.astimezone(IST).date() == self.date:
            return f"Curve of {time_text(self.loaded_at)}"
        return f"Curve of {day_text(self.date)}, loaded {time_text(self.loaded_at)}"

    @cached_property
    def points(self) -> list[Point]:
        return [Point(date.fromisoformat(day), rate) for day, rate in sorted(self.rates.items())]

    @property
    def percent(self) -> Fraction:
        return Fraction(self.interest, RATE_SCALE)

    @cached_property
    def zero_curve(self) -> list[ZeroRate]:
        rates = sorted(self.zero_rates.items())
        return [ZeroRate(date.fromisoformat(day), Fraction(n, RATE_SCALE)) for day, n in rates]


class GrossPosition(models.Model):
    segment = models.ForeignKey(Segment, models.PROTECT, related_name="gross_positions")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    date = models.DateField()
    gross = models.BigIntegerField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="gross_a_day", fields=["segment", "date", "member"])
        ]
