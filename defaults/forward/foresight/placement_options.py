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
from defaults.cases.facts import CaseFacts, Losses
from defaults.forward.facts import ForwardFacts
from defaults.forward.handover import Handover
from defaults.forward.steps.allocation import Allocate, after_allocation, usual_prices
from defaults.forward.steps.reserves import SecondRound
from defaults.forward.steps.tearup import TearUpUnits, after_tear_up, tearable
from defaults.models import Placement

BEYOND = "Assessment calls, or not covered"


@dataclass(frozen=True)
class PlacementOption:
    name: str
    after: ForwardFacts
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


def placement_options(facts: ForwardFacts) -> Iterator[PlacementOption]:
    """Those that are on offer, each on the terms that its form starts from."""
    if not SecondRound.obstacle(facts):
        yield PlacementOption("Second round", facts, facts.likely_losses())
    if not Allocate.obstacle(facts):
        prices = usual_prices(facts)
        after = after_allocation(facts, prices)
        yield PlacementOption("Allocation", after, after.likely_losses(prices))
    if not TearUpUnits.obstacle(facts):
        after = after_tear_up(facts, TearUpUnits(curve=facts.curve.pk).prices(facts))
        yield PlacementOption("Tear-up", after, after.likely_losses())


def side_by_side(facts: CaseFacts, by: Actor) -> Blocks:
    """The DMC gets totals alone, since its officials work for the bidders."""
    if not isinstance(facts, ForwardFacts) or not tearable(facts):
        return []
    if not (found := list(placement_options(facts))):
        return []

    def row(label: str, cell: Callable[[PlacementOption], Cell]) -> Row:
        return label, *map(cell, found)

    def used(layer: str) -> Row:
        return row(layer, lambda option: option.by_layer[layer])

    rows: list[Row] = [
        row("Loss (+) or gain (−)", lambda option: option.losses.total),
        *map(used, found[0].by_layer),
        row("Units allocated", lambda option: str(option.allocated.total())),
        row("Units torn up", lambda option: str(option.placed(Placement.How.TORN))),
        row("Units still unsold", lambda option: str(option.after.unsold)),
    ]
    columns: dict[str, Kind] = {option.name: "summary" for option in found}
    note = (
        "A second round is counted as selling out at the reserves, on today's ranks. "
        "Allocation is at MTM, and tear-up at the curve."
    )
    table = Table("Options for the unsold units", {"Cost": "text", **columns}, rows, note=note)
    return [table, _bearers(facts, found)] if by.kind == OFFICER else [table]


def _bearers(facts: ForwardFacts, found: list[PlacementOption]) -> Table:
    figures: dict[str, tuple[Kind, Counter[str]]] = {
        f"{option.name}: contribution used": ("summary", option.by_member) for option in found
    }
    for option in found:
        if option.name == "Allocation":
            figures["Units allocated"] = "count", option.allocated
        elif option.name == "Tear-up":
            ended = Handover(option.after).ended
            torn = totals((party, abs(p.usd)) for party in ended for p in ended[party])
            figures["Dollars torn up"] = "dollars", torn
    parties = sorted({party for _, amounts in figures.values() for party in +amounts})
    rows: list[Row] = [
        (facts.name(party), *(amounts[party] for _, amounts in figures.values()))
        for party in parties
    ]
    columns: dict[str, Kind] = {label: kind for label, (kind, _) in figures.items()}
    total = summed(rows, *range(1, len(columns) + 1))
    return Table(
        "What each member would bear", {"Member": "text", **columns}, rows, total, empty="Nobody."
    )
