"""Whether the portal could take a bid. It rests on the web servers and the database alone."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from django.db import Error, connection
from django.db.models import Value
from django.db.models.functions import Greatest
from django.utils import timezone

from ccilportal.core.database import UNAVAILABLE, failure_of
from ccilportal.core.models import Uptime
from ccilportal.rulebook.refusal import Refusal

PULSE = timedelta(seconds=2)
SILENCE = timedelta(seconds=15)
"""Any longer without a pulse, and the portal was down."""
PROBES: list[Callable[[bool], None]] = []
"""Each raises the database's error if a bid would fail. It is told whether anything just has."""

_trouble: Refusal | None = None


@dataclass(frozen=True)
class Silence:
    since: datetime
    until: datetime | None

    @property
    def is_outage(self) -> bool:
        """If not, it is too soon to say."""
        return (self.until or timezone.now()) - self.since > SILENCE


def pulse() -> None:
    """In no transaction: one that was abandoned would stop every other server's pulse."""
    now = timezone.now()
    recent = Uptime.objects.filter(until__gte=now - SILENCE)
    if not recent.update(until=Greatest("until", Value(now))):
        Uptime.objects.create(since=now, until=now)


def pulse_if_able() -> None:
    """A server that runs and cannot take a bid is as good as down."""
    global _trouble
    try:
        for probe in PROBES:
            probe(bool(_trouble))
        pulse()
        _trouble = None
    except Error as error:
        _trouble = failure_of(error) or UNAVAILABLE
        logging.getLogger(__name__).warning("No pulse: %s", _trouble.name)


def keep_pulsing() -> None:
    """For a thread in each web process."""
    while True:
        pulse_if_able()
        if _trouble:
            connection.close()
        time.sleep(PULSE.total_seconds())


def note_trouble(failure: Refusal) -> None:
    """A request has failed so. It stands until the next pulse gets through."""
    global _trouble
    _trouble = failure


def trouble() -> Refusal | None:
    """Why this process cannot take a bid, if it cannot."""
    return _trouble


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
