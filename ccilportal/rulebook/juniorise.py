"""FF 2.5.2.3 and Annexure 1: ranking the survivors by how they bid for one pool."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Literal

from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Code, Count, Money, Record, Rule, Score, Units
from ccilportal.rulebook.refusal import bad_input
from ccilportal.rulebook.shares import totals


class Win(Record):
    member: Code
    units: Units
    price: Money
    bidder: Code | None = None
    """The member's client, where it was the client that bid."""


class Contest(Record):
    units: Units
    expected: dict[Code, Count]
    wins: list[Win]
    reserves: Sequence[Money] = ()
    parameters: Parameters = Parameters()


class Performance(Record):
    won: Count
    excess: int
    delta: Score
    """In rupees, as is the factor."""
    category: Literal["A", "B"]
    factor: Score
    rank: int = 1


class Ranking(Record):
    members: dict[Code, Performance]


def juniorise(contest: Contest) -> Ranking:
    check_wins(contest.wins, contest.units)
    floor = min(contest.reserves, default=None)
    above = totals(
        (win.member, win.units * (win.price - floor)) for win in contest.wins if floor is not None
    )
    for index, win in enumerate(contest.wins):
        if floor is not None and win.price < floor:
            raise bad_input(f"wins[{index}].price", "This is below the lowest reserve price.")
    won = totals((win.member, win.units) for win in contest.wins)
    single = contest.units == 1
    results = {
        member: _perform(
            won[member], 0 if single else contest.expected.get(member, 0), above[member]
        )
        for member in dict.fromkeys([*contest.expected, *won])
    }
    if floor is None:
        return Ranking(results)

    # In a single-unit pool the winner alone has an excess, so the same order serves (2.5.2.3 iv).
    ranks = _ranks({member: seniority(result) for member, result in results.items()})
    return Ranking(
        {
            member: Performance(x.won, x.excess, x.delta, x.category, x.factor, ranks[member])
            for member, x in results.items()
        }
    )


def seniority(result: Performance) -> tuple[bool, Fraction, int, Fraction]:
    """FF Annexure 1, 2 ii to iv. Larger is more senior."""
    return result.category == "A", result.factor, result.excess, result.delta


def _ranks(standing: Mapping[str, Sequence[Fraction | int]]) -> dict[str, int]:
    """The largest is first, and equals share a rank.

    Whole numbers sort far faster. Two fractions that differ do so by at least one over the product
    of their denominators, so at this scale rounding down loses nothing.
    """
    ratios = {member: [x.as_integer_ratio() for x in own] for member, own in standing.items()}
    scale = max((below for own in ratios.values() for _, below in own), default=1) ** 2
    whole = {member: [a * scale // b for a, b in own] for member, own in ratios.items()}.__getitem__
    ranks: dict[str, int] = {}
    for _, equals in groupby(sorted(standing, key=whole, reverse=True), key=whole):
        ranks |= dict.fromkeys(equals, len(ranks) + 1)
    return ranks


def check_wins(wins: Sequence[Win], units: int, field: str = "wins") -> None:
    if (won := sum(win.units for win in wins)) > units:
        raise bad_input(field, f"These add up to {won} units, and the pool has {units}.")


def _perform(won: int, expected: int, paise_above_reserve: int) -> Performance:
    excess = won - expected
    delta = Fraction(paise_above_reserve, 100 * won) if won else Fraction(0)
    if excess >= 0:
        return Performance(won, excess, delta, "A", delta * excess)
    return Performance(won, excess, delta, "B", delta / -excess)


JUNIORISE = Rule("juniorise", Contest, Ranking, juniorise)
