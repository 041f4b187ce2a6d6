"""RES."""

from datetime import date

from django.db import models

from ccilportal.core.models import Person, Working
from ccilportal.funds.models.funds import Fund
from ccilportal.members.models import Member, Segment


class PastEntry(models.Model):
    """Opening history: something from before the portal that counts toward a threshold."""

    class Kind(models.TextChoices):
        USED = "used", "Survivors' contributions used"
        REPLENISHED = "replenished", "A member's replenishment"
        HELD = "held", "A member's contribution on that day"

    fund = models.ForeignKey(Fund, models.PROTECT, related_name="past")
    kind = models.CharField(max_length=20, choices=Kind)
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    date = models.DateField()
    amount = models.BigIntegerField()

    class Meta:
        ordering = ["date", "pk"]


class Resignation(models.Model):
    segment = models.ForeignKey(Segment, models.PROTECT, related_name="resignations")
    member = models.ForeignKey(Member, models.PROTECT, related_name="resignations")
    by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    working = models.ForeignKey(Working, models.PROTECT, related_name="+")
    cap = models.BigIntegerField()
    received_at = models.DateTimeField(null=True)
    last_day = models.DateField(null=True, help_text="On which it can still be called.")
    called_before = models.BigIntegerField(default=0, help_text="The last call that is not capped.")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(name="resigns_once", fields=["segment", "member"])]

    def __str__(self) -> str:
        return f"{self.member}, from {self.segment}"

    def state(self, today: date) -> str:
        if self.last_day is None:
            return "Awaits receipt"
        return "Capped" if today <= self.last_day else "No longer called"


class Watch(models.Model):
    """When a segment's thresholds were last looked at, and who had reached one."""

    segment = models.OneToOneField(Segment, models.PROTECT, related_name="watch")
    seen = models.CharField(max_length=40)
    reached = models.JSONField(default=dict, help_text="Whether each may resign, by code.")
