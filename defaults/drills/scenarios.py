"""The ready scenarios: how deep the loss goes, who the robots are, and what the officer tries."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from ccilportal.core.steps import Step
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.kinds import robots_of
from defaults.cases.robots import ABSENT, JUST_ENOUGH, KEEN, LOW_BALL, NON_PAYER, Playbook, Robots
from defaults.forward.robots import port_or_liquidate
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.constituents import DecideConstituent
from defaults.forward.steps.hedges import OrderHedges
from defaults.forward.steps.reserves import SecondRound
from defaults.forward.steps.sale import SellPool
from defaults.models import Case, Robot


@dataclass(frozen=True)
class Scenario:
    story: str
    characters: Sequence[Robot.Character]
    """Dealt to the robot members in turn, largest first."""
    tries: Collection[type[Step[Any]]] = ()
    """Which optional steps a robot officer takes: hedges, and ways to place units untorn."""
    of_own: Fraction = Fraction(1)
    of_others: Fraction = Fraction(3, 10)
    """At the usual shock, generated trades lose these parts of the defaulter's own money and of
    the other prefunded layers."""
    defaulters: int = 1
    kind: str = Case.Kind.FORWARD
    instead: Playbook = field(default_factory=dict)
    """Steps that the robot officer takes on other terms than usual."""
    needs_clients: bool = False
    """The defaulter is given two, if it has none with trades."""
    title: str = ""

    @property
    def has_waterfall(self) -> bool:
        return self.kind == Case.Kind.FORWARD

    @property
    def has_round(self) -> bool:
        return self.has_waterfall and SellPool not in self.tries

    @property
    def robots(self) -> Robots:
        robots = robots_of(self.kind)
        assert robots
        return robots


SCENARIOS = {
    "calm-sale": Scenario(
        "The defaulter's own money meets the loss, so its pools can be sold with no auction.",
        [KEEN],
        [SellPool, SecondRound, Allocate],
        of_own=Fraction(1, 2),
        of_others=Fraction(0),
        title="A calm sale",
    ),
    "thin-auction": Scenario(
        "Too few members bid well, and the unsold units go to those that fell short.",
        [JUST_ENOUGH, ABSENT, LOW_BALL, KEEN],
        [Allocate],
        title="A thin auction",
    ),
    "second-round": Scenario(
        "Low bids leave units unsold, and a second round at an easier reserve sells them.",
        [JUST_ENOUGH, LOW_BALL, KEEN, LOW_BALL],
        [SecondRound, Allocate],
        title="A second round",
    ),
    "hedged": Scenario(
        "A spot deal and swaps flatten the portfolio first, and it is auctioned with them.",
        [KEEN, JUST_ENOUGH],
        [OrderHedges, SecondRound, Allocate],
        title="A hedged portfolio",
    ),
    "unpaid-call": Scenario(
        "The loss is beyond the prefunded layers, and one member does not pay its call.",
        [KEEN, NON_PAYER, JUST_ENOUGH, KEEN, JUST_ENOUGH],
        [Allocate],
        of_others=Fraction(6, 5),
        title="An unpaid call",
    ),
    "tear-up": Scenario(
        "Most members stay away, and the unsold units are torn up at the curve.",
        [JUST_ENOUGH, ABSENT, ABSENT, LOW_BALL],
        title="A tear-up",
    ),
    "two-defaults": Scenario(
        "A second member defaults after the first round, and the units that it won lapse.",
        [KEEN, KEEN, JUST_ENOUGH],
        [SecondRound, Allocate],
        of_others=Fraction(1, 5),
        defaulters=2,
        title="Two defaults",
    ),
    "porting": Scenario(
        "A survivor takes one of the defaulter's clients. Another is refused, and is liquidated.",
        [KEEN, JUST_ENOUGH],
        [SecondRound, Allocate],
        instead={DecideConstituent: port_or_liquidate},
        needs_clients=True,
        title="Porting clients",
    ),
    "shortage": Scenario(
        "A member pays half its dollars and does not replenish, so its rupees are sold.",
        [JUST_ENOUGH],
        kind=Case.Kind.SHORTAGE,
        title="A settlement shortage",
    ),
    "close-out": Scenario(
        "A member's USD/INR trades are closed out, and one cover comes at an outlying rate.",
        [KEEN, LOW_BALL, JUST_ENOUGH, ABSENT, JUST_ENOUGH],
        kind=Case.Kind.CLOSE_OUT,
        title="A close-out",
    ),
}


def scenario_named(name: str) -> Scenario:
    if name not in SCENARIOS:
        message = f"There is no scenario “{name}”. Choose from {', '.join(SCENARIOS)}."
        raise Refusal("no_such_scenario", message, field="scenario")
    return SCENARIOS[name]
