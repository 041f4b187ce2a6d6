"""Curves as desks quote them. Today is Thursday 14 May 2026, so spot is for Monday the 18th."""

import re
from datetime import date
from fractions import Fraction

import pytest

from ccilportal.files.reader.kinds import CURVE
from ccilportal.files.reader.read import read
from ccilportal.market.queries import curves, on_curve
from ccilportal.market.quotes import rates_in
from ccilportal.market.services.doubtful_curves import doubts_about_curve
from ccilportal.members.models import FEED
from ccilportal.members.services.calendar import seed_holidays
from ccilportal.rulebook.value import Position, price_on, value
from defaults.drills import market
from tests.api.system import System
from tests.cast import MILLION, refused
from tests.pages import Page

SPOT, A_MONTH, A_YEAR = date(2026, 5, 18), date(2026, 6, 18), date(2027, 5, 18)
TABLES = {
    "paise": "Tenor,Rate,Premium (paise)\nSpot,85,\n1M,,17\n1Y,,170",
    "percent": "Tenor\tRate\tPremium %\nSpot\t85\t\n1 month\t\t2.3548%\n12M\t\t2",
    "two-way": "Tenor,Bid,Ask\nSpot,84.99,85.01\n1M,85.16,85.18\n1Y,86.68,86.72",
    "dates": "Tenor,Date,Rate,Premium (paise)\nSpot,,85,\n,18-Jun-2026,,17\n,18-May-2027,,170",
}


def rates(cast, table):
    reading = read(CURVE, table.encode())
    assert reading.errors() == []
    return rates_in(reading, cast.book, cast.book.today())


@pytest.mark.parametrize("way", TABLES)
def test_every_way_of_quoting_gives_the_same_outrights_from_today_to_thirteen_months(cast, way):
    points = rates(cast, TABLES[way]).points
    assert [price_on(day, points) for day in (SPOT, A_MONTH, A_YEAR)] == [85_0000, 85_1700, 86_7000]
    assert (points[0].date, points[-1].date) == (cast.book.today(), date(2027, 6, 30))


def test_month_ends_and_tenors_fall_on_days_when_both_cities_are_open(cast):
    seed_holidays(cast.book)
    table = "Tenor,Rate,Premium (paise)\nSpot,85,\n1W,,3\nMay 2027,,170"
    dates = [point.date for point in rates(cast, table).points]
    assert dates[2:4] == [date(2026, 5, 26), date(2027, 5, 28)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Tenor,Premium (paise)\n1M,17\n1Y,170", "no spot rate is given"),
        ("Tenor,Rate\nSpot,85\n1M,0.17", "put “paise” or “%” in its column's heading"),
        ("Tenor,Bid,Ask\nSpot,85,85.01\n1M,85.16,", "needs both a bid and an ask"),
        ("Tenor,Rate,Bid (paise),Ask (paise)\nSpot,85,,\n3M,,50,5.2", "too far apart"),
        ("Tenor,Rate\nSpot,85\nSoon,85.1", "“Soon” is not a tenor"),
    ],
)
def test_an_ambiguous_table_is_refused_with_its_cause(table, cause):
    assert cause in " ".join(read(CURVE, table.encode()).errors())


def test_premia_in_rupees_under_a_heading_of_paise_are_doubted(cast):
    market.load_the_curve(cast.officer)
    for a_year, doubts in (("1.98", 1), ("198", 0)):
        points = rates(cast, f"Tenor,Rate,Premium (paise)\nSpot,85,\n1Y,,{a_year}").points
        assert len(doubts_about_curve(cast.book, cast.book.today(), 6_5000, points)) == doubts


def test_a_table_of_another_day_is_known_by_its_spot_date(cast):
    with refused("wrong_spot_date"):
        rates(cast, "Tenor,Date,Rate,Premium (paise)\nSpot,2026-05-15,85,\n1Y,,,170")


def test_the_feed_sends_quotes_and_a_zero_curve_which_discounts(cast):
    sent = {
        "date": "2026-05-14",
        "spot": {"bid": "84.99", "ask": "85.01"},
        "quotes": [{"tenor": "1M", "paise": "7"}, {"month": "2027-04", "percent": "0.5"}],
        "zero_curve": [{"date": "2026-06-13", "rate": "1"}, {"date": "2026-08-12", "rate": "2"}],
    }
    feed = System(cast.role("feed", FEED))
    assert feed.error("POST", "/curves", sent | {"interest": "6"}) == (422, "bad_input")
    assert feed.ok("POST", "/curves", sent) == {"rows": 2, "warnings": []}

    curve, day = curves(cast.book)[0], date(2026, 7, 13)
    assert price_on(A_MONTH, curve.points) == 85_0700
    worth = value(on_curve(curve, [Position(day, 0, MILLION)], cast.book.today())).value
    assert worth == round(MILLION / (1 + Fraction(15, 1000) * 60 / 365))
    page = Page(cast.officer, cast.book.url("market"))
    assert re.search(r'aria-label="[^"]*: 84.9\d+ to 85.\d+\. [^"]*: 85.0000 to 85.0000', page.html)
