"""A default on a segment's fund: its loss is the one entered, and what its lots fetched."""

from typing import Any

from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.replay.base import money
from ccilportal.proof.replay.layers import Losses
from ccilportal.proof.replay.sharing import WaterfallReplay
from ccilportal.rulebook.shares import totals


class SegmentReplay(WaterfallReplay):
    def __init__(self, file: CaseFile) -> None:
        super().__init__(file)
        self.units: dict[str, int] = {}
        self.allowed_for: dict[str, int] | None = None
        """The units that were unsold when the loss was entered."""

    def decide(self, step: str, terms: Any) -> None:
        super().decide(step, terms)
        if step == "auction-lots":
            self.units = {lot["name"]: lot["units"] for lot in terms["lots"]} | self.units
        elif step == "enter-loss":
            self.allowed_for = self.unsold()

    def unsold(self) -> dict[str, int]:
        won = totals((lot, win.units) for lot, win in self.wins)
        return {lot: units - won[lot] for lot, units in self.units.items() if units > won[lot]}

    def terms_of(self, pool: str) -> tuple[int, int, int]:
        lot = {lot["name"]: lot for lot in self.terms["auction-lots"]["lots"]}[pool]
        return lot["units"], money(lot["reserve"]), lot["minimum"]

    def losses(self, *, likely: bool = False) -> Losses:
        pools = dict(totals((lot, -win.units * win.price) for lot, win in self.wins))
        if self.allowed_for == self.unsold():
            pools["Close-out"] = money(self.terms["enter-loss"]["amount"])
        return pools, self.costs
