"""How deep a drill's loss is to go, and the shock that takes it there."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from math import copysign
from typing import NamedTuple

from ccilportal.funds.queries.funds import fund_of
from ccilportal.funds.resources import resources_for
from ccilportal.funds.terms import DEFAULTERS_OWN, SURVIVORS, Resource
from ccilportal.market.queries import cleared, curves, on_curve, positions
from ccilportal.members.models import Member, Segment
from ccilportal.rulebook.money import RATE_SCALE, grouped, summary
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import value
from defaults.drills import market
from defaults.drills.scenarios import Scenario
from defaults.models.drills import Setup

USUAL = Setup("")
LARGEST_SHOCK = 30 * RATE_SCALE
AS_THE_SCENARIO = "scenario"


class Target(NamedTuple):
    words: str
    loss: Callable[[Sequence[Resource], Scenario], Fraction]


def _held(layers: Sequence[Resource], *, own: bool) -> int:
    return sum(layer.size for layer in layers if (layer.source in DEFAULTERS_OWN) == own)


def _half_way_into(*sources: str) -> Callable[[Sequence[Resource], Scenario], Fraction]:
    """Half-way, so that neither the auction's cost nor a hedge takes the loss out of it."""

    def loss(layers: Sequence[Resource], _: Scenario) -> Fraction:
        for index, layer in enumerate(layers):
            if layer.source in sources and layer.size:
                return sum(each.size for each in layers[:index]) + Fraction(layer.size, 2)
        raise Refusal("empty_layer", "The layer that the loss is to reach holds no money.")

    return loss


TARGETS = {
    AS_THE_SCENARIO: Target(
        "Go as deep as the scenario needs",
        lambda layers, scenario: (
            _held(layers, own=True) * scenario.of_own
            + _held(layers, own=False) * scenario.of_others
        ),
    ),
    "own": Target(
        "Stay within the defaulter's own money",
        lambda layers, _: Fraction(_held(layers, own=True), 2),
    ),
    "pot": Target("Reach the clearing house's first tranche", _half_way_into("pot")),
    "survivors": Target("Reach the survivors' contributions", _half_way_into(*SURVIVORS)),
    "calls": Target(
        "Go beyond all that is prefunded, to assessment calls",
        lambda layers, _: _held(layers, own=True) + _held(layers, own=False) * Fraction(6, 5),
    ),
}


def loss_for(target: str, scenario: Scenario, segment: Segment, member: Member) -> Fraction:
    return TARGETS[target].loss(resources_for(fund_of(segment), member).layers, scenario)


def worth_after(segment: Segment, member: Member) -> Callable[[int, int], int]:
    """What its own trades would be worth, after a move in spot and one in a year's premium."""
    today, curve = segment.book.today(), curves(segment.book)[0]
    held = positions(cleared(segment).filter(member=member, date__gt=today))
    now = on_curve(curve, held, today)
    return lambda spot, premia: (
        value(replace(now, curve=market.shocked(now.curve, today, spot, premia))).value
    )


def shock_for(loss: Fraction, segment: Segment, member: Member) -> tuple[int, int]:
    """The usual shock, with each move turned against the member, and scaled. To the paisa."""
    worth = worth_after(segment, member)
    now = worth(0, 0)
    spot = -int(copysign(USUAL.spot, worth(USUAL.spot, 0) - now))
    premia = -int(copysign(USUAL.premia, worth(0, USUAL.premia) - now))
    cost = now - worth(spot, premia)
    if not cost or abs(times := (loss + now) / cost) * USUAL.spot > LARGEST_SHOCK:
        message = (
            f"{member} is too flat: no move of spot within {grouped(LARGEST_SHOCK, 4, '₹')} costs "
            f"it {summary(round(loss))}. Choose another defaulter, a nearer target, or a "
            "generated book."
        )
        raise Refusal("out_of_reach", message)
    return int(round(spot * times, -2)), int(round(premia * times, -2))


def reach_text(segment: Segment, member: Member, setup: Setup) -> str:
    """Before the shock is loaded."""
    left = loss = -worth_after(segment, member)(setup.spot, setup.premia)
    if loss <= 0:
        return f"{member} loses nothing at this shock, so the drill tests no layer."
    reached = "goes beyond all that is prefunded"
    for layer in resources_for(fund_of(segment), member).layers:
        if (left := left - layer.size) <= 0:
            reached = f"ends in the layer “{layer.name}”"
            break
    return f"{member} loses {summary(loss)} at this shock, which {reached}."
