"""A fund's waterfall as data: its ordered layers, and where each one's money lies."""

from collections.abc import Iterable, Mapping
from typing import Literal

from ccilportal.rulebook.layers import CappedCall, Fixed, Juniorised, Layer, ProRata
from ccilportal.rulebook.records import Amount, Record

Source = Literal[
    "margin",
    "own_contribution",
    "elsewhere",
    "insurance",
    "promised",
    "pot",
    "corporation",
    "juniorised",
    "pro_rata",
    "core",
    "remaining",
    "approved",
    "calls",
    "capped_calls",
    "haircut",
]
SOURCES: dict[Source, str] = {
    "margin": "The defaulter's margin",
    "own_contribution": "The defaulter's contribution",
    "elsewhere": "The defaulter's surplus in other segments",
    "insurance": "What is left of the policy's limits",
    "promised": "The corporation's resources, a share of the MRC",
    "pot": "Money set aside",
    "corporation": "The corporation's contribution, to a share of the MRC",
    "juniorised": "Survivors' contributions, by auction rank",
    "pro_rata": "Survivors' contributions, pro rata",
    "core": "Corporation's, exchange's and survivors' contributions, pro rata",
    "remaining": "A share of the corporation's remaining resources",
    "approved": "Other segments' money, as the regulator approves",
    "calls": "Assessment calls paid or set off, pro rata",
    "capped_calls": "One capped call, pro rata",
    "haircut": "A haircut to pay-outs, pro rata",
}
DEFAULTERS_OWN: tuple[Source, ...] = ("margin", "own_contribution", "elsewhere")
SURVIVORS: tuple[Source, ...] = ("juniorised", "pro_rata", "core")
CALLED: tuple[Source, ...] = ("calls", "capped_calls")
SIZED_BY_MRC: tuple[Source, ...] = ("promised", "corporation", "remaining")

PENALTIES, CORPORATION, EXCHANGE, EARMARK = "PENALTIES", "CORPORATION", "EXCHANGE", "EARMARK"
"""The pots of a Core SGF."""
THE_EXCHANGE, THE_INSURER, THE_PAYEES = "exchange", "insurer", "payees"
"""Parties that are not members. In small letters, which no member's code has."""


def sponsor(party: str) -> str:
    """The name of a party that is no member. In row 6 a party is named by its account."""
    match party.split("/"):
        case [_, fund, pot] if pot in (CORPORATION, EXCHANGE):
            return f"The {pot.lower()}'s contribution to {fund}"
        case [_, _, _]:
            return "The corporation's remaining resources"
    names = {THE_EXCHANGE: "Exchange", THE_INSURER: "Insurer", THE_PAYEES: "Members due pay-outs"}
    return names.get(party, "Clearing house")


class LayerTerms(Record):
    name: str
    source: Source
    pot: str = ""
    """For money set aside: the code of its account."""


class LayerOrder(Record):
    layers: list[LayerTerms]


def pots_of(layers: Iterable[LayerTerms]) -> dict[str, str]:
    """The names of the fund's own pots that these layers draw on, by code."""
    pots = {}
    for layer in layers:
        if layer.source == "pot":
            pots[layer.pot] = layer.name
        if layer.source in ("corporation", "core"):
            pots[CORPORATION] = "The corporation's contribution"
        if layer.source == "core":
            pots[EXCHANGE] = "The exchange's contribution"
    return pots


CCIL_ORDER = LayerOrder(  # FF Annexure 2
    [
        LayerTerms("Defaulter's margin", "margin"),
        LayerTerms("Defaulter's contribution", "own_contribution"),
        LayerTerms("Tranche 1", "pot", "TRANCHE-1"),
        LayerTerms("Survivors' contributions", "juniorised"),
        LayerTerms("Tranche 2", "pot", "TRANCHE-2"),
        LayerTerms("Assessment calls", "calls"),
    ]
)
# Two funds share one margin, so one case may need what the other left.
SECURITIES_ORDER = LayerOrder(
    [
        *CCIL_ORDER.layers[:2],
        LayerTerms("Defaulter's surplus elsewhere", "elsewhere"),
        *CCIL_ORDER.layers[2:],
    ]
)
SGF_ORDER = LayerOrder(
    [
        LayerTerms("1 Defaulter's margin", "margin"),
        LayerTerms("1 Defaulter's contribution", "own_contribution"),
        LayerTerms("1 Defaulter's surplus elsewhere", "elsewhere"),
        LayerTerms("2 Insurance", "insurance"),
        LayerTerms("3 Corporation's resources", "promised"),
        LayerTerms("4.1 Penalties", "pot", PENALTIES),
        LayerTerms("4.2 Corporation's contribution", "corporation"),
        LayerTerms("4.3 Rest of the Core SGF", "core"),
        LayerTerms("4.4 Exchange's earmark", "pot", EARMARK),
        LayerTerms("5 Remaining resources", "remaining"),
        LayerTerms("6 Approved by the regulator", "approved"),
        LayerTerms("7 Capped call", "capped_calls"),
        LayerTerms("8 Haircut to pay-outs", "haircut"),
    ]
)


class Stake(Record):
    account: str
    amount: Amount
    floor: Amount = 0
    """What must stay in the account."""


class InsuranceCover(Record):
    """A policy's limits on the date of a default."""

    policy: int
    per_member: Amount
    per_year: Amount


class Resource(Record):
    """One layer as it stands for one default: what each party has in it, and where."""

    name: str
    source: Source
    holdings: dict[str, Stake]
    cover: InsuranceCover | None = None
    call: CappedCall | None = None
    """The limits of a capped call."""

    @property
    def amounts(self) -> dict[str, int]:
        return {party: holding.amount for party, holding in self.holdings.items()}

    @property
    def size(self) -> int:
        return sum(self.amounts.values())

    def as_layer(
        self, ranks: Mapping[str, dict[str, int]], weights: dict[str, int] | None = None
    ) -> Layer:
        """`weights` are what the survivors had at the final report, if they may have less now."""
        if self.source in SURVIVORS:
            has = self.amounts
            weights = weights or has
            caps = {party: has.get(party, 0) for party in weights}
            caps = {party: cap for party, cap in caps.items() if cap < weights[party]}
            if self.source == "juniorised":
                return Juniorised(self.name, weights, dict(ranks), caps=caps)
            return ProRata(self.name, weights, caps=caps)
        if self.source in (*CALLED, "approved", "haircut"):
            return ProRata(self.name, self.amounts)
        return Fixed(self.name, self.size)


class Resources(Record):
    layers: list[Resource]
