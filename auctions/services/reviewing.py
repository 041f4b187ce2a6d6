"""The review before bids are placed. A rehearsal counts the slips that it catches."""

from collections.abc import Sequence

from auctions.changes import Change
from auctions.models import Bid, Seat
from auctions.reports import tickets
from auctions.services.bidding import check_bids
from ccilportal.core.services.trail import record
from ccilportal.files.document import Blocks
from ccilportal.members.models import Role


def review_bids(
    *, by: Role, seat: Seat, bids: Sequence[Bid], changes: Sequence[Change] | None = None
) -> Blocks:
    """A live review leaves no trace, since even a warning says something of a sealed price."""
    check_bids(seat, bids, by.book.now())
    if by.book.is_rehearsal and tickets.slips_in(seat, bids):
        text = f"{seat.round}: the review warned of a likely slip"
        record(seat.round.auction.matter, by.person, "bids.slip", text, quiet=True)
    return tickets.review(seat, bids, changes)
