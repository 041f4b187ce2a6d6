"""What every kind of case has."""

from datetime import datetime

from django.db import models

from ccilportal.core.models import AppendOnly, Book, Matter, Working
from ccilportal.funds.models import Fund
from ccilportal.funds.terms import Resources
from ccilportal.market.models import Curve
from ccilportal.members.models import Member, Role, Segment
from ccilportal.rulebook.days import IST
from ccilportal.rulebook.records import Record, load


class Official(Record):
    role: int
    signed_at: datetime | None = None
    recused_at: datetime | None = None
    reason: str = ""


class Sitting(Record):
    """Who sat on a case's DMC, or should have."""

    quorum: int
    officials: list[Official]


class Case(models.Model):
    class Kind(models.TextChoices):
        FORWARD = "forward", "Forward default"
        SEGMENT = "segment", "Default on a segment's fund"
        SHORTAGE = "shortage", "Settlement shortage"
        CLOSE_OUT = "close_out", "Close-out"

    IN_SETTLEMENT = (Kind.SHORTAGE, Kind.CLOSE_OUT)
    """These have no waterfall and no DMC."""

    class Gate(models.TextChoices):
        SHUT = "shut", "Refuse all its new trades"
        REDUCING = "reducing", "Accept only trades that reduce risk"

    book = models.ForeignKey(Book, models.PROTECT, related_name="cases")
    matter = models.OneToOneField(Matter, models.PROTECT, related_name="case")
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=20, choices=Kind)
    segment = models.ForeignKey(Segment, models.PROTECT, related_name="cases")
    member = models.ForeignKey(Member, models.PROTECT, related_name="cases")
    ground = models.TextField()
    gate = models.CharField(max_length=10, choices=Gate, default=Gate.SHUT)

    declared_at = models.DateTimeField()
    settled_at = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)
    withdrawn_at = models.DateTimeField(null=True)
    holds_default = models.BooleanField(default=False, help_text="Until withdrawn or reinstated.")

    fund = models.ForeignKey(Fund, models.PROTECT, null=True, related_name="cases")
    frozen = models.JSONField(null=True, help_text="The most that it may draw from each layer.")
    kept_until = models.DateField(null=True, help_text="No unit holds this date or an earlier one.")
    provisional = models.ForeignKey(Working, models.PROTECT, null=True, related_name="+")
    provisional_as_of = models.BigIntegerField(default=0, help_text="The last event it allows for.")
    sitting = models.JSONField(null=True, help_text="Its DMC, once it is final or withdrawn.")

    class Meta:
        ordering = ["-number"]
        constraints = [models.UniqueConstraint(name="case_number", fields=["book", "number"])]

    def __str__(self) -> str:
        return self.matter.title

    def get_absolute_url(self) -> str:
        return self.book.url("case", self.number)

    @property
    def reference(self) -> str:
        return f"{self.declared_at.astimezone(IST).year}-{self.number:02}"

    @property
    def shown_number(self) -> str:
        """For people, who would read `reference` as a month."""
        return f"{self.declared_at.astimezone(IST).year}/{self.number:03}"

    @property
    def subtitle(self) -> str:
        return f"{self.segment} · case {self.shown_number}"

    def file_name(self, revision: int = 0) -> str:
        """How the name of a download begins."""
        name = f"case-{self.shown_number.replace('/', '-')}"
        return f"{name}-revision-{revision}" if revision else name

    @property
    def has_waterfall(self) -> bool:
        return self.kind not in self.IN_SETTLEMENT

    @property
    def statement_url(self) -> str:
        return self.book.url("statement", self.number)

    @property
    def resources(self) -> Resources:
        return load(Resources, self.frozen) if self.frozen else Resources([])

    @property
    def state(self) -> str:
        if self.withdrawn_at:
            return "Withdrawn"
        settled = "Allocation fixed" if self.kind == self.Kind.SHORTAGE else "Final"
        return "Closed" if self.closed_at else settled if self.settled_at else "Under way"


class Attendance(models.Model):
    """A DMC official's answer to being convened."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="attendances")
    role = models.ForeignKey(Role, models.PROTECT, related_name="attendances")
    signed_at = models.DateTimeField(null=True)
    recused_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(name="attends_once", fields=["case", "role"])]


class Cost(AppendOnly):
    """Money that the case spends outside its pools. A negative one is a gain or a correction."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="costs")
    amount = models.BigIntegerField()
    reason = models.CharField(max_length=300)
    client = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    date = models.DateField(null=True, help_text="The settlement date that it is the result of.")
    curve = models.ForeignKey(Curve, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["pk"]


class Recovery(models.Model):
    case = models.ForeignKey(Case, models.PROTECT, related_name="recoveries")
    at = models.DateTimeField()
    amount = models.BigIntegerField()
    reference = models.CharField(max_length=200)
    working = models.ForeignKey(Working, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["pk"]


class Report(AppendOnly):
    """The final waterfall. A correction adds a revision, and leaves this one as it was."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="reports")
    revision = models.PositiveIntegerField()
    reason = models.CharField(max_length=300)
    working = models.ForeignKey(Working, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["revision"]
        constraints = [models.UniqueConstraint(name="one_revision", fields=["case", "revision"])]


class Line(models.Model):
    """One part of a party's net funds figure: it pays (+) or receives (-)."""

    class Kind(models.TextChoices):
        UNITS = "units", "Units"
        PREFUNDING = "prefunding", "Paid from prefunding"
        SET_OFF = "set_off", "Set off against the unpaid call"
        TEAR_UP = "tear_up", "Tear-up"
        MEMBER_TEAR_UP = "member_tear_up", "Tear-up of a failing member's positions"
        MEMBER_SHORT = "member_short", "Paid short, since that member's margin ran out"
        MARGIN_USED = "margin_used", "Paid from margin"
        SHORT = "short", "Paid short, since resources ran out"
        CALL_BACK = "call_back", "Assessment call not used, or recovered"
        CLIENT = "client", "Margin left and gains, returned"
        RECOVERED = "recovered", "Recovered toward what was paid short"
        HAIRCUT = "haircut", "Haircut to pay-outs, less what is recovered"
        WITHHELD = "withheld", "Already kept from pay-outs"

    SHARED_OUT = (
        Kind.SHORT,
        Kind.CALL_BACK,
        Kind.CLIENT,
        Kind.RECOVERED,
        Kind.HAIRCUT,
        Kind.WITHHELD,
    )
    """These follow from the waterfall, and are made again when it is revised."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="lines")
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    """None is the clearing house."""
    kind = models.CharField(max_length=20, choices=Kind)
    detail = models.CharField(max_length=200, blank=True)
    amount = models.BigIntegerField()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.detail or self.get_kind_display()
