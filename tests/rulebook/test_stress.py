"""The stress test and the sizing, as pure rules."""

from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccilportal.rulebook.sizing import DaysLoss, Measures, StressHistory, sizing
from ccilportal.rulebook.stress import Account, ClearedBook, Scenario, stress, values_in
from ccilportal.rulebook.value import Point, Position, value
from tests.cast import MILLION, lakh, refused

TODAY = date(2026, 5, 14)
A_YEAR = TODAY + timedelta(365)
CURVE = [Point(TODAY, 80_0000), Point(A_YEAR, 80_0000)]
DOWN = Scenario("Down", Fraction(-10))


def long(member, millions, margin=0, **terms):
    """Bought at the curve, so that a million loses ₹80 lakh when the dollar is 10% down."""
    position = Position(A_YEAR, millions * MILLION, -80 * millions * MILLION)
    return Account(member, lakh(margin), [position], **terms)


def book(*accounts, scenarios=(DOWN,), **terms):
    return ClearedBook(TODAY, CURVE, scenarios, accounts, Fraction(0), **terms)


def test_a_members_surplus_covers_its_clients_and_a_clients_covers_nobody():
    accounts = [long("A", 1, 100), long("K", 1, 30, client_of="A"), long("L", -5, client_of="A")]
    accounts += [long("B", 1, 10), long("M", 1, 500, client_of="B")]
    assert stress(book(*accounts)).scenarios[0].by_member == {"A": lakh(30), "B": lakh(70)}


def test_affiliates_default_as_one_and_a_surplus_does_not_cover_a_sister():
    family = [long(code, n, group="G") for code, n in {"A": 1, "B": 2, "C": -9}.items()]
    found = stress(book(*family, long("E", 2), long("D", 2)))
    assert (found.scenarios[0].defaulters, found.loss) == (["G", "D"], lakh(400))
    assert stress(book(*family, long("D", 2), cover=1)).loss == lakh(240)


def test_the_worst_scenario_is_the_first_with_the_largest_loss():
    scenarios = [Scenario("Up", Fraction(10)), Scenario("Flat", premium=Fraction(-10)), DOWN]
    found = stress(book(long("A", 1), scenarios=scenarios))
    assert [each.defaulters for each in found.scenarios] == [[], ["A"], ["A"]]
    assert (found.worst, found.loss) == ("Flat", lakh(80))


@given(
    st.lists(st.tuples(st.integers(1, 365), *[st.integers(-(10**12), 10**12)] * 2), max_size=6),
    st.integers(-2000, 2000),
    st.integers(-900, 900),
    st.integers(0, 12),
)
def test_an_account_is_worth_what_the_valuation_says_on_the_moved_prices(held, spot, premium, rate):
    positions = [Position(TODAY + timedelta(days), usd, inr) for days, usd, inr in held]
    scenario = Scenario("Any", Fraction(spot, 100), Fraction(premium, 100))
    cleared = replace(book(Account("A", 0, positions)), interest=Fraction(rate))
    days = sorted({0, 365, *(days for days, *_ in held)})
    moved = [Point(TODAY + timedelta(n), scenario.moved(80_0000, n)) for n in days]
    worth = value(replace(cleared.market, curve=moved, positions=positions)).value
    assert values_in(scenario, cleared) == {"A": worth}


@pytest.mark.parametrize(
    ("cleared", "name"),
    [
        (book(long("A", 1), scenarios=[]), "bad_input"),
        (book(long("A", 1), scenarios=[DOWN, DOWN]), "bad_input"),
        (book(long("A", 1), long("A", 2)), "bad_input"),
        (book(long("K", 1, client_of="A")), "bad_input"),
        (book(long("A", 1), scenarios=[Scenario("Nothing left", Fraction(-100))]), "bad_input"),
        (book(Account("A", 0, [Position(A_YEAR + timedelta(1), 1, 0)])), "outside_curve"),
    ],
)
def test_what_cannot_be_tested_is_refused(cleared, name):
    with refused(name):
        stress(cleared)


LOSSES = [DaysLoss(TODAY - timedelta(n), loss) for n, loss in enumerate([100, 400, 101])]


def test_a_size_is_rounded_up_after_its_buffer_and_never_below_its_floor():
    assert sizing(StressHistory("highest", LOSSES, buffer=Fraction(10))).size == 440
    assert sizing(StressHistory("average", LOSSES)).size == 201
    assert sizing(StressHistory("average", LOSSES, floor=250)).size == 250


def test_shares_follow_the_weights_and_pass_over_a_measure_that_nobody_has():
    members = {"A": Measures(gross=3), "B": Measures(gross=1, stress=7), "C": Measures()}
    weights = {"gross": Fraction(50), "margin": Fraction(25), "stress": Fraction(25)}
    history = StressHistory("highest", LOSSES, weights, members, members_share=Fraction(50))
    assert sizing(replace(history, minimum=5)).required == {"A": 100, "B": 100, "C": 5}
    with refused("no_weights"):
        sizing(replace(history, weights={"margin": Fraction(1)}))
