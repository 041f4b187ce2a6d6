from hypothesis import given
from hypothesis import strategies as st

from ccilportal.rulebook.auction import Bid, Offer, auction
from ccilportal.rulebook.juniorise import Contest, Win, juniorise
from ccilportal.rulebook.records import dump, load
from ccilportal.rulebook.shares import totals
from tests import annexures
from tests.cast import refused

UNITS = 40
one_bid = st.builds(Bid, st.sampled_from("ABCDEF"), st.integers(1, 12), st.integers(-5, 3))
allowed = st.lists(one_bid, max_size=14).filter(
    lambda bids: all(n <= UNITS for n in totals((b.bidder, b.units) for b in bids).values())
)


def won(offer):
    return [fill.won for fill in auction(offer).bids]


@given(allowed, st.integers(-5, 3))
def test_units_and_paise_are_conserved_and_better_prices_come_first(bids, reserve):
    found = auction(Offer(UNITS, reserve, bids))
    filled = list(zip(bids, (fill.won for fill in found.bids), strict=True))
    valid = sum(bid.units for bid in bids if bid.price >= reserve)
    assert found.sold == sum(n for _, n in filled) == min(UNITS, valid) == UNITS - found.unsold
    assert found.proceeds == sum(n * bid.price for bid, n in filled)
    worst = min((bid.price for bid, n in filled if n), default=99)
    assert worst >= reserve
    assert all(n == bid.units if bid.price > worst else n <= bid.units for bid, n in filled)
    assert found.cutoff == (None if found.unsold else worst)


@given(allowed, st.randoms())
def test_arrival_changes_only_who_gets_an_odd_unit(bids, random):
    def by_bidder(order):
        return totals(zip((b.bidder for b in order), won(Offer(UNITS, -4, order)), strict=True))

    shuffled = random.sample(bids, len(bids))
    one, other = by_bidder(bids), by_bidder(shuffled)
    assert all(abs(one[bidder] - other[bidder]) <= 1 for bidder in one)
    assert auction(Offer(UNITS, -4, bids)).proceeds == auction(Offer(UNITS, -4, shuffled)).proceeds


def test_the_cut_off_is_shared_by_bidder_and_a_tie_goes_to_the_earlier():
    assert won(Offer(3, 0, [Bid("Z", 1, 5), Bid("A", 3, 5), Bid("Z", 2, 5)])) == [1, 1, 1]


def test_the_minimum_drops_to_the_units_on_offer():
    assert won(Offer(2, 0, [Bid("A", 2, 0)], minimum=5)) == [2]
    with refused("below_minimum"):
        auction(Offer(9, 0, [Bid("A", 4, 0)], minimum=5))


def test_one_bidder_cannot_ask_for_more_than_is_offered():
    with refused("more_than_offered"):
        auction(Offer(9, 0, [Bid("A", 5, 0), Bid("A", 5, -1)]))


def test_annexure_1_is_ranked_as_printed():
    wins = [
        {"member": m, "units": n, "price": p}
        for held in annexures.WINS
        for m, (n, p) in held.items()
    ]
    given = {"units": 160, "reserves": annexures.RESERVES, "expected": annexures.EXPECTED}
    found = dump(juniorise(load(Contest, {**given, "wins": wins})))["members"]
    keys = ("excess", "delta", "category", "factor", "rank")
    assert {m: " ".join(str(found[m][key]) for key in keys) for m in found} == annexures.RANKED


def ranks(contest):
    return {member: result.rank for member, result in juniorise(contest).members.items()}


def test_equal_performances_share_a_rank():
    wins = [Win("A", 3, -1), Win("B", 2, -1), Win("C", 2, -1)]
    assert ranks(Contest(9, dict.fromkeys("ABCD", 1), wins, [-5])) == {
        "A": 1,
        "B": 2,
        "C": 2,
        "D": 4,
    }


def test_factors_are_compared_exactly_though_they_print_alike():
    wins = [Win("A", 999, -500), Win("A", 1, -499), Win("B", 1000, -500)]
    assert ranks(Contest(2000, {"A": 999, "B": 999}, wins, [-600])) == {"A": 1, "B": 2}


def test_a_single_unit_puts_its_winner_first_even_at_the_reserve():
    expected = {"A": 1, "B": 0, "C": 0}
    assert ranks(Contest(1, expected, [Win("B", 1, -5)], [-5])) == {"A": 2, "B": 1, "C": 2}
    assert set(ranks(Contest(1, expected, [], [-5])).values()) == {1}


def test_factors_that_differ_by_far_less_than_a_paisa_rank_apart():
    """Each is one short, and bid 1/999,998 or 1/999,999 of a paisa a unit above the reserve."""
    wins = [Win("A", 1, 1), Win("A", 999_997, 0), Win("B", 1, 1), Win("B", 999_998, 0)]
    assert ranks(Contest(2 * 10**6, {"B": 10**6, "A": 10**6 - 1}, wins, [0])) == {"A": 1, "B": 2}
