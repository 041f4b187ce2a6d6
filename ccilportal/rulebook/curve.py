"""Outright USD/INR rates, from spot and forward premia as the market quotes them."""

import re
from collections.abc import Sequence
from datetime import date

from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Day, Number, Rate, Record, Rule
from ccilportal.rulebook.refusal import bad_input
from ccilportal.rulebook.value import Point
from ccilportal.rulebook.value_dates import Calendars

TENOR = re.compile(r"([1-9][0-9]?)([WMY])")
MONTH = re.compile(r"(2[01][0-9]{2})-(0[1-9]|1[0-2])")
YEARS = range(2000, 2200)


class Quote(Record):
    """One of the first three says when, and one of the last three says how much."""

    date: Day | None = None
    month: str | None = None
    """Such as 2027-02, for that month's last value date."""
    tenor: str | None = None
    """From the spot date, such as 1W, 3M or 1Y."""
    rate: Rate | None = None
    paise: Number | None = None
    """Over spot, or under it for a date before the spot date."""
    percent: Number | None = None
    """A year."""


class QuotedCurve(Record):
    date: Day
    spot: Rate
    quotes: Sequence[Quote]
    holidays: Calendars = Calendars()
    until: Day | None = None
    parameters: Parameters = Parameters()


class Outrights(Record):
    spot_date: Day
    curve: list[Point]


def curve(quoted: QuotedCurve) -> Outrights:
    if quoted.date.year not in YEARS:
        raise bad_input("date", f"The year must be from {YEARS[0]} to {YEARS[-1]}.")
    spot_date = quoted.holidays.spot_date(quoted.date)
    rates = {spot_date: quoted.spot}
    for index, quote in enumerate(quoted.quotes):
        field = f"quotes[{index}]"
        day = date_of(quote, quoted, field)
        if sum(each is not None for each in (quote.rate, quote.paise, quote.percent)) != 1:
            raise bad_input(field, "Give one of rate, paise and percent.")
        rate = outright(quote, quoted.spot, (day - spot_date).days)
        if rate <= 0:
            raise bad_input(field, "This comes to a rate that is not above zero.")
        if rates.setdefault(day, rate) != rate:
            raise bad_input(field, f"This is for {day}, which has another rate already.")
    points = [Point(day, rates[day]) for day in sorted(rates)]
    if len(points) < 2:
        raise bad_input("quotes", "A curve needs a quote for some date other than the spot date.")

    if quoted.date < points[0].date:
        points.insert(0, _extended(points[0], points[1], quoted.date, "date"))
    if quoted.until and quoted.until > points[-1].date:
        points.append(_extended(points[-2], points[-1], quoted.until, "until"))
    return Outrights(spot_date, points)


def outright(quote: Quote, spot: int, days: int) -> int:
    """The quote's rate, for a date so many days after the spot date."""
    if quote.paise is not None:
        return nearest(spot + quote.paise * (-100 if days < 0 else 100))
    if quote.percent is not None:
        return nearest(spot * (1 + quote.percent / 100 * days / 365))
    return quote.rate or 0


def date_of(quote: Quote, quoted: QuotedCurve, field: str = "quotes") -> date:
    calendars = quoted.holidays
    spot_date = calendars.spot_date(quoted.date)
    if sum(each is not None for each in (quote.date, quote.month, quote.tenor)) != 1:
        raise bad_input(field, "Give one of date, month and tenor.")
    if quote.date:
        day = quote.date
    elif quote.month is not None:
        if not (month := MONTH.fullmatch(quote.month)):
            raise bad_input(f"{field}.month", "This is not a month of the form 2027-02.")
        day = calendars.month_end(date(int(month[1]), int(month[2]), 1))
    elif not (tenor := TENOR.fullmatch(str(quote.tenor).upper())):
        raise bad_input(f"{field}.tenor", "This is not a tenor such as 1W, 3M or 1Y.")
    elif tenor[2] == "W":
        day = calendars.weeks_after(spot_date, int(tenor[1]))
    else:
        day = calendars.months_after(spot_date, int(tenor[1]) * (12 if tenor[2] == "Y" else 1))
    if day < quoted.date:
        raise bad_input(field, f"This is for {day}, which is before the curve's day.")
    return day


def _extended(one: Point, other: Point, day: date, field: str) -> Point:
    """On the line through the two."""
    since, until = (day - one.date).days, (other.date - day).days
    rate = nearest(one.rate * until + other.rate * since, over=since + until)
    if rate <= 0:
        raise bad_input(field, f"The quotes, extended to {day}, give a rate not above zero.")
    return Point(day, rate)


CURVE = Rule("curve", QuotedCurve, Outrights, curve)
