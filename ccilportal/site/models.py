import datetime
from functools import cached_property
from uuid import uuid4

from django.db import models

from ccilportal.core.models.fields import OrderedJSONField
from ccilportal.files.document import Blocks, Document
from ccilportal.files.reader.kinds import KINDS
from ccilportal.funds.models import Fund
from ccilportal.members.models import Role, Segment
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import plain
from ccilportal.rulebook.records import load


class Upload(models.Model):
    """A file on its way in. Nothing of it counts until its sender has seen it and agreed."""

    class State(models.TextChoices):
        READING = "reading", "Being read"
        REFUSED = "refused", "Has errors"
        READ = "read", "Awaits your check"
        LOADING = "loading", "Being loaded"
        DONE = "done", "Done"
        DROPPED = "dropped", "Discarded"

    by = models.ForeignKey(Role, models.PROTECT, related_name="uploads")
    at = models.DateTimeField()
    key = models.UUIDField(default=uuid4, help_text="Of the proposal that it may become.")
    kind = models.CharField(max_length=20)
    name = models.CharField(max_length=200)
    size = models.PositiveIntegerField()
    digest = models.CharField(max_length=64)
    segment = models.ForeignKey(Segment, models.PROTECT, null=True, related_name="+")
    fund = models.ForeignKey(Fund, models.PROTECT, null=True, related_name="+")
    date = models.DateField(null=True)
    interest = models.BigIntegerField(null=True)

    state = models.CharField(max_length=10, choices=State, default=State.READING, db_index=True)
    worked_at = models.DateTimeField(null=True, help_text="The last sign of life of its reader.")
    tries = models.PositiveSmallIntegerField(default=0, help_text="Readers that took it up.")
    rows = models.PositiveIntegerField(default=0)
    rows_done = models.PositiveIntegerField(default=0)
    headings = models.JSONField(default=list)
    places = models.JSONField(default=dict)
    mapped = models.BooleanField(default=False, help_text="Its places were chosen by hand.")
    report = OrderedJSONField(null=True)
    seen = models.CharField(max_length=64, blank=True, help_text="The preview's fingerprint.")
    result_url = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{KINDS[self.kind].title}: {self.name}"

    def get_absolute_url(self) -> str:
        return self.by.book.url("upload", self.pk)

    @property
    def about(self) -> str:
        parts = [
            f"For {whose}." if (whose := self.fund or self.segment) else "",
            f"As on {day_text(self.date)}." if self.date else "",
            "" if self.interest is None else f"Interest {plain(self.interest, 4)}% a year.",
            f"Sent {time_text(self.at)}.",
        ]
        return " ".join(filter(None, parts))

    @property
    def for_segment(self) -> Segment:
        if self.segment is None:
            raise LookupError(f"{self} belongs to no segment.")
        return self.segment

    @property
    def for_fund(self) -> Fund:
        if self.fund is None:
            raise LookupError(f"{self} belongs to no fund.")
        return self.fund

    @property
    def as_on(self) -> datetime.date:
        return self.date or self.by.book.today()

    @property
    def is_busy(self) -> bool:
        return self.state in BUSY

    @property
    def is_waiting(self) -> bool:
        return self.state in WAITING

    @cached_property
    def blocks(self) -> Blocks:
        return load(Document, self.report).blocks if self.report else []


BUSY = (Upload.State.READING, Upload.State.LOADING)
WAITING = (Upload.State.REFUSED, Upload.State.READ)


class UploadPart(models.Model):
    """The file, in pieces: a web server never holds it whole, and any worker can read it."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="parts")
    content = models.BinaryField()

    class Meta:
        ordering = ["pk"]
