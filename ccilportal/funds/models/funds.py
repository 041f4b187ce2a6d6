"""A fund, and its dated terms."""

from django.db import models

from ccilportal.core.models import AppendOnly, Book, Working
from ccilportal.core.models.fields import OrderedJSONField
from ccilportal.funds.terms import LayerOrder, LayerTerms
from ccilportal.members.models import Segment
from ccilportal.rulebook.records import load


class Fund(models.Model):
    book = models.ForeignKey(Book, models.PROTECT, related_name="funds")
    segment = models.ForeignKey(Segment, models.PROTECT, related_name="funds")
    code = models.CharField(max_length=20)
    name = models.CharField(max_length=120)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint(name="fund_code", fields=["book", "code"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.book.url("fund", self.code)


class Waterfall(AppendOnly):
    """A fund's order of layers, from a date on."""

    fund = models.ForeignKey(Fund, models.PROTECT, related_name="waterfalls")
    effective = models.DateField()
    order = models.JSONField()

    class Meta:
        ordering = ["-effective", "-pk"]

    @property
    def layers(self) -> list[LayerTerms]:
        return load(LayerOrder, self.order).layers


class Corpus(AppendOnly):
    """A Core SGF's two figures that are not money in an account, from a date on."""

    fund = models.ForeignKey(Fund, models.PROTECT, related_name="corpora")
    effective = models.DateField()
    mrc = models.BigIntegerField(help_text="The minimum required corpus.")
    approved = models.BigIntegerField(help_text="Row 6, as it is disclosed.")

    class Meta:
        ordering = ["-effective", "-pk"]


class Recomputation(AppendOnly):
    """The month's working-out of what each member must contribute."""

    fund = models.ForeignKey(Fund, models.PROTECT, related_name="recomputations")
    effective = models.DateField()
    required = models.JSONField(help_text="Paise, by member's code.")

    class Meta:
        ordering = ["-effective", "-pk"]


class Disclosure(AppendOnly):
    """A month's table as it was published. The latest one for the month is shown."""

    book = models.ForeignKey(Book, models.PROTECT, related_name="disclosures")
    month = models.DateField(help_text="Its first day.")
    at = models.DateTimeField()
    document = OrderedJSONField()
    working = models.ForeignKey(Working, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-month", "-pk"]

    def get_absolute_url(self) -> str:
        return self.book.url("published", f"{self.month:%Y-%m}")
