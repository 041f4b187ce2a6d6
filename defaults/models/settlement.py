"""What the two cases of the USD/INR settlement segment keep: a shortage, and a close-out."""

from django.db import models

from ccilportal.core.models import AppendOnly, Book, Person, Working
from ccilportal.funds.models import Currency, Obligation
from ccilportal.market.models import Curve
from ccilportal.members.models import Member
from defaults.models.cases import Case


class CreditLine(models.Model):
    """What is drawn on it is in the ledger."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="credit_lines")
    lender = models.CharField(max_length=100)
    currency = models.CharField(max_length=3, choices=Currency)
    limit = models.BigIntegerField()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(name="one_line", fields=["book", "lender", "currency"])
        ]

    def __str__(self) -> str:
        return self.lender

    @property
    def account(self) -> str:
        """Below zero by what is drawn."""
        return f"outside/credit/{self.pk}"


class ShortDay(models.Model):
    """The settlement that fell short, in one currency."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="short_day")
    date = models.DateField()
    currency = models.CharField(max_length=3, choices=Currency)
    rate = models.BigIntegerField(help_text="For counter-values.")
    benchmark = models.BigIntegerField(help_text="Ten-thousandths of a percent a year.")
    cut_off = models.DateTimeField()
    nets = models.JSONField(help_text="By currency, what each member was to pay (+) or receive.")
    allocation = models.ForeignKey(Working, models.PROTECT, null=True, related_name="+")
    interest = models.ForeignKey(Working, models.PROTECT, null=True, related_name="+")
    sold_at_rate = models.BigIntegerField(null=True)
    good_value = models.ManyToManyField(Member, related_name="+")


class Failure(models.Model):
    case = models.ForeignKey(Case, models.PROTECT, related_name="failures")
    member = models.ForeignKey(Member, models.PROTECT, related_name="failures")
    amount = models.BigIntegerField()
    late = models.BigIntegerField(default=0, help_text="What it paid before the cut-off.")

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint(name="fails_once", fields=["case", "member"]),
            models.CheckConstraint(
                name="late_within_failure", condition=models.Q(late__lte=models.F("amount"))
            ),
        ]

    @property
    def shortfall(self) -> int:
        return self.amount - self.late


class Share(AppendOnly):
    """A member's part of money that came in on the debts of one kind."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="shares")
    kind = models.CharField(max_length=20, choices=Obligation.Kind)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    date = models.DateField(help_text="The business day on which it is paid.")
    amount = models.BigIntegerField()

    class Meta:
        ordering = ["pk"]


class Closure(models.Model):
    """A close-out's own facts. All but `shortage` are empty until the trades are closed out."""

    class Moment(models.TextChoices):
        START = "start", "The start of the day"
        END = "end", "The end of the day"

    case = models.OneToOneField(Case, models.PROTECT, related_name="closure")
    shortage = models.ForeignKey(Case, models.PROTECT, null=True, related_name="closures")
    date = models.DateField(null=True)
    moment = models.CharField(max_length=5, choices=Moment, blank=True)
    curve = models.ForeignKey(Curve, models.PROTECT, null=True, related_name="+")
    working = models.ForeignKey(Working, models.PROTECT, null=True, related_name="+")
    low = models.BigIntegerField(null=True, help_text="Of spot, while counterparties covered.")
    high = models.BigIntegerField(null=True)


class Cover(models.Model):
    """A counterparty's deal in the market, against its close-out trade of the same date."""

    class State(models.TextChoices):
        REPORTED = "reported", "Awaits a decision"
        ADMITTED = "admitted"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    case = models.ForeignKey(Case, models.PROTECT, related_name="covers")
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    date = models.DateField()
    usd = models.BigIntegerField()
    rate = models.BigIntegerField()
    reported_at = models.DateTimeField()
    by = models.ForeignKey(Person, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.REPORTED)
    reason = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Cover no. {self.pk}"
