"""FF 2.6: which members of a juniorised layer bear each pool's part of it, in exact fractions."""

from collections.abc import Mapping
from fractions import Fraction

from ccilportal.rulebook.layers import Juniorised

Exact = Fraction | int
Shares = dict[str, dict[str, Exact]]
"""By pool, then by member."""


def junior_first(
    amount: Exact, held: Mapping[str, Exact], ranks: Mapping[str, int]
) -> dict[str, Exact]:
    """What each member gives of what it holds. Equal ranks pay pro rata."""
    by_rank: dict[int, Exact] = {}
    for member, own in held.items():
        rank = ranks.get(member, 1)
        by_rank[rank] = by_rank.get(rank, 0) + own
    taken: dict[int, Exact] = {}
    for rank in sorted(by_rank, reverse=True):
        taken[rank] = 1 if amount >= by_rank[rank] else amount and Fraction(amount, by_rank[rank])
        amount = max(amount - by_rank[rank], 0)
    return {member: taken[ranks.get(member, 1)] * own for member, own in held.items()}


def within_caps(used: int, layer: Juniorised, parts: Mapping[str, Fraction]) -> Shares:
    """A cap limits a member over all pools together. What it holds back, the others bear."""
    needed: dict[str, Exact] = {pool: used * part for pool, part in parts.items()}
    free, limits = dict(layer.contributions), layer.limits()
    capped: Shares = {pool: {} for pool in parts}
    while True:
        shares = _among(free, needed, layer, parts)
        borne = {member: sum(shares[pool][member] for pool in parts) for member in free}
        over = [member for member in free if borne[member] > limits[member]]
        if not over:
            return {pool: shares[pool] | capped[pool] for pool in parts}
        for member in over:
            del free[member]
            for pool in parts:
                share = shares[pool][member] * Fraction(limits[member], borne[member])
                capped[pool][member] = share
                needed[pool] -= share


def _among(
    free: Mapping[str, int],
    needed: Mapping[str, Exact],
    layer: Juniorised,
    parts: Mapping[str, Fraction],
) -> Shares:
    """Each pool uses its own slice of the contributions, and then what other pools leave."""
    shares: Shares = {}
    for pool, part in parts.items():
        slices = {member: own * part for member, own in free.items()}
        shares[pool] = junior_first(needed[pool], slices, layer.ranks.get(pool, {}))
    for pool in parts:
        lacking = needed[pool] - sum(shares[pool].values())
        left = {member: free[member] - sum(shares[p][member] for p in parts) for member in free}
        for member, more in junior_first(lacking, left, layer.ranks.get(pool, {})).items():
            shares[pool][member] += more
    return shares
