"""SGF row 2."""

from datetime import date

from django.db import models

from ccilportal.core.models import AppendOnly, Book, Matter
from ccilportal.members.models import Member


class Policy(AppendOnly):
    """One period of cover. A renewal is a new policy, and so starts with its whole limit."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="policies")
    code = models.CharField(max_length=20)
    insurer = models.CharField(max_length=100)
    starts = models.DateField()
    ends = models.DateField()

    class Meta:
        ordering = ["-starts", "-pk"]
        constraints = [models.UniqueConstraint(name="policy_code", fields=["book", "code"])]

    def __str__(self) -> str:
        return f"{self.code}, {self.insurer}"

    def limits_on(self, day: date) -> "Limits":
        return self.limits.filter(effective__lte=max(day, self.starts))[0]


class Limits(AppendOnly):
    """What a policy covers, from a date on."""

    policy = models.ForeignKey(Policy, models.PROTECT, related_name="limits")
    effective = models.DateField()
    segments = models.JSONField(help_text="Their codes.")
    per_member = models.BigIntegerField()
    per_year = models.BigIntegerField()

    class Meta:
        ordering = ["-effective", "-pk"]


class Claim(models.Model):
    """It takes up the policy's limits from its filing, but for any part that is rejected."""

    policy = models.ForeignKey(Policy, models.PROTECT, related_name="claims")
    matter = models.OneToOneField(Matter, models.PROTECT, related_name="claim")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    filed_at = models.DateTimeField()
    amount = models.BigIntegerField()
    paid = models.BigIntegerField(default=0)
    rejected = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.CheckConstraint(
                name="claim_never_overpaid",
                condition=models.Q(amount__gte=models.F("paid") + models.F("rejected")),
            )
        ]

    @property
    def outstanding(self) -> int:
        return self.amount - self.paid - self.rejected

    @property
    def state(self) -> str:
        if self.paid:
            return "Paid" if self.paid == self.amount else "Part paid"
        return "Filed" if self.outstanding else "Rejected" if self.rejected else "Withdrawn"
