"""Cutting hedges into parts, so that each pool is hedged as far as the portfolio is."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

from ccilportal.market.queries import positions
from ccilportal.rulebook.money import nearest
from defaults.forward.cutting import HedgePart, PoolTerms, cut_trades, homes_of_hedges, owner_of
from defaults.forward.facts import ForwardFacts
from defaults.forward.hedging import standing_fills
from defaults.models.forward import Leg


def hedge_parts(facts: ForwardFacts, pools: Sequence[PoolTerms]) -> list[HedgePart]:
    """A fill goes first to the pools that are open in its month, and then to all that are open.

    A swap's near leg follows its far leg. What offsets nothing stays in the pool of its date, and
    so does a hedge that was picked by hand.
    """
    picked = {reference for terms in pools for reference in terms.trades}
    fills = [
        fill
        for fill in standing_fills(facts)
        if fill.legs[0].date > facts.horizon and not picked & {leg.reference for leg in fill.legs}
    ]
    if not fills:
        return []
    cut = cut_trades(facts, pools)
    homes, parts = homes_of_hedges(facts, cut), []
    for owner in dict.fromkeys(fill.hedge.owner for fill in fills):
        own = sorted((x for x in fills if x.hedge.owner == owner), key=lambda x: -len(x.legs))
        references = [leg.reference for fill in own for leg in fill.legs]
        sharing = Sharing()
        for terms, trades in cut:
            if owner_of(facts, terms) == owner:
                for position in positions(trades.exclude(reference__in=references)):
                    sharing.months[position.date.replace(day=1)][terms.name] += position.usd
        for fill in own:
            sharing.by_month(*fill.legs[::-1], home=homes[fill.legs[-1].reference])
        for leg, rest in sharing.left:
            sharing.by_open_dollars(leg, rest)
        parts += [
            HedgePart(reference, pool, usd)
            for (reference, pool), usd in sharing.parts.items()
            if usd and pool != homes[reference]
        ]
    return parts


class Sharing:
    """One owner's pools, as they take up its hedges."""

    def __init__(self) -> None:
        self.months: dict[date, Counter[str]] = defaultdict(Counter)
        """Each pool's open dollars in each month."""
        self.parts: Counter[tuple[str, str]] = Counter()
        """Dollars, by trade and pool."""
        self.left: list[tuple[Leg, int]] = []

    def by_month(self, leg: Leg, near: Leg | None = None, *, home: str) -> None:
        shares = Counter(_offsetting(leg.usd, self.months[leg.date.replace(day=1)]))
        rest = leg.usd - shares.total()
        if near:
            shares[home] += rest
            self._give(near, {pool: -usd for pool, usd in shares.items()})
        elif rest:
            self.left.append((leg, rest))
        self._give(leg, shares)

    def by_open_dollars(self, leg: Leg, usd: int) -> None:
        open_dollars: Counter[str] = Counter()
        for month in self.months.values():
            open_dollars.update(month)
        self._give(leg, _offsetting(usd, open_dollars))

    def _give(self, leg: Leg, shares: Mapping[str, int]) -> None:
        self.months[leg.date.replace(day=1)].update(shares)
        self.parts.update({(leg.reference, pool): usd for pool, usd in shares.items()})


def _offsetting(usd: int, open_dollars: Mapping[str, int]) -> dict[str, int]:
    """As much of `usd` as offsets their total, shared so that each is offset by the same fraction.

    So a pool that is open the other way takes a part of the other sign, and the parts still add up.
    """
    total = sum(open_dollars.values())
    if usd * total >= 0:
        return {}
    used = min(usd, -total, key=abs)
    shares = {pool: nearest(-n * abs(used), over=abs(total)) for pool, n in open_dollars.items()}
    shares[max(shares, key=lambda pool: abs(shares[pool]))] += used - sum(shares.values())
    return shares
