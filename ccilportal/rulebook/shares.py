"""Sharing out whole paise or units, so that the shares add up exactly."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TypeVar

Key = TypeVar("Key", str, int)
Name = TypeVar("Name")


def totals(pairs: Iterable[tuple[Name, int]]) -> Counter[Name]:
    """The sum for each name. A name that never came reads as zero."""
    sums: Counter[Name] = Counter()
    for name, amount in pairs:
        sums[name] += amount
    return sums


def pro_rata(amount: int, weights: Mapping[Key, int]) -> dict[Key, int]:
    """Round down; what is left goes to the largest remainders, larger weights, then lower keys."""
    if amount < 0:
        return {key: -share for key, share in pro_rata(-amount, weights).items()}
    if amount == 0:
        return dict.fromkeys(weights, 0)
    whole = sum(weights.values())
    shares = {key: amount * weight // whole for key, weight in weights.items()}
    queue = sorted(weights, key=lambda key: (-(amount * weights[key] % whole), -weights[key], key))
    for key in queue[: amount - sum(shares.values())]:
        shares[key] += 1
    return shares


def with_caps(amount: int, weights: Mapping[Key, int], caps: Mapping[Key, int]) -> dict[Key, int]:
    """Pro rata, with what a cap holds back shared again. Falls short when every cap is reached."""
    shares = dict.fromkeys(weights, 0)
    free = {key: weight for key, weight in weights.items() if weight}
    while free:
        whole = sum(free.values())
        full = [key for key in free if key in caps and amount * free[key] >= caps[key] * whole]
        if not full:
            return shares | pro_rata(amount, free)
        for key in full:
            shares[key] = caps[key]
            amount -= caps[key]
            del free[key]
    return shares
