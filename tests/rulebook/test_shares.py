from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from ccilportal.rulebook.shares import pro_rata, with_caps

codes = st.sampled_from("ABCDEFG")
weights = st.dictionaries(codes, st.integers(0, 10**12), min_size=1).filter(
    lambda w: any(w.values())
)


def test_equal_remainders_go_to_the_larger_weight_then_the_lower_code():
    assert pro_rata(2, {"A": 1, "B": 3}) == {"A": 0, "B": 2}
    assert pro_rata(1, {"B": 1, "A": 1}) == {"A": 1, "B": 0}


@given(st.integers(-(10**15), 10**15), weights)
def test_shares_add_up_mirror_and_ignore_row_order(amount, weights):
    shares, whole = pro_rata(amount, weights), sum(weights.values())
    assert sum(shares.values()) == amount
    assert all(abs(shares[m] - Fraction(amount * w, whole)) < 1 for m, w in weights.items())
    assert shares == pro_rata(amount, dict(reversed(weights.items())))
    assert {m: -share for m, share in shares.items()} == pro_rata(-amount, weights)


@given(st.integers(0, 1000), weights, st.dictionaries(codes, st.integers(0, 300)))
def test_caps_hold_and_something_is_left_only_when_all_are_reached(amount, weights, caps):
    shares = with_caps(amount, weights, caps)
    room = sum(caps.get(m, amount) for m, weight in weights.items() if weight)
    assert all(shares[m] <= caps.get(m, amount) for m in weights)
    assert sum(shares.values()) == min(amount, room)
