from functools import cached_property
from typing import Any

from django.db import models

from ccilportal.core.models.books import Matter
from ccilportal.core.models.people import Person
from ccilportal.core.models.trail import AppendOnly, Event
from ccilportal.files.document import Blocks
from ccilportal.rulebook.records import Record


class Typed(Record):
    """What a proposer changed in a step's form. Other terms start from it, on today's figures."""

    query: str
    fields: dict[str, Any]


class Motion(Record):
    terms: Any
    plan: Blocks
    typed: Typed | None = None
    doubts: list[str] | None = None
    """What looked like a slip when it was proposed. None if nobody looked."""


class SealedMotion(Record):
    """A motion just as it was sealed, whatever has become of steps and blocks since."""

    terms: Any
    plan: Any
    typed: Any = None
    doubts: Any = None


class Proposal(models.Model):
    """The exact terms of a step, with the plan that its proposer saw."""

    class State(models.TextChoices):
        OPEN = "open", "Awaiting votes"
        DONE = "done", "Done"
        REJECTED = "rejected", "Rejected"
        WITHDRAWN = "withdrawn", "Withdrawn"
        REPLACED = "replaced", "Replaced by other terms"
        OVERTAKEN = "overtaken", "Overtaken by events"

    UNDECIDED = (State.OPEN, State.REJECTED)
    """A rejected one can still go ahead, where its panel only advises."""

    matter = models.ForeignKey(Matter, models.PROTECT, related_name="proposals")
    key = models.UUIDField(unique=True, help_text="A resent form makes no second proposal.")
    step = models.CharField(max_length=50)
    topic = models.CharField(max_length=200, blank=True)
    title = models.CharField(max_length=200)
    sealed = models.TextField()
    by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    deadline = models.DateTimeField(null=True)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    decided_at = models.DateTimeField(null=True)
    sealed_outcome = models.TextField(blank=True, help_text="Why it was overtaken.")
    replaced_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    result_url = models.CharField(max_length=200, blank=True)
    asked = models.JSONField(default=list, help_text="The people whose votes were asked for.")
    panel = models.JSONField(null=True, help_text="Who could vote when it was carried.")
    event = models.OneToOneField(Event, models.PROTECT, null=True, related_name="+")
    """The one that records it as done."""
    committed = models.BooleanField(default=False, help_text="The trail fixes its terms and votes.")

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return self.matter.book.url("proposal", self.pk)

    @cached_property
    def motion(self) -> Motion:
        return self.matter.unseal(Motion, self.sealed)

    @property
    def is_undecided(self) -> bool:
        return self.state in self.UNDECIDED

    @property
    def bar_to_other_terms(self) -> str:
        """Why other terms would come on top of this proposal and not in its place, or ""."""
        if self.state == self.State.DONE:
            return "That proposal has been carried out, so other terms cannot replace it."
        return "That proposal has been replaced already." * (self.state == self.State.REPLACED)

    @property
    def outcome(self) -> str:
        return self.sealed_outcome and self.matter.unseal(str, self.sealed_outcome)


class Vote(AppendOnly):
    """A person's latest vote other than a comment is the one that counts."""

    class Choice(models.TextChoices):
        APPROVE = "approve", "Approved"
        REJECT = "reject", "Rejected"
        SUGGEST = "suggest", "Suggested another figure"
        COMMENT = "comment", "Commented"
        OVERRULE = "overrule", "Went ahead without the DMC's approval"

    proposal = models.ForeignKey(Proposal, models.PROTECT, related_name="votes")
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    choice = models.CharField(max_length=10, choices=Choice)
    sealed_comment = models.TextField(help_text="Sealed, since it may name a reserve price.")

    class Meta:
        ordering = ["pk"]

    @property
    def comment(self) -> str:
        return self.proposal.matter.unseal(str, self.sealed_comment)
