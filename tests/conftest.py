import fcntl
import os
import shutil
from datetime import datetime

import pytest
import time_machine
from hypothesis import settings

from ccilportal.rulebook.days import IST
from defaults.demo.book import new_demo
from tests.browser.portal import Portal, own_database
from tests.cast import usual_cast
from tests.funds.house import usual_house
from tests.once import once

collect_ignore = ["faults"]  # ./scripts/test --faults runs them.

usual_demo = once(new_demo)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=150
)
settings.load_profile("seeded")


@pytest.fixture
def clock():
    """Thursday 14 May 2026, 09:00 IST. It stands still unless a test moves it."""
    with time_machine.travel(datetime(2026, 5, 14, 9, tzinfo=IST), tick=False) as traveller:
        yield traveller


@pytest.fixture
def cast(db, clock):
    return usual_cast()


@pytest.fixture
def house(db, clock):
    return usual_house()


@pytest.fixture
def demo_book(db, clock):
    return usual_demo()


@pytest.fixture
def made_once(tmp_path_factory):
    """On SQLite, a command's data is made once in a run. On PostgreSQL each start is a first."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder

    def copy(portal, *command):
        if portal.env["DATABASE_URL"]:
            return
        kept = folder / command[0]
        with kept.with_suffix(".lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not kept.exists():
                portal.manage(*command)
                shutil.copytree(portal.home, kept)
        shutil.copytree(kept, portal.home, dirs_exist_ok=True)

    return copy


@pytest.fixture
def unstarted(tmp_path, made_once):
    with own_database() as database:
        portal = Portal(tmp_path / "home", database)
        made_once(portal, "migrate")
        yield portal


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the tests marked long too")
    parser.addoption("--games", type=int, help="how many simulated games: 6, or 36 with --long")


def pytest_collection_modifyitems(config, items):
    """The slowest go first, so that the workers end together."""
    long = [] if config.getoption("long") else [i for i in items if i.get_closest_marker("long")]
    config.hook.pytest_deselected(items=long)
    kept = [item for item in items if item not in long]
    items[:] = sorted(kept, key=lambda item: not item.get_closest_marker("browser"))
