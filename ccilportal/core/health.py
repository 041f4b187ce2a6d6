"""Whether each part that a round needs is working."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from hashlib import sha256

from django.conf import settings
from django.utils import timezone

from ccilportal import broker
from ccilportal.core import database, guards
from ccilportal.core.jobs import Job
from ccilportal.core.models import Heartbeat, Uptime
from ccilportal.core.uptime import SILENCE
from ccilportal.files.document import Blocks, Text, plural
from ccilportal.rulebook.days import time_text

PATIENCE = {"quick": timedelta(seconds=30), "slow": timedelta(minutes=5)}
"""How long a queue may show no progress. One slow job can take minutes."""


@dataclass(frozen=True)
class Part:
    name: str
    up: bool
    said: str
    harm: str
    """What follows if it is down."""
    heard: datetime | None = None


@dataclass(frozen=True)
class Backlog:
    job: str
    due: int
    moved: datetime | None
    """When it last finished a piece, or had none."""
    overdue: bool


def beat(*names: str) -> None:
    now = timezone.now()
    Heartbeat.objects.bulk_create(
        [Heartbeat(name, now) for name in sorted([*names, _seal_mark()])],
        update_conflicts=True,
        update_fields=["at"],
        unique_fields=["name"],
    )


def _seal_mark() -> str:
    """Tells which seal key is this process's first, and gives nothing of it away."""
    return f"seal {sha256(settings.SEAL_KEYS[0].encode()).hexdigest()[:16]}"


def runs_on_another_seal_key() -> bool:
    others = Heartbeat.objects.filter(name__startswith="seal ").exclude(name=_seal_mark())
    return others.filter(at__gte=timezone.now() - PATIENCE["quick"]).exists()


def parts() -> list[Part]:
    heard = dict(Heartbeat.objects.values_list("name", "at"))
    pulse = Uptime.objects.order_by("-until").values_list("until", flat=True).first()
    waits = "Bids are taken, but no round is allotted until it is back."
    return [
        Part("database", True, database.in_words(), "Nothing works."),
        _guard(),
        _heard(
            "web pulse",
            pulse,
            SILENCE,
            "Bids may be failing. A cut-off now puts its round on hold.",
        ),
        Part("broker", *_broker(), waits),
        _heard("quick worker", heard.get("quick"), PATIENCE["quick"], waits),
        _heard(
            "slow worker",
            heard.get("slow"),
            PATIENCE["slow"],
            "Imports, mail and large workbooks wait.",
        ),
    ]


def backlogs(jobs: Iterable[Job]) -> list[Backlog]:
    moved = dict(Heartbeat.objects.values_list("name", "at"))
    found = []
    for job in jobs:
        due, at = len(list(job.due())), moved.get(job.name)
        found.append(Backlog(job.name, due, at, due > 0 and not _within(at, PATIENCE[job.queue])))
    return found


def warnings() -> Blocks:
    """For an officer who is about to open a round."""
    return [
        Text(f"The {part.name} is down ({part.said}). {part.harm}", "danger")
        for part in parts()
        if not part.up
    ]


def _guard() -> Part:
    harm = "Receipts, the ledger and the trail could be changed. Run `ccilportal migrate` again."
    if off := guards.missing():
        return Part("append-only guard", False, f"{plural(len(off), 'trigger')} missing", harm)
    return Part("append-only guard", True, "every trigger is in place", harm)


def _heard(name: str, at: datetime | None, patience: timedelta, harm: str) -> Part:
    said = f"last heard {time_text(at)}" if at else "never heard"
    return Part(name, _within(at, patience), said, harm, at)


def _within(at: datetime | None, patience: timedelta) -> bool:
    return at is not None and timezone.now() - at <= patience


def _broker() -> tuple[bool, str]:
    """The only time that a web process meets the broker, and never on the way of a bid."""
    if not settings.REDIS_URL:
        return True, "a folder on this machine"
    from kombu import Connection  # Here, since no bid needs it.

    brief = {"socket_timeout": 1, "socket_connect_timeout": 1}
    options = broker.options() | brief | {"sentinel_kwargs": brief}
    try:
        with Connection(broker.url(), transport_options=options) as line:
            line.connect()
    except Exception:  # Each kind of address fails in its own way, and none may stop a round.
        return False, "Redis does not answer"
    return True, "Redis answers"
