from datetime import date
from fractions import Fraction

import pytest

from ccilportal.rulebook import money
from ccilportal.rulebook.days import months_before, next_business_day


@pytest.mark.parametrize(
    ("value", "whole"), [("1/2", 1), ("-1/2", -1), ("5/2", 3), ("-249/100", -2)]
)
def test_halves_round_away_from_zero(value, whole):
    assert money.nearest(Fraction(value)) == whole


@pytest.mark.parametrize(
    ("paise", "text"),
    [(12345678900, "₹12,34,56,789.00"), (99999, "₹999.99"), (100000, "₹1,000.00"), (-5, "−₹0.05")],
)
def test_rupees_are_grouped_the_indian_way(paise, text):
    assert money.rupees(paise) == text


def test_a_sign_is_said_in_words():
    assert money.flow(-52000000) == "you receive ₹5,20,000.00"
    assert money.flow(1, "winner") == "winner pays ₹0.01"
    assert money.flow(0) == "you pay nothing"


def test_an_amount_is_spelled_in_crore_and_lakh():
    assert money.in_words(2300_07_30_021_01) == (
        "two thousand three hundred crore seven lakh thirty thousand twenty-one rupees "
        "and one paisa"
    )


def test_months_before_takes_the_last_day_where_there_is_no_such_day():
    assert months_before(date(2024, 5, 31), 3) == date(2024, 2, 29)
    assert months_before(date(2026, 1, 15), 3) == date(2025, 10, 15)


def test_the_next_business_day_skips_weekends_and_holidays():
    friday, monday, tuesday = (date(2026, 5, day) for day in (15, 18, 19))
    assert next_business_day(friday, {monday}) == tuesday
    assert next_business_day(tuesday, {monday}, -1) == friday
