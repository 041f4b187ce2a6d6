"""From quotes to a curve's points, on a book's own calendars."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ccilportal.core.models import Book
from ccilportal.files.reader.quotes import CASH, SPOT, TOM, quote_of
from ccilportal.files.reader.shapes import Reading
from ccilportal.members.queries import calendars
from ccilportal.rulebook.curve import Quote, QuotedCurve, curve, date_of
from ccilportal.rulebook.days import day_text, next_business_day
from ccilportal.rulebook.money import RATE_SCALE
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Point, ZeroRate
from ccilportal.rulebook.value_dates import LONGEST_MONTHS


class Rates(NamedTuple):
    points: Sequence[Point]
    zero_curve: Sequence[ZeroRate] = ()


def quoted_on(book: Book, day: date, spot: int, quotes: Sequence[Quote]) -> QuotedCurve:
    """It reaches to the end of the last month that the segment clears."""
    both = calendars(book)
    until = both.month_end(both.months_after(both.spot_date(day), LONGEST_MONTHS))
    return QuotedCurve(day, spot, quotes, both, until)


def rates_in(reading: Reading, book: Book, day: date) -> Rates:
    """Of a table with no faults. A refusal names its row."""
    rows = list(reading.rows())
    if spot := next((row for row in rows if row.get("tenor") == SPOT), None):
        both = calendars(book)
        named = {CASH: day, TOM: next_business_day(day, both.either), SPOT: both.spot_date(day)}
        _check_spot_date(spot.get("date"), named[SPOT], day)
        quoted = quoted_on(book, day, spot["rate"], [quote_of(row, named) for row in rows])
        try:
            points = curve(quoted).curve
        except Refusal as refusal:
            place = re.search(r"\[(\d+)\]", refusal.field)
            row = f"Row {reading.lines[int(place[1])]}: " if place else ""
            raise Refusal(refusal.name, row + refusal.message) from None
        days = [date_of(quote, quoted) for quote in quoted.quotes]
    else:
        points = sorted((Point(row["date"], row["rate"]) for row in rows), key=lambda p: p.date)
        days = reading.values["date"]
    zeros = zip(days, reading.values.get("zero", ()), strict=False)
    zero_curve = [ZeroRate(at, Fraction(n, RATE_SCALE)) for at, n in zeros if n is not None]
    zero_curve = list(dict.fromkeys(zero_curve))
    for at, count in Counter(zero.date for zero in zero_curve).items():
        if count > 1:
            raise Refusal(
                "repeated", f"Two rows are for {day_text(at)}, with different zero rates."
            )
    return Rates(points, zero_curve)


def _check_spot_date(given: date | None, spot_date: date, day: date) -> None:
    if given not in (None, spot_date):
        message = (
            f"The table's spot date is {day_text(given or day)}, but on {day_text(day)} it is "
            f"{day_text(spot_date)}. Is the table of another day, or a holiday missing?"
        )
        raise Refusal("wrong_spot_date", message)
