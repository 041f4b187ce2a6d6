from collections import Counter
from dataclasses import replace
from datetime import date
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ccilportal.rulebook.closeout import Bilateral, Covering, Outstanding, closeout
from ccilportal.rulebook.instalments import next_shares
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.shortage import Instalment, Shortfall, shortage
from tests.cast import MILLION, refused

DAY, LATER = date(2026, 1, 6), date(2026, 1, 7)
LADDER = {f"B{n:02}": (25 - n) * MILLION for n in range(1, 25)}
amounts = st.integers(0, 40) | st.integers(0, 10**12)


def short_by(amount, receivables=LADDER, credit=0, currency="USD", **more):
    return Shortfall(currency, amount, credit, 85_5000, Fraction("4.33"), 1, receivables, **more)


@st.composite
def shortfalls(draw):
    nets = draw(st.lists(amounts | st.integers(-9, 0), max_size=35))
    receivables = {f"M{n:02}": net for n, net in enumerate(nets)}
    credit, whole = draw(amounts), sum(net for net in nets if net > 0)
    beyond = draw(st.integers(-credit, whole + 9) | st.integers(whole // 2 - 20, whole // 2 + 20))
    return short_by(max(credit + beyond, 0), receivables, credit)


@given(shortfalls())
def test_nobody_goes_beyond_half_while_anyone_is_below_it(case):
    over = [n - case.receivables[code] // 2 for code, n in shortage(case).allocated.items()]
    assert not (any(n > 0 for n in over) and any(n < 0 for n in over))


@given(shortfalls())
def test_every_cent_of_a_shortfall_is_accounted_for(case):
    found = shortage(case)
    assert found.credit_drawn + sum(found.allocated.values()) + found.unallocated == case.shortfall
    assert found.credit_drawn == min(case.credit, case.shortfall)
    for code, amount in found.allocated.items():
        assert 0 <= amount <= case.receivables[code]
        assert not found.unallocated or amount == case.receivables[code]


@given(shortfalls())
def test_a_tier_bears_nothing_until_those_before_it_are_at_half(case):
    allocated = shortage(case).allocated
    queue = sorted(allocated, key=lambda code: (-case.receivables[code], code))
    for place, code in enumerate(queue):
        if allocated[code]:
            assert all(allocated[c] >= case.receivables[c] // 2 for c in queue[: place // 10 * 10])


@given(shortfalls())
def test_the_order_of_the_receivables_changes_nothing(case):
    backwards = dict(reversed(case.receivables.items()))
    assert shortage(replace(case, receivables=backwards)) == shortage(case)


def test_the_second_ten_share_what_the_first_ten_cannot_bear():
    found = shortage(short_by(130 * MILLION, credit=20 * MILLION))
    shares = [found.allocated[code] for code in ("B01", "B10", "B11", "B21")]
    assert shares == [12 * MILLION, 7_500_000_00, 1_842_105_26, 0]
    assert found.retained["B11"] == 15_74_99_999_73


def test_the_size_of_a_tier_and_its_cap_are_parameters():
    numbers = Parameters(shortage_tier=1, shortage_cap=Fraction(25))
    found = shortage(short_by(30, {"A": 100, "B": 100}, parameters=numbers))
    assert found.allocated == {"A": 25, "B": 5}


@pytest.mark.parametrize(("currency", "interest"), [("USD", 175_83), ("INR", 118_63)])
def test_dollars_earn_the_spread_over_360_days_and_rupees_none_over_365(currency, interest):
    assert shortage(short_by(MILLION, {"A": MILLION}, currency=currency)).interest["A"] == interest


def test_no_member_is_repaid_more_than_it_was_short():
    with refused("bad_input"):
        shortage(short_by(5, {"A": 10}, repaid=[Instalment("A", 6, 1)]))


trades = st.builds(
    Bilateral,
    st.sampled_from("ABCDE"),
    st.sampled_from(["buy", "sell"]),
    amounts.map(lambda n: n + 1),
    st.sampled_from([DAY, LATER]),
)


@given(st.lists(trades, max_size=15))
def test_a_close_out_leaves_the_defaulter_flat_and_overshoots_with_nobody(held):
    closings = closeout(Outstanding(held, {DAY: 85_0000, LATER: 85_0000})).trades
    assert totals((t.date, t.bought) for t in closings) == totals((t.date, t.bought) for t in held)
    nets = totals(((t.date, t.counterparty), t.bought) for t in held)
    for trade in closings:
        assert 0 < trade.bought / nets[trade.date, trade.counterparty] <= 1
        assert trade.price == (84_9900 if trade.side == "buy" else 85_0100)


def covered(*covers, **more):
    held = [Bilateral("A", "buy", 2 * MILLION, DAY)]
    reported = [Covering("A", *cover) for cover in covers]
    return closeout(Outstanding(held, {DAY: 85_0100}, reported, **more))


def test_a_loss_is_the_net_of_admitted_covers_rounded_once_and_never_below_zero():
    assert covered((DAY, MILLION, 84_9000), (DAY, MILLION, 85_0400)).due == {"A": 60_000_00}
    assert covered((DAY, MILLION, 85_1000), (DAY, MILLION, 80_0000, False)).due == {}
    assert covered((DAY, 4, 84_9000), (DAY, 4, 84_9000)).due == {"A": 1}


def test_a_recovery_beyond_the_losses_stays_with_the_estate():
    found = covered((DAY, 100_00, 84_0000), recovered=150_00)
    assert (found.paid, found.estate) == ({"A": 100_00}, 50_00)


@pytest.mark.parametrize(
    ("cover", "field"), [((DAY, 2 * MILLION + 1, 85_0000), "usd"), ((LATER, 1, 85_0000), "date")]
)
def test_a_cover_must_lie_within_what_was_closed_out(cover, field):
    with refused("bad_input") as caught:
        covered(cover)
    assert caught.value.field == f"covers[0].{field}"


def test_a_date_with_a_position_needs_its_price():
    with refused("bad_input") as caught:
        closeout(Outstanding([Bilateral("A", "buy", 1, LATER)], {DAY: 85_0000}))
    assert "2026-01-07" in caught.value.message


@given(st.lists(amounts.map(lambda n: n + 1), min_size=1, max_size=9), st.lists(amounts))
@example([6, 6, 2], [10, 1])
def test_instalments_come_within_a_paisa_of_one_payment_of_their_total(claims, instalments):
    due, had = {f"M{n}": claim for n, claim in enumerate(claims)}, Counter()
    for instalment in [*instalments, sum(claims)]:
        amount = min(instalment, sum(claims) - had.total())
        shares = next_shares(amount, due, had)
        assert sum(shares.values()) == amount
        had.update(shares)
        at_once = pro_rata(had.total(), due)
        assert all(abs(had[code] - at_once[code]) <= 1 and had[code] <= due[code] for code in due)
    assert had == due


def test_a_paisa_that_a_larger_total_would_round_away_is_not_asked_back():
    due = {"A": 6, "B": 6, "C": 2}
    assert (pro_rata(10, due)["C"], pro_rata(11, due)["C"]) == (2, 1)
    assert next_shares(1, due, pro_rata(10, due)) == {"A": 0, "B": 1, "C": 0}
