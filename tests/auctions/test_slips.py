import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctions.models import Bid, Lot, Offer
from auctions.reports.slips import slips
from ccilportal.files.cells import typed_number


def warned(*prices, value=None, margin="0", replaced=()):
    """The warnings for the first of these prices, in rupees as typed. Minus means receive."""
    lot = Lot(name="Near", margin=typed_number(margin, 2))
    offers = {1: Offer(lot=lot, value=value and typed_number(value, 2))}
    bids, earlier = ([Bid(1, 4, typed_number(p, 2)) for p in each] for each in (prices, replaced))
    return slips(bids, offers, earlier).get(0, "")


@pytest.mark.parametrize(
    ("prices", "known", "words"),
    [
        (["-31,05,733"], {"value": "-1,31,05,733"}, "digit missing"),
        (["-13.1 cr"], {"value": "-1,31,05,733"}, "digit missing"),
        (["0"], {"value": "-1,31,05,733"}, "digit missing"),
        (["1.31 cr"], {"value": "-1,31,05,733"}, "direction"),
        (["-1.75"], {}, "lakh or crore"),
        (["-1.75", "-1.80"], {"margin": "41L"}, "lakh or crore"),
        (["-17,500"], {"margin": "41L"}, "lakh or crore"),
        (["-175 cr"], {"margin": "41L"}, "lakh or crore"),
        (["-75L", "-1.74 cr"], {"margin": "41L"}, "the other bids"),
        (["-75L"], {"margin": "41L", "replaced": ["-1.74 cr"]}, "the other bids"),
    ],
)
def test_a_slip_is_named(prices, known, words):
    assert words in warned(*prices, **known)


@pytest.mark.parametrize(
    ("prices", "known"),
    [
        (["-1.35 cr", "-31L"], {"value": "-1,31,05,733"}),
        (["-1.6 cr"], {"value": "-1,31,05,733"}),
        (["-1.75 cr", "-1.8 cr"], {"margin": "41L"}),
        (["-4L"], {}),
    ],
)
def test_an_ordinary_price_draws_no_warning(prices, known):
    assert not warned(*prices, **known)


@given(st.integers(10**4, 10**10), st.integers(80, 125))
def test_a_dropped_first_digit_is_caught_in_any_price_near_the_value(value, percent):
    meant = str(value * percent // 100)
    assert not warned(f"-{meant}", value=f"-{value}")
    assert warned(f"-{meant[1:]}", value=f"-{value}")
