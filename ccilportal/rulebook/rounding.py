"""Rounding a table of exact fractions so that all its subtotals still add up."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import chain, pairwise
from math import floor, lcm

Node = tuple[str, ...]
Edge = tuple[Node, Node]
Flows = dict[Edge, Fraction | int]


def round_flows(flows: Flows) -> dict[Edge, int]:
    """Round each flow up or down, keeping every node's net flow, which must be whole.

    A node that has one fractional flow must have a second, so those flows form cycles. Pushing a
    little round a cycle changes no node's net, and we push just enough to make one flow whole.
    """
    one = lcm(*{flow.denominator for flow in flows.values()})
    broken = sorted(edge for edge, flow in flows.items() if flow.denominator > 1)
    number = {node: n for n, node in enumerate(dict.fromkeys(chain.from_iterable(broken)))}
    # How far past a whole number each flow is, in parts of `one`, seen from either end.
    past: list[dict[int, int]] = [{} for _ in number]
    for edge in broken:
        a, b, (above, below) = number[edge[0]], number[edge[1]], flows[edge].as_integer_ratio()
        past[a][b] = above % below * (one // below)
        past[b][a] = one - past[a][b]

    rounded_up = set()
    for start in number.values():
        while past[start]:
            cycle = list(pairwise(_cycle(start, past)))
            parts = [past[a][b] for a, b in cycle]
            forward, backward = one - max(parts), min(parts)
            push = forward if forward <= backward else -backward
            for a, b in cycle:
                past[a][b] += push
                past[b][a] -= push
                if past[a][b] in (0, one):
                    rounded_up.add((a, b) if past[a][b] else (b, a))
                    del past[a][b], past[b][a]
    whole = {edge: floor(flow) for edge, flow in flows.items()}
    for tail, head in broken:
        whole[tail, head] += (number[tail], number[head]) in rounded_up
    return whole


def _cycle(start: int, links: Sequence[dict[int, int]]) -> list[int]:
    """Walk without turning back until a node comes again."""
    path, before, here = [start], None, start
    while True:
        onward = reversed(links[here])
        if (step := next(onward)) == before:
            step = next(onward)
        if step in path:
            return [*path[path.index(step) :], step]
        path.append(step)
        before, here = here, step
