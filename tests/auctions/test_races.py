import pytest

from auctions.models import Submission
from auctions.queries import blocked
from auctions.services.clients import set_client_terms
from auctions.services.prefunding import RecordPrefunding
from tests.cast import Cast, lakh
from tests.races import needs_row_locks, race


@needs_row_locks
@pytest.mark.parametrize(("locked", "tied_up"), [(True, 3), (False, 6)])
def test_two_traders_of_one_bank_break_its_limit_only_without_the_lock(
    transactional_db, clock, locked, tied_up
):
    cast = Cast()
    play = cast.open_round()
    cast.do(RecordPrefunding("A", lakh(4)))
    set_client_terms(by=cast.manager, client=cast.member("K"), may_bid=True, limit=None)
    bids = lambda: play.bid("A", (3, 1)), lambda: play.bid("K", (3, 1))
    results = race(*bids, until_inserting=Submission, locked=locked)
    assert blocked(cast.member("A")) == lakh(tied_up)
    assert results.count("not_prefunded") == locked
