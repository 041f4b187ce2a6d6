"""A forward default's market risk while it runs, and where its loss came from once it is final."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain

from ccilportal.files.document import (
    Blocks,
    Facts,
    Figure,
    Kind,
    Row,
    Table,
    Text,
    in_crore,
    plural,
    summed,
)
from ccilportal.market.queries import curve_at, is_stale, market_on
from ccilportal.market.reports import ladder
from ccilportal.market.risk_reports import risk_tables
from ccilportal.rulebook.days import IST
from ccilportal.rulebook.margin import a_paisa_by_month, exposure, part_of
from ccilportal.rulebook.money import dollars, millions, rounded
from ccilportal.rulebook.value import Portfolio, Position, net
from defaults.forward.facts import ForwardFacts
from defaults.forward.hedging import near_date, unwinding_due

STALE = "The curve is stale. Upload a fresh one: going ahead on this takes a reason."


def _ahead(facts: ForwardFacts) -> tuple[list[Position], list[Position]]:
    """What is held, and that without the hedges.

    A date that has left the pools is still the clearing house's risk, until it settles.
    """
    held = net(h.position for h in facts.holdings if h.position.date > facts.today)
    hedges = [leg.position for x in facts.fills for leg in x.legs if leg.date > facts.today]
    return held, _without(hedges, held)


def _still_unsold(facts: ForwardFacts) -> list[Position] | None:
    """None until some unit has been placed."""
    if not any(pool.placements for pool in facts.pools):
        return None
    unsold = (part_of(pool.positions, pool.unsold, pool.units) for pool in facts.pools)
    kept = (position for _, position in facts.kept if position.date > facts.today)
    return net(chain(kept, *unsold))


def market_figures(facts: ForwardFacts) -> list[Figure]:
    held, unhedged = _ahead(facts)
    mtm = exposure(facts.market, held).value
    move = mtm - exposure(_at_declaration(facts), unhedged).value
    since = f"{'Up' if move > 0 else 'Down'} {rounded(abs(move))} since the declaration"
    label = "Open position"
    if (unsold := _still_unsold(facts)) is not None:
        label, held = "Open position, still unsold", unsold
    usd, a_paisa = sum(p.usd for p in held), sum(a_paisa_by_month(facts.market, held).values())
    side = f"{'Buys' if usd > 0 else 'Sells'} {millions(abs(usd))}" if usd else "Flat"
    return [
        in_crore(
            "Clearing house MTM", mtm, since if move else "As at the declaration", is_loss=mtm < 0
        ),
        Figure(label, side, f"One paisa on spot is {rounded(abs(a_paisa))}", dollars(abs(usd))),
    ]


def risk(facts: ForwardFacts) -> Blocks:
    held, unhedged = _ahead(facts)
    trades = sum(h.trades for h in facts.holdings if h.position.date > facts.today)
    details = {"Portfolio": plural(trades, "trade"), "Valued on": str(facts.curve)}
    books = {"Portfolio": held} if held == unhedged else {"Before hedges": unhedged, "Hedged": held}
    if (unsold := _still_unsold(facts)) is not None:
        books["Still unsold"] = unsold
    return [
        *risk_tables(facts.market, books, near_date(facts)),
        Facts(details),
    ]


def warnings(facts: ForwardFacts) -> Blocks:
    said = [STALE if is_stale(facts.curve) else "", unwinding_due(facts)]
    return [Text(text, "warning") for text in said if text]


def ladders(facts: ForwardFacts) -> Blocks:
    held, unhedged = facts.portfolio(), facts.unhedged()
    if held == unhedged:
        return [ladder("Portfolio", held)]
    return [ladder("Before the hedges", unhedged), ladder("Portfolio, hedged", held)]


def loss_sources(facts: ForwardFacts) -> Blocks:
    """The auction's spread is what is left, so it also holds the paise of rounding."""
    if not facts.holdings:
        return []
    everything = net(holding.position for holding in facts.holdings)
    hedges = [leg.position for fill in facts.fills for leg in fill.legs]
    declared = exposure(_at_declaration(facts), _without(hedges, everything)).value
    whole, hedging = _when_priced(facts, everything), _when_priced(facts, hedges)
    costs = sum(cost.amount for cost in facts.costs if not cost.curve_id)
    in_all = sum(facts.pool_losses.values()) + sum(cost.amount for cost in facts.costs)

    rows: list[Row] = [
        ("The position at the declaration", -declared),
        ("The market's move since then", declared - (whole - hedging)),
        ("Hedging", -hedging),
        ("The auction's spread", in_all - costs + whole),
        ("Costs", costs),
    ]
    if of_clients := facts.losses().total - in_all:
        rows.append(("Borne by liquidated clients, or returned to them", of_clients))
    note = (
        "The move runs to the last cut-off or, with no auction, to settlement. Hedging is what the "
        "hedges had lost or gained by then. The spread is what sales, allocations and tear-ups "
        "cost beyond the MTM of that time."
    )
    columns: dict[str, Kind] = {"From": "text", "Loss (+) or gain (−)": "summary"}
    return [Table("Where the loss came from", columns, rows, summed(rows, 1), note)]


def _without(hedges: Iterable[Position], held: Iterable[Position]) -> list[Position]:
    return net([*held, *(Position(p.date, -p.usd, -p.inr) for p in hedges)])


def _at_declaration(facts: ForwardFacts) -> Portfolio:
    curve = curve_at(facts.book, facts.case.declared_at) or facts.curve
    return market_on(curve, facts.declared_on)


def _when_priced(facts: ForwardFacts, held: Iterable[Position]) -> int:
    """A date that the clearing house settled itself is valued as its cost was."""
    last = facts.auction.rounds.exclude(allotted_at=None).last()
    moment = last.closes_at if last else facts.case.settled_at or facts.now
    day = moment.astimezone(IST).date()
    own_curves = {x.date: x.curve for x in facts.costs if x.date and x.date <= facts.horizon}
    usual, by_curve = curve_at(facts.book, moment) or facts.curve, defaultdict(list)
    for position in held:
        by_curve[own_curves.get(position.date) or usual].append(position)
    return sum(exposure(market_on(curve, day), its).value for curve, its in by_curve.items())
