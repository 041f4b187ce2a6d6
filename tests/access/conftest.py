import pytest

from tests.access.user import User


@pytest.fixture
def asha(cast, clock):
    """Bank A's bidder, who has joined and is signed in."""
    return User(cast.bidders["A"], clock).join()
