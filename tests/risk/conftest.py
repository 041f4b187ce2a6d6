import pytest

from tests.risk.desk import usual_desk


@pytest.fixture
def desk(db, clock):
    return usual_desk()
