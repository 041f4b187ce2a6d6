"""How one list of bids became another. A receipt holds bids, and does not say which was which."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from auctions.models import Bid

State = Literal["standing", "new", "changed", "withdrawn"]

Likeness = Callable[[Bid], object]

CLOSE: Sequence[Likeness] = (
    lambda bid: (bid.lot, bid.units, bid.price),
    lambda bid: (bid.lot, bid.price),
    lambda bid: (bid.lot, bid.units),
)
"""What makes two bids the same bid, the surest sign first."""
LOOSE: Sequence[Likeness] = (*CLOSE, lambda bid: bid.lot)
"""For a list that is meant to replace another. A colleague's bid that shares only its pool with
a withdrawn one is a new bid, which no edit of the old one may overwrite."""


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


def match(
    before: Sequence[Bid], after: Sequence[Bid], likenesses: Sequence[Likeness] = LOOSE
) -> tuple[list[Bid | None], list[Bid]]:
    """What each earlier bid became, or None if it has gone; and the bids that are new."""
    became: list[Bid | None] = [None] * len(before)
    new = list(after)
    for likeness in likenesses:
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
