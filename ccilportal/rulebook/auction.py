"""FF 2.5.2.4: one pool in one round of a discriminatory-price auction."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from operator import attrgetter
from typing import Literal

from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Code, Count, Money, Record, Rule, Units
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import pro_rata


class Bid(Record):
    bidder: Code
    units: Units
    price: Money


class Offer(Record):
    units: Units
    reserve: Money
    bids: list[Bid]
    """In order of arrival."""
    minimum: Units = 1
    parameters: Parameters = Parameters()


class BidResult(Record):
    won: Count
    status: Literal["full", "partial", "none", "below_reserve"]


class Outcome(Record):
    cutoff: Money | None
    sold: Count
    unsold: Count
    proceeds: Money
    bids: list[BidResult]


BELOW_RESERVE = BidResult(0, "below_reserve")


def auction(offer: Offer) -> Outcome:
    check_entry(offer.bids, units=offer.units, minimum=offer.minimum)
    cutoff, won = fill(offer.bids, units=offer.units, reserve=offer.reserve)
    fills = [
        _fill(units, bid.units) if bid.price >= offer.reserve else BELOW_RESERVE
        for bid, units in zip(offer.bids, won, strict=True)
    ]
    sold = sum(won)
    proceeds = sum(units * bid.price for bid, units in zip(offer.bids, won, strict=True) if units)
    return Outcome(cutoff, sold, offer.units - sold, proceeds, fills)


def check_entry(bids: Sequence[Bid], *, units: int, minimum: int) -> None:
    """FF 2.5.2.1 iii. Nothing here may depend on the reserve, since bidders read the refusal."""
    minimum = min(minimum, units)
    asked: dict[str, int] = defaultdict(int)
    for index, bid in enumerate(bids):
        asked[bid.bidder] += bid.units
        if bid.units < minimum:
            message = f"A bid must be for at least {minimum} units, and this is for {bid.units}."
            raise Refusal("below_minimum", message, field=f"bids[{index}].units")
        if asked[bid.bidder] > units:
            message = (
                f"{bid.bidder}'s bids add up to {asked[bid.bidder]} units, "
                f"and only {units} are on offer."
            )
            raise Refusal("more_than_offered", message, field=f"bids[{index}].units")


def fill(bids: Sequence[Bid], *, units: int, reserve: int) -> tuple[int | None, list[int]]:
    """The cut-off price if every unit sells, and the units that each bid wins."""
    valid = sorted((bid for bid in bids if bid.price >= reserve), key=attrgetter("price"))
    asked = accumulate(bid.units for bid in reversed(valid))
    last = next((place for place, total in enumerate(asked, 1) if total >= units), None)
    if last is None:
        return None, [bid.units if bid.price >= reserve else 0 for bid in bids]

    cutoff = valid[-last].price
    won = [bid.units if bid.price > cutoff else 0 for bid in bids]
    tied = {index: bid for index, bid in enumerate(bids) if bid.price == cutoff}
    for index, share in _share_at_cutoff(units - sum(won), tied).items():
        won[index] = share
    return cutoff, won


def _share_at_cutoff(units: int, tied: dict[int, Bid]) -> dict[int, int]:
    """FF 2.5.2.4 iv, by bidder. A bidder's key is its first arrival, which breaks a tie."""
    first: dict[str, int] = {}
    asked: dict[int, int] = defaultdict(int)
    for index, bid in tied.items():
        asked[first.setdefault(bid.bidder, index)] += bid.units
    shares = pro_rata(units, asked)
    won = {}
    for index, bid in tied.items():
        if taken := min(bid.units, shares[first[bid.bidder]]):
            won[index] = taken
            shares[first[bid.bidder]] -= taken
    return won


@cache
def _fill(won: int, asked: int) -> BidResult:
    return BidResult(won, "full" if won == asked else "partial" if won else "none")


AUCTION = Rule("auction", Offer, Outcome, auction)
