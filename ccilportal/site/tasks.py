"""Each second the sweep finds what is due, and sends a task for each piece of it."""

import logging
from time import monotonic

from django.db import Error, OperationalError, close_old_connections

from ccilportal.celery import BACKLOG, app, waiting_in
from ccilportal.core import health
from ccilportal.core.database import failure_of
from ccilportal.core.jobs import Job
from ccilportal.rulebook.refusal import Refusal
from ccilportal.site.catalogue import JOBS

log = logging.getLogger(__name__)

_sent: dict[tuple[str, int], float] = {}
"""When this worker may send each piece again. Losing it costs a repeat, which is harmless."""


@app.task(name="sweep")  # type: ignore[untyped-decorator]
def sweep() -> None:
    close_old_connections()
    due = [(job, pk) for job in JOBS.values() for pk in _due(job)]
    for done in _sent.keys() - {(job.name, pk) for job, pk in due}:
        del _sent[done]
    for job, pk in due:
        if _sent.get((job.name, pk), 0) > monotonic():
            continue
        # What was sent before is most likely still in the queue of a worker that is away.
        if (job.name, pk) not in _sent or waiting_in(job.queue) < BACKLOG:
            run.apply_async((job.name, pk), queue=job.queue)
        _sent[job.name, pk] = monotonic() + job.patience.total_seconds()


def _due(job: Job) -> list[int]:
    """One job's fault must not keep a round from closing."""
    try:
        return list(job.due())
    except OperationalError:
        raise
    except Exception:
        log.exception("Job not swept", extra={"facts": {"job": job.name}})
        return []


@app.task(name="run")  # type: ignore[untyped-decorator]
def run(name: str, pk: int) -> None:
    close_old_connections()
    started = monotonic()
    try:
        JOBS[name].run(pk)
    except Refusal as refusal:  # Its message may hold a price, so Celery must not log it.
        log.error("Job refused", extra={"facts": {"job": name, "id": pk, "why": refusal.name}})
        return
    except Error as error:
        if not (failure := failure_of(error)):
            raise
        log.error("Job put off", extra={"facts": {"job": name, "id": pk, "why": failure.name}})
        return
    _sent.pop((name, pk), None)
    health.beat(name)
    taken = round((monotonic() - started) * 1000)
    log.info("Job done", extra={"facts": {"job": name, "id": pk, "ms": taken}})


@app.task(name="heartbeat")  # type: ignore[untyped-decorator]
def heartbeat(queue: str) -> None:
    """It comes from beat, through the broker, to a worker, so it vouches for all three."""
    close_old_connections()
    idle = [job.name for job in JOBS.values() if job.queue == queue and not list(job.due())]
    health.beat(queue, *idle)
