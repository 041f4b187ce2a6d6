"""A default in a segment whose positions the portal does not hold, and the regulator's word."""

from django.db import models

from auctions.models import Offer
from ccilportal.core.models import AppendOnly
from defaults.models.cases import Case


class Liquidation(AppendOnly):
    """The loss (+) from closing out all that no auction sold. The latest one counts."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="liquidations")
    amount = models.BigIntegerField()
    basis = models.TextField()
    unsold = models.JSONField(help_text="The units that it allows for, by lot.")

    class Meta:
        ordering = ["pk"]


class Attachment(AppendOnly):
    """A file that describes a lot. Bidders can fetch it once it is on offer."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="attachments")
    name = models.CharField(max_length=120)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64)
    offers = models.ManyToManyField(Offer, related_name="attachments")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return self.case.book.url("attachment", self.pk)


class Approval(AppendOnly):
    """The regulator's: for SGF row 6, or for using the funds after a haircut."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="approvals")
    at = models.DateTimeField()
    reference = models.CharField(max_length=200)
    amount = models.BigIntegerField(help_text="Row 6 in all, from then on.")

    class Meta:
        ordering = ["pk"]
