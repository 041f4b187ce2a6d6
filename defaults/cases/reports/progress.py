"""How far a case has come, for the top of its page."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from ccilportal.files.document import Figure, plural
from ccilportal.funds.models import Obligation
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rounded

APPROVAL_NEXT = "Next: record the regulator's approval, since this fund has cut pay-outs before"


@dataclass(frozen=True)
class Gauge:
    """A headline figure with a bar under it."""

    text: str
    value: int
    most: int
    figure: str = ""
    note: str = ""


@dataclass(frozen=True)
class Progress:
    stages: dict[str, bool]
    """Each stage in order, and whether it is done."""
    next: str
    gauges: list[Gauge]
    figures: Sequence[Figure] = ()
    expected: Collection[str] = ()
    """The steps that someone could look for now, by slug. If one is barred, the page says why."""


def resources_gauge(label: str, loss: int, available: int) -> Gauge:
    needed = max(loss, 0)
    return Gauge(
        label, needed, available or 1, rounded(needed), f"of {rounded(available)} available"
    )


def payments_next(orders: Iterable[Obligation]) -> str:
    """Or "", if none is outstanding."""
    if not (dues := [order.due_at for order in orders if order.outstanding]):
        return ""
    return f"Next: record {plural(len(dues), 'payment')}, the first due by {time_text(min(dues))}"
