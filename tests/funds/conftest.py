import pytest

from tests.funds.house import House
from tests.once import once

usual_house = once(House)


@pytest.fixture
def house(db, clock):
    return usual_house()
