from django.db import models

from ccilportal.core.models.books import Matter
from ccilportal.core.models.people import Person


class Authenticator(models.Model):
    """A person's second factor: the secret in their phone, and their unused recovery codes."""

    person = models.OneToOneField(Person, models.PROTECT, related_name="+")
    matter = models.ForeignKey(Matter, models.PROTECT, related_name="+", help_text="Seals it.")
    sealed_secret = models.TextField()
    last_step = models.BigIntegerField(help_text="Of the last code taken, so none works twice.")
    recovery_digests = models.JSONField()


class Attempt(models.Model):
    """A guess that failed or is being checked. Its bucket is a digest, and names nobody."""

    bucket = models.CharField(max_length=64, db_index=True)
    expires_at = models.DateTimeField(db_index=True)
