"""The Celery app. Only beat and the workers import it: the web process never meets the broker."""

import os
from typing import Any

from celery import Celery
from celery.beat import Scheduler
from celery.signals import celeryd_after_setup
from django.conf import settings

from ccilportal import broker

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ccilportal.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # `migrate` has run Django's checks.

BACKLOG = 5
"""With so many tasks waiting in a queue, none is sent that would only repeat one of them."""

app = Celery("ccilportal", include=["ccilportal.site.tasks"])
app.conf.update(
    task_default_queue="quick",
    task_ignore_result=True,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    beat_scheduler="ccilportal.celery:SparingScheduler",
    beat_schedule={
        "sweep": {"task": "sweep", "schedule": 1},
        **{
            f"heartbeat-{queue}": {
                "task": "heartbeat",
                "args": [queue],
                "schedule": 5,
                "options": {"queue": queue},
            }
            for queue in ("quick", "slow")
        },
    },
)

if settings.REDIS_URL:
    app.conf.broker_url = broker.url()
    app.conf.broker_transport_options = broker.options()
else:
    spool = settings.HOME / "broker"
    (spool / "control").mkdir(parents=True, exist_ok=True)
    app.conf.broker_url = "filesystem://localhost"
    app.conf.broker_transport = "ccilportal.spool:Transport"
    app.conf.broker_transport_options = {
        "data_folder_in": str(spool),
        "data_folder_out": str(spool),
        "control_folder": str(spool / "control"),
        "polling_interval": 0.1,
    }


def waiting_in(queue: str) -> int:
    with app.pool.acquire(block=True) as connection:
        try:
            return int(connection.default_channel.queue_declare(queue).message_count)
        except Exception:
            connection.collect()  # Or the pool would hand the broken one out again.
            raise


class SparingScheduler(Scheduler):  # type: ignore[misc]
    """Adds nothing to a queue that is not being emptied, so a worker that returns has no backlog.

    An expiry would do less: each expired task must still be fetched, and by the worker's clock.
    """

    def apply_async(self, entry: Any, *arguments: Any, **named: Any) -> Any:
        if waiting_in(entry.options.get("queue", "quick")) >= BACKLOG:
            return None
        return super().apply_async(entry, *arguments, **named)


@celeryd_after_setup.connect  # type: ignore[untyped-decorator]
def give_way_to_bids(**_: object) -> None:
    """A worker with only the slow queue lets the web servers on its machine go first."""
    if set(app.amqp.queues.consume_from) == {"slow"}:
        os.nice(10)
