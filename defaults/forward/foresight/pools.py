"""Pools and unit counts that keep a unit within reach of the smallest member."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import ceil

from ccilportal.files.document import Blocks, Kind, Row, Table
from ccilportal.funds.terms import SURVIVORS
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.margin import exposure
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.value import Position
from defaults.forward.cutting import PoolTerms, cut_trades, held_by, much_riskier
from defaults.forward.facts import ForwardFacts
from defaults.forward.foresight.hedge_parts import hedge_parts
from defaults.forward.steps.pooling import history_weights
from defaults.models import Constituent

NAMES = {
    1: ["All dates"],
    2: ["Near dates", "Far dates"],
    3: ["Near dates", "Middle dates", "Far dates"],
}
BITE = Fraction(1, 10)
"""The most of the smallest contribution that one unit's margin may come to."""
MOST_UNITS = 10_000


def proposed_pools(facts: ForwardFacts) -> list[PoolTerms]:
    """The defaulter's dates in up to three runs of like size, and a pool for each client apart.

    If the runs would be much riskier than the whole, even with the hedges shared, it is one pool.
    """
    if not (pools := _by_date(facts, len(NAMES))):
        return []
    cut = cut_trades(facts, pools)
    held = held_by(facts, cut, hedge_parts(facts, pools))
    if much_riskier(facts, cut, held):
        pools = _by_date(facts, 1)
        held = held_by(facts, cut_trades(facts, pools), ())
    return [replace(terms, units=_units(facts, held[terms.name])) for terms in pools]


def _by_date(facts: ForwardFacts, most: int) -> list[PoolTerms]:
    pools = []
    for owner in [facts.case.member, *facts.clients(Constituent.Outcome.LIQUIDATED)]:
        own = owner == facts.case.member
        if not any(
            facts.owner(h.member) == owner and h.position.date > facts.horizon
            for h in facts.holdings
        ):
            continue
        held = facts.unhedged(owner)
        runs = list(_runs(held, most)) if own else [held]
        names = NAMES[len(runs)] if own else [f"Client {owner.code}"]
        for name, run in zip(names, runs, strict=True):
            until = None if run is runs[-1] else run[-1].date
            client = None if own else owner.code
            pools.append(PoolTerms(name, 1, margin=None, until=until, client=client))
    return pools


def _runs(held: Sequence[Position], most: int) -> Iterator[Sequence[Position]]:
    """One pool for each four months that the dates span, cut where the dollars divide evenly."""
    count = min(1 + (held[-1].date - held[0].date).days // 122, most) if held else 1
    sums, start = list(accumulate(abs(position.usd) for position in held)), 0
    for part in range(1, count):
        end = 1 + next(i for i, so_far in enumerate(sums) if so_far * count >= sums[-1] * part)
        if start < end < len(held):
            yield held[start:end]
            start = end
    yield held[start:]


def _units(facts: ForwardFacts, held: Sequence[Position]) -> int:
    margin = exposure(facts.market, held).margin
    needs = [Fraction(1)]
    if weights := [weight for weight in history_weights(facts).values() if weight]:
        needs.append(Fraction(sum(weights), min(weights)))
    if smallest := _smallest_contribution(facts):
        needs.append(margin / (smallest * BITE))
    return min(10 * ceil(max(needs) / 10), MOST_UNITS)


def _smallest_contribution(facts: ForwardFacts) -> int:
    shared = [layer for layer in facts.resources if layer.source in SURVIVORS]
    held = totals(pair for layer in shared for pair in layer.amounts.items())
    return min((+held).values(), default=0)


def pools_advice(facts: ForwardFacts) -> Blocks:
    weights = {code: weight for code, weight in history_weights(facts).items() if weight}
    rows: list[Row] = [
        (
            terms.name,
            day_text(terms.until) if terms.until else "The last",
            terms.units,
            min(pro_rata(terms.units, weights).values()) if weights else None,
        )
        for terms in proposed_pools(facts)
    ]
    columns: dict[str, Kind] = {
        "Pool": "text",
        "Dates up to": "text",
        "Units": "count",
        "Expected of the smallest member": "count",
    }
    why = (
        "Each has enough units, up to 10,000, that every member is expected to win one, "
        "and that a unit's margin is at most a tenth of the smallest contribution."
    )
    return [Table("Proposed pools", columns, rows, note=why)]
