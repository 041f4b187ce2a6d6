from datetime import datetime

from django.db import models
from django.db.models.functions import Abs
from django.db.models.lookups import GreaterThan

from ccilportal.core.models import AppendOnly, Book, Matter
from ccilportal.funds.models.funds import Fund
from ccilportal.members.models import Member, Segment

UNPAID = models.Q(GreaterThan(Abs("amount"), models.F("paid") + models.F("set_off")), lapsed=False)


class Currency(models.TextChoices):
    INR = "INR"
    USD = "USD"


class Obligation(models.Model):
    """Money that a member pays (+) or is paid (-) by a time."""

    class Kind(models.TextChoices):
        CALL = "call", "Assessment call"
        FUNDS = "funds", "Funds"
        MARGIN = "margin", "Margin"
        SHORTFALL = "shortfall", "Shortfall"
        COUNTER_VALUE = "counter_value", "Counter-value"
        INTEREST = "interest", "Interest"
        CLOSE_OUT = "close_out", "Close-out losses"
        REPLENISHMENT = "replenishment", "Replenishment"
        CONTRIBUTION = "contribution", "Contribution"

    INTO_A_FUND = (Kind.REPLENISHMENT, Kind.CONTRIBUTION)

    matter = models.ForeignKey(Matter, models.PROTECT, related_name="obligations")
    member = models.ForeignKey(Member, models.PROTECT, related_name="obligations")
    fund = models.ForeignKey(
        Fund, models.PROTECT, null=True, related_name="calls", help_text="If it is called for one."
    )
    kind = models.CharField(max_length=20, choices=Kind)
    reason = models.CharField(max_length=300)
    currency = models.CharField(max_length=3, choices=Currency, default=Currency.INR)
    account = models.CharField(max_length=80, help_text="Where the money goes to or comes from.")
    amount = models.BigIntegerField()
    paid = models.BigIntegerField(default=0, help_text="A size, as is the set-off.")
    set_off = models.BigIntegerField(default=0)
    issued_at = models.DateTimeField()
    due_at = models.DateTimeField()
    lapsed = models.BooleanField(default=False, help_text="What is unpaid is no longer asked for.")
    is_estimate = models.BooleanField(default=False, help_text="No firm figure has replaced it.")
    counts = models.BooleanField(
        default=True, help_text="False for a call whose payer defaulted before it was used."
    )
    """Also False for an order that a correction has put another in place of."""

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(name="unpaid", fields=["matter", "due_at"], condition=UNPAID)]
        constraints = [
            models.CheckConstraint(
                name="never_overpaid",
                condition=models.Q(paid__gte=0, set_off__gte=0)
                & (
                    models.Q(amount__gte=models.F("paid") + models.F("set_off"))
                    | models.Q(amount__lte=-models.F("paid") - models.F("set_off"))
                ),
            )
        ]

    def __str__(self) -> str:
        way = "from" if self.amount > 0 else "to"
        return f"{self.get_kind_display()} {way} {self.member} (no. {self.pk})"

    @property
    def outstanding(self) -> int:
        """The size of what is still to be paid."""
        return 0 if self.lapsed else abs(self.amount) - self.paid - self.set_off

    def is_overdue(self, now: datetime) -> bool:
        return self.outstanding > 0 and now >= self.due_at

    def state(self, now: datetime) -> str:
        if self.outstanding:
            return "Overdue" if self.is_overdue(now) else "Part paid" if self.paid else "Due"
        if self.paid == abs(self.amount):
            return "Paid"
        if self.paid + self.set_off < abs(self.amount):
            return self._why_ended()
        return "Paid, less a set-off" if self.paid else "Set off"

    def _why_ended(self) -> str:
        if not self.counts:
            return "Cancelled"
        if self.kind == self.Kind.CALL:
            return "Unpaid"
        if self.kind in (self.Kind.MARGIN, *self.INTO_A_FUND):
            return "Unpaid" if self.member.in_default else "Replaced"
        return "Written off"


class Transfer(AppendOnly):
    """The only way in which money moves. `accounts` names its two ends."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="transfers", db_index=False)
    matter = models.ForeignKey(Matter, models.PROTECT, related_name="transfers")
    at = models.DateTimeField()
    date = models.DateField(help_text="The day from which it counts.")
    source = models.CharField(max_length=80)
    target = models.CharField(max_length=80)
    currency = models.CharField(max_length=3, choices=Currency, default=Currency.INR)
    amount = models.BigIntegerField()
    cause = models.CharField(max_length=300)
    tag = models.CharField(max_length=30, blank=True, help_text="Groups what can be restated.")
    obligation = models.ForeignKey(Obligation, models.PROTECT, null=True, related_name="payments")

    class Meta:
        indexes = [
            models.Index(name="transfers_in_order", fields=["book", "id"]),
            models.Index(name="transfers_from", fields=["book", "source"]),
            models.Index(name="transfers_to", fields=["book", "target"]),
        ]
        constraints = [
            models.CheckConstraint(
                name="transfer_moves_money",
                condition=models.Q(amount__gt=0) & ~models.Q(source=models.F("target")),
            )
        ]


class Hold(models.Model):
    """What a case that is not final may still draw from an account. No admin can take it out."""

    matter = models.ForeignKey(Matter, models.PROTECT, related_name="holds")
    account = models.CharField(max_length=80)
    amount = models.BigIntegerField()
    floor = models.BigIntegerField(default=0, help_text="It draws only what lies above this.")


class Movement(models.Model):
    """An approved deposit (+) or withdrawal (-) that waits for its date, or for a case to end."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="movements")
    account = models.CharField(max_length=80)
    amount = models.BigIntegerField()
    approved_on = models.BigIntegerField(null=True, help_text="The balance that it is to change.")
    effective = models.DateField()
    cause = models.CharField(max_length=300)

    class Meta:
        ordering = ["effective", "pk"]
        constraints = [models.UniqueConstraint(name="one_movement", fields=["book", "account"])]


class MarginReport(models.Model):
    """When the clearing system last gave a member's margin. The amount is in the ledger."""

    segment = models.ForeignKey(
        Segment, models.PROTECT, related_name="margin_reports", db_index=False
    )
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    at = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_margin_report", fields=["segment", "member"])
        ]
