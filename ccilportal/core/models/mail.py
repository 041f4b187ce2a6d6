from django.db import models

from ccilportal.core.models.trail import Message


class Letter(models.Model):
    """A message in the outbox. Its times are the real clock's, even in a rehearsal."""

    message = models.OneToOneField(Message, models.CASCADE, related_name="letter")
    due_at = models.DateTimeField(null=True, help_text="None once it is sent, or given up.")
    tries = models.PositiveSmallIntegerField(default=0)
    sent_at = models.DateTimeField(null=True)
    problem = models.CharField(max_length=300, blank=True)

    class Meta:
        indexes = [models.Index(name="outbox", fields=["due_at"], condition=models.Q(sent_at=None))]


class Reminder(models.Model):
    """That a deadline has had its reminder. A deadline that moves gets another."""

    about = models.CharField(max_length=20, help_text="The model of the row.")
    row = models.BigIntegerField()
    deadline = models.DateTimeField()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="reminded_once", fields=["about", "row", "deadline"])
        ]
