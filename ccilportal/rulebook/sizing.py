"""How large a fund must be, from its daily stress losses, and each member's share of it."""

from collections.abc import Sequence
from dataclasses import field
from fractions import Fraction
from math import ceil, lcm
from typing import Literal

from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Day, Percent, Ratio, Record, Rule
from ccilportal.rulebook.refusal import Refusal, bad_input
from ccilportal.rulebook.shares import pro_rata

Measure = Literal["gross", "margin", "stress"]


class DaysLoss(Record):
    date: Day
    loss: Amount


class Measures(Record):
    gross: Amount = 0
    margin: Amount = 0
    stress: Amount = 0


class StressHistory(Record):
    basis: Literal["highest", "average"]
    losses: Sequence[DaysLoss]
    weights: dict[Measure, Ratio] = field(default_factory=dict)
    members: dict[str, Measures] = field(default_factory=dict)
    buffer: Ratio = Fraction(0)
    """In percent."""
    floor: Amount = 0
    members_share: Percent = Fraction(100)
    minimum: Amount = 0
    parameters: Parameters = Parameters()


class Size(Record):
    size: Amount
    required: dict[str, Amount]


def sizing(history: StressHistory) -> Size:
    losses = [each.loss for each in history.losses]
    if not losses or len({each.date for each in history.losses}) < len(losses):
        raise bad_input("losses", "Give at least one day's loss, and one loss for each day.")
    base = (
        Fraction(max(losses)) if history.basis == "highest" else Fraction(sum(losses), len(losses))
    )
    size = max(ceil(base * (1 + history.buffer / 100)), history.floor)
    part, weights = nearest(size * history.members_share / 100), _weights(history)
    if not weights:
        return Size(size, {})
    if part and not any(weights.values()):
        message = "No member has any of the measures that are weighted, so nothing shares the fund."
        raise Refusal("no_weights", message, field="members")
    shares = pro_rata(part, weights)
    return Size(size, {code: max(shares[code], history.minimum) for code in sorted(shares)})


def _weights(history: StressHistory) -> dict[str, int]:
    exact = dict.fromkeys(history.members, Fraction(0))
    for measure, weight in history.weights.items():
        figures = {code: getattr(each, measure) for code, each in history.members.items()}
        whole = sum(figures.values())
        for code, figure in figures.items():
            exact[code] += weight * Fraction(figure, whole or 1)
    scale = lcm(*(weight.denominator for weight in exact.values()))
    return {code: int(weight * scale) for code, weight in exact.items()}


SIZING = Rule("sizing", StressHistory, Size, sizing)
