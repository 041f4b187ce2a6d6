"""What a matter leaves behind: who did what, how each figure came about, and who was told."""

from functools import cached_property
from typing import Any

from django.db import models

from ccilportal.core.models.books import Matter
from ccilportal.core.models.people import Person
from ccilportal.rulebook.records import Found, Given, Record, Rule, load


class AppendOnly(models.Model):
    """The database refuses to change or delete these rows; see `core.guards`."""

    class Meta:
        abstract = True


class Event(AppendOnly):
    matter = models.ForeignKey(Matter, models.PROTECT, related_name="events")
    at = models.DateTimeField()
    person = models.ForeignKey(Person, models.PROTECT, null=True, related_name="+")
    verb = models.CharField(max_length=50)
    text = models.TextField(help_text="Never a price.")
    commitment = models.CharField(
        max_length=64, blank=True, help_text="Fixes a receipt or a decision."
    )
    quiet = models.BooleanField(default=False, help_text="A bid or a look: on no timeline.")

    class Meta:
        indexes = [
            models.Index(name="timeline", fields=["matter", "id"], condition=models.Q(quiet=False))
        ]


class Link(AppendOnly):
    """An event's place in its matter's chain of hashes. The last of each batch is signed."""

    matter = models.ForeignKey(Matter, models.PROTECT, related_name="links", db_index=False)
    event = models.OneToOneField(Event, models.PROTECT, related_name="link")
    number = models.PositiveIntegerField()
    digest = models.CharField(max_length=64)
    key = models.CharField(max_length=64, blank=True)
    signature = models.CharField(max_length=128, blank=True)

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(name="one_chain", fields=["matter", "number"])]


class Calculation(Record):
    input: Any
    result: Any
    after: int = 0
    """The last event before it, of any matter."""
    facts: Any = None
    """What it read from outside its matter."""
    rule_version: int = 1


class Working(AppendOnly):
    """One use of a rule, with its input and result as `calc` reads and writes them."""

    matter = models.ForeignKey(Matter, models.PROTECT, related_name="workings")
    at = models.DateTimeField()
    rule = models.CharField(max_length=30)
    label = models.CharField(max_length=200)
    sealed = models.TextField()

    def get_absolute_url(self) -> str:
        return self.matter.book.url("working", self.pk)

    @cached_property
    def calculation(self) -> Calculation:
        return self.matter.unseal(Calculation, self.sealed)

    def given(self, rule: Rule[Given, Found]) -> Given:
        return load(rule.takes, self.calculation.input)

    def found(self, rule: Rule[Given, Found]) -> Found:
        return load(rule.gives, self.calculation.result)


class Message(models.Model):
    matter = models.ForeignKey(Matter, models.PROTECT, related_name="messages")
    person = models.ForeignKey(Person, models.PROTECT, related_name="messages")
    at = models.DateTimeField()
    text = models.TextField(help_text="Its first line is mailed, and never holds a price.")
    url = models.CharField(max_length=200)
    read = models.BooleanField(default=False)

    class Meta:
        indexes = [
            models.Index(name="unread", fields=["person", "matter"], condition=models.Q(read=False))
        ]

    def __str__(self) -> str:
        book = self.matter.book
        return f"[{book.get_kind_display()}] {self.text}" if book.is_rehearsal else self.text

    @property
    def headline(self) -> str:
        return str(self).splitlines()[0]
