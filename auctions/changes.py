"""How one list of bids became another. A receipt holds bids, and does not say which was which."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from auctions.models import Bid

State = Literal["standing", "new", "changed", "withdrawn"]

LIKENESSES: list[Callable[[Bid], object]] = [
    lambda bid: (bid.lot, bid.units, bid.price),
    lambda bid: (bid.lot, bid.price),
    lambda bid: (bid.lot, bid.units),
    lambda bid: bid.lot,
]
"""What makes two bids the same bid, the surest sign first."""


class Change(NamedTuple):
    before: Bid | None
    after: Bid | None

    @property
    def state(self) -> State:
        if self.before == self.after:
            return "standing"
        if self.before is None:
            return "new"
        return "changed" if self.after else "withdrawn"


def match(before: Sequence[Bid], after: Sequence[Bid]) -> tuple[list[Bid | None], list[Bid]]:
    """What each earlier bid became, or None if it has gone; and the bids that are new."""
    became: list[Bid | None] = [None] * len(before)
    new = list(after)
    for likeness in LIKENESSES:
        for index, old in enumerate(before):
            if became[index]:
                continue
            if alike := next((bid for bid in new if likeness(bid) == likeness(old)), None):
                became[index] = alike
                new.remove(alike)
    return became, new


def changes_between(before: Sequence[Bid], after: Sequence[Bid]) -> list[Change]:
    became, new = match(before, after)
    return [*map(Change, before, became), *(Change(None, bid) for bid in new)]
