"""The defaulter's estate, and the layers as they were frozen at its declaration."""

from dataclasses import replace

from ccilportal.funds import accounts
from ccilportal.funds.models import Fund
from ccilportal.funds.resources import resources_for
from ccilportal.funds.services.changes import hold
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.terms import Resource, Resources, Source, Stake
from ccilportal.rulebook.records import dump
from defaults.models import Case

ESTATE: dict[Source, str] = {"margin": "margin", "own_contribution": "contribution"}
"""The part of the estate that holds each of the defaulter's own layers."""
ELSEWHERE = "elsewhere"
"""The part that holds its surplus from other segments, and the tag of what brings it there."""


def freeze_resources(case: Case, fund: Fund) -> None:
    """Move the defaulter's money to its estate, and fix what the case may draw from each layer."""
    layers, moves = [], []
    for layer in resources_for(fund, case.member).layers:
        if layer.source in ESTATE:
            estate = accounts.estate(case.matter, ESTATE[layer.source])
            [(party, held)] = layer.holdings.items()
            moves.append(Move(held.account, estate, held.amount, "Declared in default"))
            layer = replace(layer, holdings={party: Stake(estate, held.amount)})
        layers.append(layer)
    post(case.matter, moves)
    case.fund = fund
    _freeze(case, layers)


def refreeze(case: Case, source: Source, holdings: dict[str, Stake]) -> None:
    """Change what the case may draw from one layer. The caller moves any money."""
    layers = case.resources.layers
    _freeze(case, [replace(x, holdings=holdings) if x.source == source else x for x in layers])


def _freeze(case: Case, layers: list[Resource]) -> None:
    case.frozen = dump(Resources(layers))
    case.save()
    if not case.settled_at:
        hold(case.matter, Resources(layers))


def collateral(case: Case) -> int:
    return sum(sum(x.amounts.values()) for x in case.resources.layers if x.source == "margin")


def count_collateral_at(case: Case, amount: int) -> None:
    """Change what the case may draw from the defaulter's margin. The caller moves the money."""
    holding = {case.member.code: Stake(accounts.estate(case.matter, "margin"), amount)}
    refreeze(case, "margin", holding)
