"""Signs of life, in real time rather than any book's."""

from django.db import models


class Uptime(models.Model):
    """A stretch in which some web server could take a bid."""

    since = models.DateTimeField()
    until = models.DateTimeField()


class Heartbeat(models.Model):
    """When a queue's worker last ran, or a job last kept up with its work."""

    name = models.CharField(max_length=60, primary_key=True)
    at = models.DateTimeField()
