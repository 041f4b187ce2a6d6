import signal
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import environ
import pytest
from django.db import connections
from django.utils import timezone

from ccilportal.core.models import Heartbeat, Uptime
from tests.faults.floor import Floor
from tests.faults.rig import WEB, WORKERS, Rig, until

_books = count(1)


@pytest.fixture(scope="session")
def servers(django_db_blocker):
    """The tests' own process joins the same database, to set the scene and to read the result."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that they are stopped even then.
    with TemporaryDirectory(prefix="ccilportal-faults-") as folder, django_db_blocker.unblock():
        rig = Rig(Path(folder))
        try:
            rig.start("postgres")
            rig.manage("migrate")
            connections.settings["default"] |= environ.Env.db_url_config(rig.database)
            connections.settings["default"]["OPTIONS"] = {}
            connections["default"] = connections.create_connection("default")
            yield rig
        finally:
            connections.close_all()
            rig.kill(*reversed(rig.running))


@pytest.fixture
def rig(servers):
    """Whatever the last test killed is running again."""
    servers.start("postgres", "redis")
    servers.start(*WEB, *WORKERS, "beat")
    connections.close_all()
    until(Heartbeat.objects.filter(name="quick", at__gt=timezone.now()).exists, "a heartbeat")
    # A round that opened in the silence after the last test's fault would be put on hold.
    until(Uptime.objects.filter(until__gt=timezone.now()).exists, "a web server's pulse")
    return servers


@pytest.fixture
def floor(rig):
    return Floor(rig, f"floor-{next(_books)}")
