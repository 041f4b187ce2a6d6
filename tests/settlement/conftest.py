import pytest

from tests.settlement.desk import Desk


@pytest.fixture
def desk(cast):
    return Desk(cast)
