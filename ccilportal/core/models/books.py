import json
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import TypeVar
from uuid import uuid4

from cryptography.fernet import Fernet
from django.db import models
from django.urls import reverse
from django.utils import timezone

from ccilportal.core import sealing
from ccilportal.rulebook.days import IST
from ccilportal.rulebook.records import load, to_json

T = TypeVar("T")


class Book(models.Model):
    """A whole world: the live one, or a rehearsal."""

    class Kind(models.TextChoices):
        LIVE = "live"
        DEMO = "demo"
        DRILL = "drill"

    slug = models.SlugField(unique=True)
    name = models.CharField(max_length=100)
    kind = models.CharField(max_length=10, choices=Kind)
    offset = models.DurationField(default=timedelta(0), help_text="How far its clock is ahead.")
    archived = models.BooleanField(default=False)
    origin = models.ForeignKey("self", models.PROTECT, null=True, related_name="drills")
    """For a drill: the book that it was started from, whose people it borrows."""
    edition = models.UUIDField(default=uuid4)
    """Drawn anew at each event that is not quiet. It is random because a restore repeats ids."""

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="live_clock_is_true",
                condition=~models.Q(kind="live") | models.Q(offset=timedelta(0)),
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def is_rehearsal(self) -> bool:
        return self.kind != self.Kind.LIVE

    def now(self) -> datetime:
        return (timezone.now() + self.offset).astimezone(IST)

    def today(self) -> date:
        return self.now().date()

    def url(self, name: str, *arguments: object) -> str:
        return reverse(name, args=[self.slug, *arguments])

    @cached_property
    def matter(self) -> "Matter":
        """The matter for all that belongs to no case."""
        return self.matters.get(general=True)


class Matter(models.Model):
    """What proposals, workings, transfers, messages and events hang on. Each has its own key."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="matters")
    title = models.CharField(max_length=200)
    url = models.CharField(max_length=200, help_text="Its page for the clearing house's staff.")
    general = models.BooleanField(default=False)
    wrapped_key = models.TextField(default=sealing.new_wrapped_key)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_general_matter", fields=["book"], condition=models.Q(general=True)
            )
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def key(self) -> bytes:
        return sealing.unwrap(self.wrapped_key)

    def seal(self, record: object) -> str:
        return sealing.seal(Fernet(self.key), to_json(record))

    def unseal(self, kind: type[T], sealed: str) -> T:
        sealing.note_opened(self.pk, kind)
        return load(kind, json.loads(Fernet(self.key).decrypt(sealed)))

    def step_url(self, slug: str) -> str:
        return self.book.url("step", self.pk, slug)
