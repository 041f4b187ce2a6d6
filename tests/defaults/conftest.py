import pytest

from tests.defaults.debts.desk import Desk


@pytest.fixture
def desk(cast):
    return Desk(cast)
