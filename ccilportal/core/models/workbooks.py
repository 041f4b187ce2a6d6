from django.db import models

from ccilportal.core.models.books import Book
from ccilportal.core.models.people import Person


class Workbook(models.Model):
    """A download that is too large to make while its reader waits. It is kept for minutes."""

    book = models.ForeignKey(Book, models.CASCADE, related_name="+")
    person = models.ForeignKey(Person, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=64, unique=True, help_text="Of the person and address.")
    sealed_address = models.TextField(help_text="What was searched for may be a price.")
    begun_at = models.DateTimeField(null=True)
    made_at = models.DateTimeField(null=True, help_text="With no parts, it could not be made.")


class WorkbookPart(models.Model):
    workbook = models.ForeignKey(Workbook, models.CASCADE, related_name="parts")
    sealed = models.BinaryField()

    class Meta:
        ordering = ["pk"]
