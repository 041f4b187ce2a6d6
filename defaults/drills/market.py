"""Believable market data from a seed: spot near 85, and forwards to thirteen months."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from fractions import Fraction
from random import Random

from ccilportal.core.models import Book
from ccilportal.market.quotes import Rates, quoted_on
from ccilportal.market.services.daily import load_curve
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.models import Role
from ccilportal.members.queries import calendars
from ccilportal.rulebook.curve import Quote
from ccilportal.rulebook.curve import curve as outrights
from ccilportal.rulebook.days import is_business_day
from ccilportal.rulebook.expectations import Gross
from ccilportal.rulebook.money import MILLION
from ccilportal.rulebook.value import Point, ZeroRate
from ccilportal.rulebook.value_dates import Calendars

SPOT = 85_0000
INTEREST = 6_5000
LONGEST = 395
ZERO_RATES = {1: "6.30", 2: "6.35", 3: "6.40", 6: "6.50", 9: "6.55", 12: "6.60"}
"""In percent a year, by months."""
WEEKDAYS = Calendars()


def forward_rate(days: int) -> int:
    """A premium of about 2.4% a year."""
    return SPOT + days * 56


def curve(today: date) -> list[Point]:
    tenors = (0, 7, 30, 61, 91, 182, 274, 365, 410)
    return [Point(today + timedelta(days), forward_rate(days)) for days in tenors]


def quoted_rates(book: Book) -> Rates:
    """As a desk would quote today's market: premia by tenor, and a zero curve."""
    today, both = book.today(), calendars(book)
    spot_date = both.spot_date(today)
    dates = {f"{months}M": both.months_after(spot_date, months) for months in ZERO_RATES}
    spot = forward_rate((spot_date - today).days)
    quotes = [
        Quote(tenor=tenor, paise=Fraction(forward_rate((day - today).days) - spot, 100))
        for tenor, day in dates.items()
    ]
    zeros = [ZeroRate(dates[f"{months}M"], Fraction(x)) for months, x in ZERO_RATES.items()]
    return Rates(outrights(quoted_on(book, today, spot, quotes)).curve, zeros)


def load_the_curve(by: Role) -> None:
    points, zeros = quoted_rates(by.book)
    load_curve(by=by, day=by.book.today(), interest=INTEREST, points=points, zero_curve=zeros)


def shift(days: int, spot: int, premia: int) -> int:
    """How far a date's rate moves, if spot and the premium for a year move by these."""
    return spot + premia * max(days, 0) // 365


def shocked(points: Sequence[Point], today: date, spot: int, premia: int) -> list[Point]:
    return [
        Point(p.date, max(p.rate + shift((p.date - today).days, spot, premia), 1)) for p in points
    ]


def deals(
    random: Random,
    today: date,
    member: str,
    others: Sequence[str],
    count: int,
    *,
    days: tuple[int, int] = (7, LONGEST),
    buying: float = 0.5,
    off_market: int = 0,
    holidays: Calendars = WEEKDAYS,
) -> Iterator[Deal]:
    """`buying` is the share of purchases, dealt on average `off_market` above today's curve."""
    fridays = [n for n in range(*days) if (today + timedelta(n)).weekday() == 4]
    fridays = [n for n in fridays if holidays.is_value_date(today + timedelta(n))]
    for number in range(count):
        ahead = random.choice(fridays)
        usd = random.choice([1, 2, 2, 3, 5, 5, 10]) * MILLION
        yield Deal(
            f"{member}-{today:%y%m%d}-{days[0]}-{number + 1}",
            member,
            random.choice([other for other in others if other != member]),
            usd if random.random() < buying else -usd,
            forward_rate(ahead) + off_market + 25 * random.randint(-200, 200),
            today + timedelta(ahead),
        )


def gross_positions(today: date, sizes: Mapping[str, int]) -> Iterator[Gross]:
    for back in range(1, 100):
        if is_business_day(day := today - timedelta(back), ()):
            swell = 90 + day.toordinal() % 20
            yield from (
                Gross(code, day, size * swell * MILLION // 10) for code, size in sizes.items()
            )
