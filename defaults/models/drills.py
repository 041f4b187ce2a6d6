"""A drill, and the robots of any rehearsal."""

from collections.abc import Sequence
from datetime import datetime
from functools import cached_property

from django.db import models

from auctions.models import Round
from ccilportal.core.models import Book
from ccilportal.members.models import Role
from ccilportal.rulebook.records import Record, load


class TargetTimes(Record):
    """In minutes. The scorecard passes over one that is None."""

    declare: int | None = None
    open_bidding: int | None = None
    match: int | None = None
    answer: int | None = None


class Setup(Record):
    """What the officer asked for."""

    scenario: str
    seed: int = 1
    copy: bool = False
    """Of the book that it is started from. Otherwise the book is generated, of this size."""
    members: int = 8
    trades: int = 600
    defaulters: Sequence[str] = ()
    spot: int = 2_5000
    """The move in spot, in ten-thousandths of a rupee."""
    premia: int = 4000
    """The move in the premium for a year. Other dates move in proportion."""
    people: Sequence[int] = ()
    """The roles of those who take part, in the book that it is started from."""
    autopilot: bool = False
    """A robot officer runs the case."""
    target: str = ""
    """One of `targets.TARGETS`. The shock that meets it then takes the place of the one above."""
    mid_round: int = 0
    """A further move in spot, half-way through the first round."""
    times: TargetTimes = TargetTimes()


class Drill(models.Model):
    book = models.OneToOneField(Book, models.PROTECT, related_name="drill")
    terms = models.JSONField()
    segment = models.CharField(max_length=20, blank=True, help_text="Its code, once it is built.")
    defaulters = models.JSONField(default=list, help_text="Their codes, in order of default.")
    claimed = models.BooleanField(default=False, help_text="A worker has begun to build it.")
    fault = models.TextField(blank=True, help_text="Why it could not be built.")
    began_at = models.DateTimeField(null=True)
    ended_at = models.DateTimeField(null=True)
    first_offset = models.DurationField(help_text="Of its clock. The rest was skipped.")
    seen = models.BigIntegerField(default=0, help_text="The last event that its robots have seen.")
    wake_at = models.DateTimeField(null=True, help_text="When the clock alone gives them work.")
    reach = models.TextField(blank=True, help_text="What the shock costs the first defaulter.")
    moved_at = models.DateTimeField(null=True, help_text="When the market moved in mid-round.")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.book.name

    def get_absolute_url(self) -> str:
        return self.book.url("drill")

    @cached_property
    def setup(self) -> Setup:
        return load(Setup, self.terms)

    def next_move(self) -> "tuple[Round, datetime] | None":
        """The round in whose middle the market is still to move, and that moment."""
        if self.moved_at or not self.setup.mid_round:
            return None
        rounds = Round.objects.filter(auction__matter__book=self.book_id, cancelled_at=None)
        found = rounds.filter(closes_at__gt=self.book.now()).order_by("pk").first()
        return (found, found.opens_at + (found.closes_at - found.opens_at) / 2) if found else None

    @property
    def state(self) -> str:
        if self.fault:
            return "Could not be built"
        return "Ended" if self.book.archived else "Running" if self.began_at else "Being built"


class Robot(models.Model):
    class Character(models.TextChoices):
        KEEN = "keen", "Keen"
        JUST_ENOUGH = "just_enough", "Just enough"
        LOW_BALL = "low_ball", "Low-ball"
        ABSENT = "absent", "Absent"
        NON_PAYER = "non_payer", "Does not pay its call"

    role = models.OneToOneField(Role, models.PROTECT, related_name="robot")
    character = models.CharField(max_length=20, choices=Character, blank=True)
    """Only a bidder has one."""
    seed = models.BigIntegerField()
