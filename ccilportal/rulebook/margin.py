"""What a move of the market does to some forwards, and the margin that they are likely to need."""

from collections.abc import Iterable, Sequence
from dataclasses import field, replace
from datetime import date
from fractions import Fraction
from math import ceil

from ccilportal.rulebook.money import in_rupees, nearest
from ccilportal.rulebook.records import Money, Record, Rule
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.value import (
    Portfolio,
    Position,
    checked_curve,
    net,
    price_near,
    worth_at,
)

PAISA = 100
"""In a rate's ten-thousandths of a rupee."""


class Exposure(Record):
    """Its figures add up from one portfolio to the next, as a margin does not."""

    value: Money = 0
    spot: Money = 0
    """What is gained if spot rises by its two-day move."""
    premia: Money = 0
    """What is gained if premia rise by theirs."""

    def __add__(self, other: "Exposure") -> "Exposure":
        return Exposure(
            self.value + other.value, self.spot + other.spot, self.premia + other.premia
        )

    def part(self, units: int, of: int) -> "Exposure":
        return Exposure(*(nearest(x, times=units, over=of) for x in vars(self).values()))

    @property
    def risk(self) -> int:
        """The largest loss when spot and premia each move, either way."""
        return abs(self.spot) + abs(self.premia)

    @property
    def margin(self) -> int:
        return max(-self.value, 0) + self.risk

    def added_by(self, change: "Exposure") -> int:
        """The margin that a change adds (+) to this book's, or frees (-)."""
        return (self + change).margin - self.margin


def exposure(market: Portfolio, held: Iterable[Position]) -> Exposure:
    curve, worth, spot, premia = checked_curve(market), 0, 0, 0
    for position in net(held):
        price = price_near(position.date, curve)
        factor = market.discount_to(max(position.date, market.date))
        rupees = nearest(in_rupees(position.usd, price) * factor)
        worth += worth_at(position, price, factor)
        spot += rupees
        premia += rupees * max((position.date - market.date).days, 0)
    rules = market.parameters
    return Exposure(
        worth,
        nearest(spot * rules.margin_spot_move / 100),
        nearest(premia * rules.margin_premia_move / 100 / 365),
    )


def unit_margin(pool: Exposure, units: int) -> int:
    """Rounded up to the rupee."""
    return 100 * ceil(Fraction(pool.margin, 100 * units))


def a_paisa_by_month(market: Portfolio, held: Iterable[Position]) -> dict[date, int]:
    """What is gained if the rates of one month rise by a paisa. Spot moves every month's."""
    gains = (
        (p.date.replace(day=1), in_rupees(p.usd, PAISA) * market.discount_to(p.date))
        for p in net(held)
    )
    return dict(totals((month, nearest(gain)) for month, gain in gains))


def part_of(held: Iterable[Position], units: int, of: int) -> list[Position]:
    share = Fraction(units, of)
    return [Position(p.date, nearest(p.usd * share), nearest(p.inr * share)) for p in held]


class Takers(Record):
    market: Portfolio
    """Its day, curve, interest and parameters. It holds no positions."""
    changes: dict[str, Sequence[Position]]
    """What each party takes on, or gives up."""
    books: dict[str, Sequence[Position]] = field(default_factory=dict)
    """What each held before."""


class TakersMargin(Record):
    before: Money
    after: Money
    added: Money


class Margins(Record):
    members: dict[str, TakersMargin]

    @property
    def added(self) -> dict[str, int]:
        return {code: margin.added for code, margin in self.members.items()}


def margins(takers: Takers) -> Margins:
    market, found = replace(takers.market, positions=None), {}
    for code in sorted(takers.changes):
        book = exposure(market, takers.books.get(code, ()))
        added = book.added_by(exposure(market, takers.changes[code]))
        found[code] = TakersMargin(book.margin, book.margin + added, added)
    return Margins(found)


MARGIN = Rule("margin", Takers, Margins, margins)
