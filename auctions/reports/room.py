"""What the auction room shows one bidder while a round runs."""

from dataclasses import dataclass, replace
from functools import cached_property

from auctions.models import Notice, Offer, Seat, StandingBid
from auctions.queries import blocked, clients_seats, deposits, notices_for, offers_of, own_wins
from auctions.reports.tickets import bids_table, won_by_lot
from ccilportal.files.document import Blocks, Table
from ccilportal.funds import accounts
from ccilportal.rulebook.shares import totals


@dataclass(frozen=True)
class Tab:
    offer: Offer
    expected: int | None
    won: int
    asked: int

    @cached_property
    def key(self) -> str:
        return str(self.offer.lot_id)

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
        asked = totals((bid.lot, bid.units) for _, bid in self.standing())
        return [
            Tab(offer, seat.expected.get(str(lot)), won[lot], asked[lot])
            for lot, offer in offers_of(seat.round).items()
        ]

    @cached_property
    def tab(self) -> Tab:
        return next((t for t in self.tabs if t.key == self.chosen), self.tabs[0])

    @cached_property
    def unit(self) -> tuple[Blocks, Blocks]:
        """The open tab's description: what fits beside the figures, and its tables."""
        blocks = self.tab.offer.blocks
        return [b for b in blocks if b.block != "table"], [
            replace(b, feeds_a_system=True) for b in blocks if b.block == "table"
        ]

    def standing(self) -> list[tuple[str, StandingBid]]:
        offers = offers_of(self.seat.round)
        return [(offers[bid.lot].lot.name, bid) for bid in _in_force(self.seat)]

    def standing_table(self) -> Table:
        """In the columns that an upload of bids has."""
        rows = [(pool, bid.units, bid.price) for pool, bid in self.standing()]
        return Table(
            "Standing bids",
            {"Pool": "text", "Units": "count", "Price": "yours"},
            rows,
            feeds_a_system=True,
        )

    def limit_left(self) -> int | None:
        """The most units of the open tab that a client may bid for in this round."""
        limit = self.seat.member.bid_limit
        if limit is None:
            return None
        return max(limit - own_wins(self.seat)[self.tab.offer.lot_id], 0)

    def prefunding(self) -> tuple[int, int] | None:
        """Deposited and blocked. A client's would show its member's other bids."""
        bank = self.seat.member
        if bank.clearer_id:
            return None
        deposited = deposits(bank.book, bank.book.edition).get(accounts.prefunding(bank.code), 0)
        return deposited, blocked(bank) if deposited else 0

    def notices(self) -> list[Notice]:
        return notices_for(self.seat.round_id, self.seat.pk)

    def clients_bids(self) -> Blocks:
        return [
            bids_table(f"Bids of {client.member}", self.seat.round, bids, own=False)
            for client in clients_seats(self.seat)
            if (bids := _in_force(client))
        ]


def _in_force(seat: Seat) -> list[StandingBid]:
    return [] if seat.lapsed or seat.round.cancelled_at else seat.standing
