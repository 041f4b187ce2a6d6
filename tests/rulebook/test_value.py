from datetime import date
from fractions import Fraction

import pytest

from ccilportal.rulebook.expectations import Gross, History, expectations
from ccilportal.rulebook.gate import objection
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.value import Point, Portfolio, Trade, value
from tests.cast import refused

TODAY = date(2026, 1, 1)
CURVE = [Point(date(2026, 1, 1), 85_0000), Point(date(2027, 1, 1), 88_6500)]


def test_a_position_is_priced_between_the_points_and_discounted():
    day = date(2026, 3, 15)  # 73 days on, a fifth of the year
    trades = [Trade("buy", 300_00, 85_0000, day), Trade("sell", 100_00, 86_0000, day)]
    [row] = value(Portfolio(TODAY, Fraction(5), CURVE, trades)).positions
    assert (row.usd, row.inr, row.price) == (200_00, -16_900_00, 85_7300)
    assert row.value == 243_56  # (200 × 85.73 − 16,900) ÷ 1.01


def test_a_date_outside_the_curve_is_refused_by_its_row():
    trades = [Trade("buy", 1, 85_0000, TODAY), Trade("buy", 1, 85_0000, date(2027, 1, 2))]
    with refused("outside_curve") as caught:
        value(Portfolio(TODAY, Fraction(0), CURVE, trades))
    assert caught.value.field == "trades[1].date"


def test_expectations_count_from_three_months_before_up_to_the_eve():
    days = {"A": date(2025, 9, 30), "B": date(2025, 10, 1), "C": date(2025, 12, 31), "D": TODAY}
    rows = [Gross(member, day, 100) for member, day in [*days.items(), ("X", date(2025, 12, 1))]]
    assert expectations(History(TODAY, "X", 9, rows)).expected == {"B": 5, "C": 4}
    assert expectations(History(TODAY, "X", 1, rows)).expected == {}
    shorter = Parameters(expectation_months=1)
    assert expectations(History(TODAY, "X", 9, rows, parameters=shorter)).expected == {"C": 9}


def test_expectations_need_some_history():
    with refused("no_history"):
        expectations(History(TODAY, "X", 9, []))


@pytest.mark.parametrize(
    ("side", "usd", "rate", "elsewhere", "fault"),
    [
        ("sell", 150, 85_0500, 0, ""),
        ("sell", 200, 85_0000, 0, "does not make"),
        ("buy", 1, 85_0000, 0, "does not make"),
        ("sell", 50, 85_0000, -100, "total net position"),
        ("sell", 50, 84_9499, 0, "from the curve"),
    ],
)
def test_a_trade_reduces_risk_only_on_all_three_counts(side, usd, rate, elsewhere, fault):
    held = {TODAY: 100, date(2026, 6, 1): elsewhere}
    said = objection(Trade(side, usd, rate, TODAY), held, 85_0000, Parameters())
    assert fault in said
    assert bool(said) == bool(fault)
