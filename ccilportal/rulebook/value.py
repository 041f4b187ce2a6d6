"""What a portfolio of USD/INR forwards is worth on a curve."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Literal

from ccilportal.rulebook.money import in_rupees, nearest, rupee_leg
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Day, Money, Positive, Rate, Ratio, Record, Rule
from ccilportal.rulebook.refusal import Refusal, bad_input
from ccilportal.rulebook.shares import totals


class Point(Record):
    date: Day
    rate: Rate


class ZeroRate(Record):
    """Simple interest, in percent a year, from the day of the valuation to this date."""

    date: Day
    rate: Ratio


class Position(Record):
    """The dollars and rupees that its holder gets (+) or gives (-) on a date."""

    date: Day
    usd: Money
    inr: Money


class Trade(Record):
    side: Literal["buy", "sell"]
    usd: Annotated[Money, Positive]
    rate: Rate
    date: Day

    def position(self) -> Position:
        usd = self.usd if self.side == "buy" else -self.usd
        return Position(self.date, usd, rupee_leg(usd, self.rate))


class Portfolio(Record):
    date: Day
    interest: Ratio | None = None
    curve: Sequence[Point] = ()
    trades: Sequence[Trade] | None = None
    positions: Sequence[Position] | None = None
    parameters: Parameters = Parameters()
    zero_curve: Sequence[ZeroRate] = ()
    """It takes the place of `interest`."""

    def discount_to(self, day: Day) -> Fraction:
        interest = zero_rate(day, self.zero_curve) if self.zero_curve else self.interest
        return discount(interest or Fraction(0), (day - self.date).days)


class Valued(Position):
    price: Rate
    value: Money


class Valuation(Record):
    positions: list[Valued]
    value: Money


def value(portfolio: Portfolio) -> Valuation:
    if portfolio.trades is None and portfolio.positions is None:
        raise bad_input("trades", "Give trades, or positions that are already netted.")
    curve = checked_curve(portfolio)
    given = {
        "trades": [trade.position() for trade in portfolio.trades or ()],
        "positions": portfolio.positions or (),
    }
    for name, positions in given.items():
        for index, position in enumerate(positions):
            check_date(position.date, portfolio.date, curve, field=f"{name}[{index}].date")

    rows = []
    for position in net([*given["trades"], *given["positions"]]):
        price = price_on(position.date, curve)
        worth = worth_at(position, price, portfolio.discount_to(position.date))
        rows.append(Valued(position.date, position.usd, position.inr, price, worth))
    return Valuation(rows, sum(row.value for row in rows))


def checked_curve(portfolio: Portfolio) -> list[Point]:
    """In order of date. Refuses a market that nothing can be valued on."""
    zeros = set(portfolio.zero_curve)
    if (portfolio.interest is None) != bool(zeros):
        raise bad_input("interest", "Give interest or a zero_curve: one of the two.")
    if len({zero.date for zero in zeros}) < len(zeros):
        raise bad_input("zero_curve", "A zero curve has one rate for each of its dates.")
    curve = sorted(set(portfolio.curve), key=lambda point: point.date)
    if not curve or len({point.date for point in curve}) < len(curve):
        raise bad_input("curve", "A curve needs at least one date, and one rate for each.")
    return curve


def net(positions: Iterable[Position]) -> list[Position]:
    """One position for each date that has anything left, in order of date."""
    rows = list(positions)
    usd = totals((row.date, row.usd) for row in rows)
    inr = totals((row.date, row.inr) for row in rows)
    return [Position(day, usd[day], inr[day]) for day in sorted(usd) if usd[day] or inr[day]]


def price_on(day: date, curve: Sequence[Point]) -> int:
    """Linear in days between the outright rates on either side, for a day within the curve."""
    index = bisect_left(curve, day, key=lambda point: point.date)
    after = curve[index]
    if after.date == day:
        return after.rate
    before = curve[index - 1]
    since, until = (day - before.date).days, (after.date - day).days
    return nearest(before.rate * until + after.rate * since, over=since + until)


def price_near(day: date, curve: Sequence[Point]) -> int:
    """For an estimate: a day beyond an end of the curve takes that end's rate."""
    return price_on(min(max(day, curve[0].date), curve[-1].date), curve)


def zero_rate(day: date, zero_curve: Sequence[ZeroRate]) -> Fraction:
    """Linear in days, flat beyond the ends, and not rounded."""
    by_date = sorted(zero_curve, key=lambda zero: zero.date)
    index = bisect_left(by_date, day, key=lambda zero: zero.date)
    if index in (0, len(by_date)):
        return by_date[min(index, len(by_date) - 1)].rate
    before, after = by_date[index - 1], by_date[index]
    since, until = (day - before.date).days, (after.date - day).days
    return (before.rate * until + after.rate * since) / (since + until)


@lru_cache(maxsize=1024)  # One page values the same dates several times.
def discount(interest: Fraction, days: int) -> Fraction:
    return 1 / (1 + interest / 100 * days / 365)


def worth_at(position: Position, price: int, factor: Fraction) -> int:
    return nearest((in_rupees(position.usd, price) + position.inr) * factor)


def check_date(day: date, today: date, curve: Sequence[Point], *, field: str) -> None:
    if not curve[0].date <= day <= curve[-1].date:
        message = f"{day} is outside the curve, which runs {curve[0].date} to {curve[-1].date}."
        raise Refusal("outside_curve", message, field=field)
    if day < today:
        raise bad_input(field, f"{day} is before the day of the valuation, {today}.")


VALUE = Rule("value", Portfolio, Valuation, value)
