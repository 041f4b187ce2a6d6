"""The kinds of layer, and what the replay of a waterfall keeps: its calls and its reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from ccilportal.proof.casefile import Working
from ccilportal.proof.facts import Resource
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.waterfall import Appropriation, Loss

OWN = ("margin", "own_contribution", "elsewhere")
SURVIVORS = ("juniorised", "pro_rata", "core")
CALLED = ("calls", "capped_calls")
ENTERED = {"bring-surplus": "elsewhere", "record-approval": "approved", "enter-payouts": "haircut"}
"""The steps whose terms are a layer's amounts."""
BEYOND, PAID_SHORT = "The clearing house, beyond the waterfall", "Members paid short"

Losses = tuple[dict[str, int], int]
"""By pool, and the costs."""


@dataclass
class IssuedCall:
    id: int
    member: str
    amount: int
    due_at: datetime
    set_off: int = 0
    lapsed: bool = False


@dataclass(frozen=True)
class Report:
    working: Working
    resources: Sequence[Resource]
    given: Loss
    found: Appropriation

    def used(self) -> list[tuple[Resource, dict[str, int]]]:
        return [
            (layer, use.by_member or pro_rata(use.used, layer.amounts))
            for layer, use in zip(self.resources, self.found.layers, strict=True)
        ]
