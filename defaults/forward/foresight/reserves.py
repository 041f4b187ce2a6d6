"""The reserve price at which each layer is first touched, today and if the market moves."""

from bisect import bisect_left
from collections.abc import Mapping

from ccilportal.files.document import Blocks, Cell, Kind, Row, Table
from ccilportal.funds.terms import CALLED
from ccilportal.market.models import Curve
from ccilportal.rulebook.money import RATE_SCALE, summary
from defaults.forward.facts import ForwardFacts

MOVES = {"Dollar down ₹1": -RATE_SCALE, "As it is": 0, "Dollar up ₹1": RATE_SCALE}
PRICES = range(2**50, -(2**50), -1)
"""Every price of a unit, from the clearing house's best to its worst."""


def floors(facts: ForwardFacts) -> dict[str, int]:
    """The largest loss that leaves each layer untouched. An empty layer is passed over."""
    found, before = {}, 0
    for layer in facts.resources:
        available = layer.as_layer({}).available()
        if available or layer.source in CALLED:
            found[layer.name] = before
        before += available
    return found


def thresholds(facts: ForwardFacts, prices: Mapping[str, int], pool: str) -> dict[str, int | None]:
    """The best price for this pool that touches each layer, with the other pools at `prices`.

    None is for a layer that is touched at any price. A client's margin bends the loss, so the
    price is searched for.
    """
    held = {each.name: each.likely_price for each in facts.pools if each.unsold} | dict(prices)

    def loss(price: int) -> int:
        return facts.likely_losses(held | {pool: price}).total

    places = {
        name: bisect_left(PRICES, floor + 1, key=loss) for name, floor in floors(facts).items()
    }
    return {name: PRICES[at] if at else None for name, at in places.items() if at < len(PRICES)}


def moved(facts: ForwardFacts, shift: int) -> ForwardFacts:
    """The same case, with every rate of the curve this much higher."""
    after = facts.keeping_until(facts.horizon)
    rates = {day: max(rate + shift, 1) for day, rate in facts.curve.rates.items()}
    now = facts.curve
    after.curve = Curve(
        date=now.date, interest=now.interest, zero_rates=now.zero_rates, rates=rates
    )
    return after


def reserve_outlook(facts: ForwardFacts, prices: Mapping[str, int]) -> Blocks:
    """In a moved market, each reserve keeps its distance from its pool's value."""
    below = {name: facts.pool(name).unit_value - price for name, price in prices.items()}
    markets = {label: moved(facts, shift) if shift else facts for label, shift in MOVES.items()}
    reserves = {
        label: {name: market.pool(name).unit_value - below[name] for name in prices}
        for label, market in markets.items()
    }
    rows: list[Row] = []
    for label, market in markets.items():
        loss = market.likely_losses(reserves[label]).total
        touched = [name for name, floor in floors(facts).items() if loss > floor]
        rows.append((label, loss, touched[-1] if touched else "None"))
    columns: dict[str, Kind] = {
        "Market": "text",
        "Loss (+) or gain (−)": "summary",
        "Last layer touched": "text",
    }
    note = "Everything sells at the reserves, and each keeps its distance from the MTM."
    blocks: Blocks = [Table("If the market moves", columns, rows, note=note)]
    return blocks + [_by_layer(name, markets, reserves) for name in prices]


def _by_layer(
    pool: str, markets: Mapping[str, ForwardFacts], reserves: Mapping[str, Mapping[str, int]]
) -> Table:
    found = {label: thresholds(markets[label], reserves[label], pool) for label in markets}

    def distance(label: str, layer: str) -> Cell:
        if (price := found[label].get(layer)) is None:
            return None
        gap = markets[label].pool(pool).unit_value - price
        return f"{summary(abs(gap))} {'below' if gap >= 0 else 'above'}"

    rows: list[Row] = [
        (layer, "At any price" if price is None else price, *(distance(m, layer) for m in markets))
        for layer, price in found["As it is"].items()
    ]
    columns: dict[str, Kind] = {"Layer": "text", "At a reserve where the winner": "price"}
    columns |= {f"From the MTM: {label.lower()}": "rupees" for label in markets}
    note = (
        "For a unit, if all its units sell at the reserve and the other pools at theirs. "
        "“Above” means that even a sale at MTM touches the layer."
    )
    return Table(f"{pool}: where each layer is first touched", columns, rows, note=note)
