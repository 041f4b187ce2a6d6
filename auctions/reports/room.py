"""What the auction room shows one bidder while a round runs."""

from dataclasses import dataclass
from functools import cached_property

from django.db.models import Q

from auctions.models import Notice, Offer, Seat, StandingBid
from auctions.queries import blocked, offers_of, prefunded, seats
from auctions.reports.tickets import bids_table, won_by_lot
from ccilportal.files.document import Blocks, Table
from ccilportal.rulebook.shares import totals


@dataclass(frozen=True)
class Tab:
    offer: Offer
    expected: int | None
    won: int
    asked: int

    @property
    def towards(self) -> int:
        return self.won + self.asked


@dataclass(frozen=True)
class Room:
    seat: Seat
    chosen: str = ""
    """The id of the lot whose tab is open."""

    @cached_property
    def tabs(self) -> list[Tab]:
        seat, won = self.seat, won_by_lot(self.seat)
        asked = totals((bid.lot, bid.units) for bid in seat.standing)
        return [
            Tab(offer, seat.expected.get(str(lot)), won[lot], asked[lot])
            for lot, offer in offers_of(seat.round).items()
        ]

    @property
    def tab(self) -> Tab:
        return next((t for t in self.tabs if str(t.offer.lot_id) == self.chosen), self.tabs[0])

    @cached_property
    def unit(self) -> tuple[Blocks, Blocks]:
        """The open tab's description: what fits beside the figures, and its tables."""
        blocks = self.tab.offer.blocks
        return [b for b in blocks if b.block != "table"], [b for b in blocks if b.block == "table"]

    def standing(self) -> list[tuple[str, StandingBid]]:
        names = {tab.offer.lot_id: tab.offer.lot.name for tab in self.tabs}
        return [(names[bid.lot], bid) for bid in self.seat.standing]

    def standing_table(self) -> Table:
        """In the columns that an upload of bids has."""
        rows = [(pool, bid.units, bid.price) for pool, bid in self.standing()]
        return Table("Standing bids", {"Pool": "text", "Units": "count", "Price": "yours"}, rows)

    def prefunding(self) -> tuple[int, int] | None:
        """Deposited and blocked. A client's would show its member's other bids."""
        bank = self.seat.member
        if bank.clearer_id:
            return None
        deposited = prefunded(bank)
        return deposited, blocked(bank) if deposited else 0

    def notices(self) -> list[Notice]:
        return list(self.seat.round.notices.filter(Q(asker=None) | Q(asker=self.seat, text="")))

    def clients_bids(self) -> Blocks:
        held = self.seat.round
        clients = seats().filter(round=held, member__clearer=self.seat.member).exclude(latest=None)
        return [
            bids_table(f"Bids of {seat.member}", held, seat.standing, own=False) for seat in clients
        ]
