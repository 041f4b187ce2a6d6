"""What a bidder can take away: a receipt, and a result that names it."""

from collections.abc import Sequence
from uuid import UUID

from pydantic import AwareDatetime

from ccilportal.proof.signing import digest
from ccilportal.rulebook.records import Count, Money, Record, Units, dump

RECEIPT = "ccilportal/receipt/1"
RESULT = "ccilportal/result/1"


class BidLine(Record):
    lot: int
    units: Units
    price: Money


class Receipt(Record):
    number: int
    book: str
    round: int
    """Its id, as in its address."""
    bidder: str
    at: AwareDatetime
    key: UUID
    pools: dict[int, str]
    """The names of the lots."""
    bids: list[BidLine]
    salt: str

    @property
    def commitment(self) -> str:
        return commitment(self.salt, self.round, self.bidder, self.bids)


class Result(Record):
    book: str
    round: int
    bidder: str
    receipt: int | None
    """The one that was counted."""
    commitment: str
    won: list[Count]
    """Units, for each bid of that receipt."""
    lapsed: bool


def commitment(salt: str, round: int, bidder: str, bids: Sequence[BidLine]) -> str:
    """Goes in the trail. It fixes the bids, and without the salt tells nothing of them."""
    return digest(salt, round, bidder, [dump(bid) for bid in bids])
