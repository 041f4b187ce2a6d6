import pytest

from defaults.drills.headless import work_until_idle
from defaults.drills.starting import start_drill
from defaults.models import Drill
from defaults.models.drills import Setup
from tests.cast import usual_cast


@pytest.fixture
def live(db, clock):
    return usual_cast("live", "live")


@pytest.fixture
def begin(live):
    """Starts a drill from the live book, and lets the workers do all that they can."""

    def started(scenario, *people, **terms):
        setup = Setup(scenario, people=[role.pk for role in people], **{"trades": 60, **terms})
        drill = start_drill(by=live.officer, setup=setup)
        work_until_idle()
        return Drill.objects.get(pk=drill.pk)

    return started
