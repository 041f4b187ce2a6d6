"""After a round: a second round, allocation and tear-up, side by side."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

from ccilportal.core.models import Actor
from ccilportal.files.document import Blocks, Cell, Kind, Row, Table, summed
from ccilportal.funds.terms import CALLED
from ccilportal.members.models import OFFICER
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import Appropriation, waterfall
from defaults.models import Placement
from defaults.queries.forward import Forward
from defaults.queries.handover import Handover
from defaults.queries.situation import Losses, Situation
from defaults.services.forward.allocation import Allocate, after_allocation, usual_prices
from defaults.services.forward.auctioning import SecondRound
from defaults.services.forward.tearup import TearUpUnits, after_tear_up, tearable

BEYOND = "Assessment calls, or not covered"


@dataclass(frozen=True)
class Way:
    name: str
    after: Forward
    losses: Losses

    @cached_property
    def found(self) -> Appropriation:
        return waterfall(self.after.loss(self.losses))

    @cached_property
    def by_layer(self) -> Counter[str]:
        """Calls are one figure with what is not covered, since more can yet be called."""
        uses = zip(self.after.resources, self.found.layers, strict=True)
        used = [(BEYOND if layer.source in CALLED else use.name, use.used) for layer, use in uses]
        return totals([*used, (BEYOND, self.found.uncovered)])

    @cached_property
    def by_member(self) -> Counter[str]:
        """What each survivor's contribution bears."""
        uses = zip(self.after.resources, self.found.layers, strict=True)
        shared = [use.by_member for layer, use in uses if layer.source not in CALLED]
        return totals(pair for by_member in shared for pair in by_member.items())

    @cached_property
    def allocated(self) -> Counter[str]:
        forced = (p for pool in self.after.pools for p in pool.placements)
        code = self.after.code
        return totals((code(p.member_id), p.units) for p in forced if p.how in Placement.ALLOCATED)

    def placed(self, *hows: str) -> int:
        return sum(pool.placed(*hows) for pool in self.after.pools)


def ways(s: Forward) -> Iterator[Way]:
    """Those that are on offer, each on the terms that its form starts from."""
    if not SecondRound.obstacle(s):
        yield Way("Second round", s, s.likely_losses())
    if not Allocate.obstacle(s):
        prices = usual_prices(s)
        after = after_allocation(s, prices)
        yield Way("Allocation", after, after.likely_losses(prices))
    if not TearUpUnits.obstacle(s):
        after = after_tear_up(s, TearUpUnits(curve=s.curve.pk).prices(s))
        yield Way("Tear-up", after, after.likely_losses())


def side_by_side(s: Situation, by: Actor) -> Blocks:
    """The DMC gets totals alone, since its officials work for the bidders."""
    if not isinstance(s, Forward) or not tearable(s) or not (found := list(ways(s))):
        return []

    def row(label: str, cell: Callable[[Way], Cell]) -> Row:
        return label, *map(cell, found)

    def used(layer: str) -> Row:
        return row(layer, lambda way: way.by_layer[layer])

    rows: list[Row] = [
        row("Loss (+) or gain (−)", lambda way: way.losses.total),
        *map(used, found[0].by_layer),
        row("Units allocated", lambda way: str(way.allocated.total())),
        row("Units torn up", lambda way: str(way.placed(Placement.How.TORN))),
        row("Units that still need a taker", lambda way: str(way.after.unsold)),
    ]
    columns: dict[str, Kind] = {way.name: "summary" for way in found}
    note = (
        "A second round is counted as selling out at the reserves, on today's ranks. "
        "Allocation is at our value, and tear-up at the curve."
    )
    table = Table("Ways to place the unsold units", {"Cost": "text", **columns}, rows, note=note)
    return [table, _bearers(s, found)] if by.kind == OFFICER else [table]


def _bearers(s: Forward, found: list[Way]) -> Table:
    figures: dict[str, tuple[Kind, Counter[str]]] = {
        f"{way.name}: contribution used": ("summary", way.by_member) for way in found
    }
    for way in found:
        if way.name == "Allocation":
            figures["Units allocated"] = "count", way.allocated
        elif way.name == "Tear-up":
            ended = Handover(way.after).ended
            torn = totals((party, abs(p.usd)) for party in ended for p in ended[party])
            figures["Dollars torn up"] = "dollars", torn
    parties = sorted({party for _, amounts in figures.values() for party in +amounts})
    rows: list[Row] = [
        (s.name(party), *(amounts[party] for _, amounts in figures.values())) for party in parties
    ]
    columns: dict[str, Kind] = {label: kind for label, (kind, _) in figures.items()}
    total = summed(rows, *range(1, len(columns) + 1))
    return Table("Who bears each way", {"Member": "text", **columns}, rows, total, empty="Nobody.")
