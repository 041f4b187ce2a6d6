from functools import partial

import pytest

from ccilportal.core.services.proposals import propose, vote
from ccilportal.funds.models import Claim
from ccilportal.funds.services.layers import SetLayers
from ccilportal.funds.terms import LayerTerms
from defaults.segment.steps.settlement import ShareLoss
from tests.cast import lakh
from tests.funds.house import House
from tests.races import needs_row_locks, race


@needs_row_locks
@pytest.mark.parametrize("locked", [True, False])
def test_two_cases_at_once_overdraw_what_they_share_only_without_the_lock(
    transactional_db, clock, locked
):
    """Each would take 8 of the year's 12 of insurance, and 30 of the 40 of remaining resources."""
    house = House()
    house.insure()
    house.do(
        SetLayers("DER", [LayerTerms("Insurance", "insurance"), LayerTerms("Row 5", "remaining")])
    )
    plays = [house.default(member, "DER", 30) for member in "XY"]
    step = ShareLoss(house.later(days=1))
    proposals = [propose(by=house.officer, matter=play.matter, step=step) for play in plays]
    approve = partial(vote, by=house.second_officer, choice="approve")
    votes = (partial(approve, proposal=proposal) for proposal in proposals)
    states = [each.state for each in race(*votes, until_inserting=Claim, locked=locked)]
    if locked:  # The later one finds its figures changed, and is put again.
        assert sorted(states) == ["done", "overtaken"]
        plays[states.index("overtaken")].finalise()
    drawn = (
        sum(claim.amount for claim in Claim.objects.all()) // lakh(1),
        40 - house.balance("layer/HOUSE/REMAINING") // lakh(1),
    )
    assert drawn == ((12, 40) if locked else (16, 60))
