"""How far a case has come, for the top of its page."""

from dataclasses import dataclass

APPROVAL_NEXT = "Next: record the regulator's approval, since this fund has cut pay-outs before"


@dataclass(frozen=True)
class Gauge:
    text: str
    value: int
    most: int


@dataclass(frozen=True)
class Progress:
    stages: dict[str, bool]
    """Each stage in order, and whether it is done."""
    next: str
    gauges: list[Gauge]
