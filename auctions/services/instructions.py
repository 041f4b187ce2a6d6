"""Bids for a bidder that cannot get in, entered by two officers on its recorded instruction."""

from collections.abc import Iterable, Sequence
from uuid import uuid4

from auctions.models import Auction, Bid, Seat
from auctions.queries import offers_of, seats
from auctions.reports.slips import slips
from auctions.reports.tickets import bids_table
from auctions.services.bidding import check_bids, locked, write
from auctions.services.steps import RoundStep
from ccilportal.core.models import Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import Panel, corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.members.queries import name_of
from ccilportal.members.services.notices import notify_members
from ccilportal.members.services.steps import second_officer
from ccilportal.rulebook.refusal import Refusal


class BidOnInstruction(RoundStep):
    slug = "bid-on-instruction"
    title = "Enter bids on instruction"
    about = "For a bidder that cannot get in. A second officer must confirm before the cut-off."
    remedy = corrected_by(
        "bid-on-instruction", "Like any bid, these can be changed only until the cut-off."
    )

    bidder: str
    instruction: str
    bids: Sequence[Bid]

    @classmethod
    def panel(cls, auction: Auction) -> Panel:
        return second_officer(auction.matter.book)

    def topic(self) -> str:
        return self.bidder

    def headline(self, auction: Auction) -> str:
        return "Enter a bidder's bids on its instruction"

    def plan(self, auction: Auction) -> Blocks:
        seat = self._seat(auction)
        check_bids(seat, self.bids, auction.matter.book.now())
        replaced = f"receipt {seat.latest_id}" if seat.latest_id else "nothing"
        return [
            Facts(
                {"Bidder": seat.member.name, "Instruction": self.instruction, "Replaces": replaced}
            ),
            bids_table("Bids", seat.round, self.bids, own=False),
            Text("These become all of the bidder's standing bids, and it gets the receipt."),
        ]

    @compares("bids")
    def with_our_value(self, auction: Auction) -> Iterable[str]:
        return slips(self.bids, offers_of(self.round(auction)), who="the bidder").values()

    def apply(self, auction: Auction, by: Person) -> None:
        asked = self._seat(auction)
        seat, now = locked(asked.member, asked.round_id), auction.matter.book.now()
        check_bids(seat, self.bids, now)
        receipt = write(seat, self.bids, by=by, key=uuid4(), now=now)
        text = f"{seat.round}: two officers entered your bids as instructed. Check the receipt."
        notify_members(auction.matter, [seat.member], text, receipt.get_absolute_url())

    def _seat(self, auction: Auction) -> Seat:
        if seat := seats().filter(round=self.round(auction), member__code=self.bidder).first():
            return seat
        message = f"{name_of(auction.matter.book, self.bidder)} has no seat in this round."
        raise Refusal("no_seat", message, field="bidder")
