"""The hedges that would flatten a portfolio, with reserves that leave room for a spread."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from ccilportal.members.queries import calendars, parameters
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.value import Position, price_near
from defaults.forward.facts import ForwardFacts
from defaults.forward.hedging import flattening, near_date, open_hedges, to_unwind, unwinds
from defaults.forward.pools import PoolState


class Suggestion(NamedTuple):
    label: str
    date: date
    usd: int
    reserve: int
    """A rate, or a swap's premium."""
    is_swap: bool = False


def spot_and_swaps(facts: ForwardFacts, held: Sequence[Position]) -> list[Suggestion]:
    """The spot deal takes out the dollar's risk at once. Each swap then moves a month's part."""
    near, points = near_date(facts), facts.curve.points
    suggested = []
    if usd := -sum(position.usd for position in held):
        suggested.append(_outright(facts, "Spot", near, usd))
    for day, usd in _by_month(facts, [each for each in held if each.date > near]).items():
        if day > near:
            premium = price_near(day, points) - price_near(near, points) + _spread(facts, usd)
            suggested.append(Suggestion(f"Swap to {day:%b %Y}", day, usd, premium, is_swap=True))
    return suggested


def outrights(facts: ForwardFacts, held: Sequence[Position]) -> list[Suggestion]:
    months = _by_month(facts, held).items()
    return [_outright(facts, f"Flatten {day:%b %Y}", day, usd) for day, usd in months]


def unwinding(facts: ForwardFacts, pool: PoolState) -> list[Suggestion]:
    left = to_unwind(facts, pool)
    for hedge in open_hedges(facts):
        if hedge.pool_id == pool.pool.pk and unwinds(facts, pool, hedge):
            left[hedge.date] -= min(hedge.sign * hedge.unfilled, left[hedge.date], key=abs)
    return [_outright(facts, f"Unwind {day_text(day)}", day, n) for day, n in left.items() if n]


def _by_month(facts: ForwardFacts, held: Sequence[Position]) -> dict[date, int]:
    """A trade's date may have become a holiday since it was dealt."""
    both = calendars(facts.book)
    rolled = {both.within_the_month(day): usd for day, usd in flattening(held).items()}
    return {day: usd for day, usd in rolled.items() if day > facts.horizon}


def _outright(facts: ForwardFacts, label: str, day: date, usd: int) -> Suggestion:
    return Suggestion(label, day, usd, price_near(day, facts.curve.points) + _spread(facts, usd))


def _spread(facts: ForwardFacts, usd: int) -> int:
    return parameters(facts.book).hedge_spread * (1 if usd > 0 else -1)
