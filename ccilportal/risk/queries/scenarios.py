"""The scenarios and the affiliates of a day, and the worst moves in the history of rates."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from ccilportal.core.models import Book
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.records import load
from ccilportal.rulebook.stress import Scenario

PREMIA = {"premia up": Fraction(3), "premia down": Fraction(-3)}
LONGEST_GAP = 7
"""Days between two rates. With more, the history has a hole there."""


def with_premia(name: str, spot: Fraction) -> list[Scenario]:
    both = (Scenario(f"{name}, {words}", spot, move) for words, move in PREMIA.items())
    return [Scenario(name, spot), *both]


USUAL = [
    *with_premia("August 2013", Fraction("7.01")),
    *with_premia("September 2013", Fraction("-6.38")),
    *(Scenario(words.capitalize(), premium=move) for words, move in PREMIA.items()),
]
"""The largest five-day moves of spot from 2009 to 2026. `docs/risk.md` gives the source."""


def scenarios_on(book: Book, day: date) -> list[Scenario]:
    kept = book.scenario_lists.filter(effective__lte=day).first()
    return [load(Scenario, each) for each in kept.scenarios] if kept else USUAL


def groups_on(book: Book, day: date) -> dict[str, str]:
    """By member code, for those that have affiliates."""
    latest = dict(book.affiliations.filter(effective__lte=day).values_list("member", "group"))
    return {member: group for member, group in latest.items() if group}


def groups_among(book: Book, day: date, members: Iterable[str]) -> dict[str, str]:
    """One with no affiliate is a group under its own code."""
    named = groups_on(book, day)
    return {code: named.get(code, code) for code in members}


def worst_moves(book: Book, days: int) -> list[Scenario]:
    """The largest rise and the largest fall over so many rows of the history, with no hole."""
    rates, moves, since = list(book.spot_rates.values_list("date", "rate")), [], 0
    for index, (last, rate) in enumerate(rates[1:], 1):
        if (last - rates[index - 1][0]).days > LONGEST_GAP:
            since = index
        if index - days >= since:
            first, was = rates[index - days]
            percent = Fraction(nearest(rate - was, times=100_00, over=was), 100)
            moves.append(Scenario(f"{day_text(first)} to {day_text(last)}", percent))
    rises, falls = ([each for each in moves if each.spot * way > 0] for way in (1, -1))
    return [max(its, key=lambda each: abs(each.spot)) for its in (rises, falls) if its]
