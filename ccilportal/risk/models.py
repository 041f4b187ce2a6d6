from functools import cached_property

from django.db import models

from ccilportal.core.models import AppendOnly, Book, Working
from ccilportal.core.models.fields import OrderedJSONField
from ccilportal.funds.models import Fund, Recomputation
from ccilportal.risk.findings import Finding
from ccilportal.rulebook.records import load


class ScenarioList(AppendOnly):
    """The scenarios of every stress test, from a date on."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="scenario_lists")
    effective = models.DateField()
    scenarios = models.JSONField()

    class Meta:
        ordering = ["-effective", "-pk"]


class Affiliation(AppendOnly):
    """The group with which a member would default, from a date on."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="affiliations")
    effective = models.DateField()
    member = models.CharField(max_length=20, help_text="Its code.")
    group = models.CharField(max_length=40, blank=True)

    class Meta:
        ordering = ["effective", "pk"]


class SpotRate(models.Model):
    book = models.ForeignKey(Book, models.PROTECT, related_name="spot_rates", db_index=False)
    date = models.DateField()
    rate = models.BigIntegerField()

    class Meta:
        ordering = ["date"]
        constraints = [models.UniqueConstraint(name="one_rate_a_day", fields=["book", "date"])]


class StressDay(models.Model):
    """A fund's last stress test of a day, or the losses that were uploaded for it."""

    fund = models.ForeignKey(Fund, models.PROTECT, related_name="stress_days", db_index=False)
    date = models.DateField()
    at = models.DateTimeField()
    loss = models.BigIntegerField()
    prefunded = models.BigIntegerField()
    limit = models.BigIntegerField(help_text="A loss above it raises the alert.")
    defaulters = models.JSONField(help_text="Each one's code and loss, the largest first.")
    measures = models.JSONField(help_text="By member code: its margin, and its loss if known.")
    found = OrderedJSONField(null=True, help_text="Unless it was uploaded.")
    working = models.ForeignKey(Working, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-date"]
        constraints = [models.UniqueConstraint(name="one_test_a_day", fields=["fund", "date"])]

    @cached_property
    def finding(self) -> Finding | None:
        return load(Finding, self.found) if self.found else None

    @property
    def losses(self) -> dict[str, int]:
        return {code: loss for code, (_, loss) in self.measures.items() if loss is not None}


class Watch(models.Model):
    """What the daily job last saw of a fund."""

    fund = models.OneToOneField(Fund, models.PROTECT, related_name="stress_watch")
    edition = models.CharField(max_length=50, help_text="The book's, and its day, when last seen.")
    inputs = models.CharField(max_length=64, help_text="Their fingerprint.")
    fault = models.TextField(blank=True, help_text="Why they could not be tested.")
    alerted = models.DateField(null=True, help_text="The last day whose alert was sent.")


class Sizing(AppendOnly):
    """The working from which a recomputation started."""

    recomputation = models.OneToOneField(Recomputation, models.PROTECT, related_name="sizing")
    working = models.ForeignKey(Working, models.PROTECT, related_name="+")
