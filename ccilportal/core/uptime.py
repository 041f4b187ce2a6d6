"""Whether bidders could reach the portal. It rests on the web servers and the database alone."""

import logging
import time
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import Error, connection, transaction
from django.utils import timezone

from ccilportal.core.models import Uptime

PULSE = timedelta(seconds=2)
SILENCE = timedelta(seconds=15)
"""Any longer without a pulse, and the portal was down."""


@dataclass(frozen=True)
class Silence:
    since: datetime
    until: datetime | None

    @property
    def is_outage(self) -> bool:
        """If not, it is too soon to say."""
        return (self.until or timezone.now()) - self.since > SILENCE


def pulse() -> None:
    with transaction.atomic():
        now = timezone.now()
        if not Uptime.objects.filter(until__gte=now - SILENCE).update(until=now):
            Uptime.objects.create(since=now, until=now)


def keep_pulsing() -> None:
    """For a thread in each web process."""
    while True:
        try:
            pulse()
        except Error as error:
            logging.getLogger(__name__).warning("No pulse: %s", type(error).__name__)
            connection.close()
        time.sleep(PULSE.total_seconds())


def gap_between(start: datetime, end: datetime) -> Silence | None:
    """The last silence that touches these times. A portal that has never run has none."""
    heard = Uptime.objects.filter(since__lt=end).order_by("-until").first()
    if heard is None:
        return None
    if heard.until < end:
        resumed = Uptime.objects.filter(since__gt=heard.until).order_by("since").first()
        return Silence(heard.until, resumed.since if resumed else None)
    before = Uptime.objects.filter(until__lt=heard.since).order_by("-until").first()
    return Silence(before.until, heard.since) if before and heard.since > start else None
