"""The Celery app. Only beat and the workers import it: the web process never meets the broker."""

import os
from hashlib import sha256

from celery import Celery
from celery.signals import celeryd_after_setup
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ccilportal.settings")
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # `migrate` has run Django's checks.

app = Celery("ccilportal", include=["ccilportal.site.tasks"])
app.conf.update(
    task_default_queue="quick",
    task_ignore_result=True,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_prefetch_multiplier=1,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    beat_scheduler="celery.beat:Scheduler",
    beat_schedule={
        "sweep": {"task": "sweep", "schedule": 1, "options": {"expires": 5}},
        **{
            f"heartbeat-{queue}": {
                "task": "heartbeat",
                "args": [queue],
                "schedule": 5,
                "options": {"expires": 10, "queue": queue},
            }
            for queue in ("quick", "slow")
        },
    },
)

if settings.REDIS_URL:
    # Two portals may share one Redis, and must not take each other's tasks.
    portal = sha256(settings.SECRET_KEY.encode()).hexdigest()[:12]
    app.conf.broker_url = settings.REDIS_URL
    app.conf.broker_transport_options = {"global_keyprefix": f"ccilportal-{portal}:"}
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


@celeryd_after_setup.connect  # type: ignore[untyped-decorator]
def give_way_to_bids(**_: object) -> None:
    """A worker with only the slow queue lets the web servers on its machine go first."""
    if set(app.amqp.queues.consume_from) == {"slow"}:
        os.nice(10)
