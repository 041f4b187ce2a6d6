"""FF 2.6 and Annexure 2: running a loss down the layers, pool by pool."""

from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from fractions import Fraction
from math import lcm

from ccilportal.rulebook.layers import CappedCall, Juniorised, Layer, Mutualised, ProRata
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Code, Money, Record, Rule
from ccilportal.rulebook.refusal import bad_input
from ccilportal.rulebook.rounding import Edge, Flows, round_flows
from ccilportal.rulebook.seniority import junior_first, within_caps


class Loss(Record):
    losses: dict[Code, Money]
    """By pool. A gain is negative."""
    layers: Sequence[Layer]
    costs: Money = 0
    parameters: Parameters = Parameters()


class Use(Record):
    name: Code
    available: Amount
    used: Amount
    by_pool: dict[Code, Amount]
    by_member: dict[Code, Amount] = field(default_factory=dict)
    by_member_and_pool: dict[Code, dict[Code, Amount]] = field(default_factory=dict)


class Appropriation(Record):
    loss: Amount
    gain: Amount
    uncovered: Amount
    pools: dict[Code, Amount]
    """Each losing pool's part of the loss, once gains and costs are shared."""
    layers: list[Use]


def waterfall(given: Loss) -> Appropriation:
    _check(given)
    net = sum(given.losses.values()) + given.costs
    loss = max(net, 0)
    parts = proportions(given)

    # Every figure is a flow from a layer to a pool, so one rounding makes every subtotal agree.
    flows: Flows = {}
    left = loss
    for layer in given.layers:
        used = min(left, layer.available())
        left -= used
        flows |= _flows(layer, used, parts)
    for pool, part in parts.items():
        flows[("uncovered",), ("pool", pool)] = left * part
        flows[("pool", pool), ("loss",)] = loss * part
    paise = round_flows(flows)

    return Appropriation(
        loss=loss,
        gain=max(-net, 0),
        uncovered=left,
        pools={pool: paise[("pool", pool), ("loss",)] for pool in parts},
        layers=[_use(layer, list(parts), paise) for layer in given.layers],
    )


def proportions(given: Loss) -> dict[str, Fraction]:
    """The part of every layer that each losing pool gets."""
    losing = {pool: loss for pool, loss in given.losses.items() if loss > 0}
    if not losing and sum(given.losses.values()) + given.costs > 0:
        losing = {"costs": given.costs}
    return {pool: Fraction(loss, sum(losing.values())) for pool, loss in losing.items()}


def _flows(layer: Layer, used: int, parts: Mapping[str, Fraction]) -> Flows:
    """Layer, then (if it is juniorised) member, then the layer's slice of a pool, then pool."""
    if isinstance(layer, Juniorised) and layer.caps:
        return _capped_flows(layer, used, parts)
    source = ("layer", layer.name)
    flows: Flows = {}
    whole = lcm(*(part.denominator for part in parts.values()))
    borne: dict[str, Fraction | int] = {}  # Times `whole`, so that most of it is whole numbers.
    for pool, part in parts.items():
        piece = ("slice", layer.name, pool)
        flows[piece, ("pool", pool)] = used * part
        if not isinstance(layer, Juniorised):
            flows[source, piece] = used * part
            continue
        weight = int(part * whole)
        alone = junior_first(used, layer.contributions, layer.ranks.get(pool, {}))
        for member, share in alone.items():
            flows[("member", layer.name, member), piece] = share and Fraction(weight * share, whole)
            borne[member] = borne.get(member, 0) + weight * share
    for member, amount in borne.items():
        flows[source, ("member", layer.name, member)] = Fraction(amount, whole)
    return flows


def _capped_flows(layer: Juniorised, used: int, parts: Mapping[str, Fraction]) -> Flows:
    flows: Flows = {}
    for pool, shares in within_caps(used, layer, parts).items():
        piece = ("slice", layer.name, pool)
        flows[piece, ("pool", pool)] = used * parts[pool]
        for member, share in shares.items():
            node = ("member", layer.name, member)
            flows[node, piece] = share
            edge = ("layer", layer.name), node
            flows[edge] = flows.get(edge, 0) + share
    return flows


def _use(layer: Layer, pools: Sequence[str], paise: Mapping[Edge, int]) -> Use:
    by_pool = {pool: paise[("slice", layer.name, pool), ("pool", pool)] for pool in pools}
    use = Use(layer.name, layer.available(), sum(by_pool.values()), by_pool)
    if isinstance(layer, ProRata | CappedCall):
        return replace(use, by_member=layer.share(use.used))
    if isinstance(layer, Juniorised):
        table = {
            name: {p: paise[("member", layer.name, name), ("slice", layer.name, p)] for p in pools}
            for name in layer.contributions
        }
        rows = {name: sum(row.values()) for name, row in table.items()}
        return replace(use, by_member=rows, by_member_and_pool=table)
    return use


def _check(given: Loss) -> None:
    for index, layer in enumerate(given.layers):
        if any(layer.name == earlier.name for earlier in given.layers[:index]):
            raise bad_input(f"layers[{index}].name", f"Two layers are named {layer.name!r}.")
        if isinstance(layer, Mutualised):
            for party in sorted(layer.caps.keys() - layer.contributions.keys()):
                where = f"layers[{index}].caps.{party}"
                raise bad_input(where, "This member is not among the contributions.")
        if not isinstance(layer, Juniorised):
            continue
        for pool, ranks in layer.ranks.items():
            where = f"layers[{index}].ranks.{pool}"
            if pool not in given.losses and pool != "costs":
                raise bad_input(where, "There is no such pool in losses.")
            if left_out := [m for m, own in layer.contributions.items() if own and m not in ranks]:
                raise bad_input(where, f"These contributors have no rank: {', '.join(left_out)}.")


# Version 1 has the same arithmetic and no caps: a party that can give less weighs less in it.
WATERFALL = Rule("waterfall", Loss, Appropriation, waterfall, earlier=[waterfall])
