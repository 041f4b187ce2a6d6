"""If the portal was down over a cut-off, the bids stay sealed until two officers decide."""

from datetime import timedelta

from auctions.models import Auction, Round
from auctions.queries import live_round
from auctions.services.rounds import CancelRound, give_notice
from auctions.services.steps import AgreedRoundStep
from ccilportal.core.models import Person
from ccilportal.core.services.trail import notify, record
from ccilportal.core.steps import for_good
from ccilportal.core.uptime import Silence, gap_between
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.members.models import OFFICER
from ccilportal.members.queries import people
from ccilportal.rulebook.days import time_text

LAST_STRETCH = timedelta(minutes=1)
"""An outage that ends this near the cut-off leaves too little time to bid."""


def is_in_doubt(auction_round: Round) -> bool:
    """True from the cut-off until a web server is heard after it, or has been silent too long."""
    gap = None if auction_round.closed_at else _gap(auction_round)
    return gap is not None and not gap.is_outage


def hold_if_down(auction_round: Round) -> None:
    """In the transaction that stamps the round as closed."""
    if not (gap := _gap(auction_round)) or not gap.is_outage:
        return
    book, matter = auction_round.book, auction_round.auction.matter
    end = f"to {time_text(gap.until + book.offset)}" if gap.until else "until after the cut-off"
    auction_round.on_hold = f"The portal was down from {time_text(gap.since + book.offset)} {end}."
    auction_round.save(update_fields=["on_hold"])
    record(
        matter,
        None,
        "round.held",
        f"Round {auction_round.number}'s bids stay sealed. {auction_round.on_hold}",
    )
    choice = "Its bids stay sealed until the round is left to stand, or cancelled and held again."
    give_notice(auction_round, auction_round.on_hold, choice)
    notify(
        matter,
        people(book, OFFICER),
        f"{auction_round}: {auction_round.on_hold} {choice}",
        matter.url,
    )


def _gap(auction_round: Round) -> Silence | None:
    """Time that a rehearsal skipped never passed, so the portal was not down in it."""
    book = auction_round.book
    moved = book.matter.events.filter(verb="clock.moved").values_list("at", flat=True)
    start = max(
        auction_round.closes_at - LAST_STRETCH, auction_round.opens_at, *moved.order_by("-pk")[:1]
    )
    if start >= auction_round.closes_at:
        return None
    return gap_between(start - book.offset, auction_round.closes_at - book.offset)


def _not_on_hold(auction: Auction) -> str:
    auction_round = live_round(auction)
    return (
        "" if auction_round and auction_round.on_hold else "The portal was not down over a cut-off."
    )


class LetRoundStand(AgreedRoundStep):
    slug = "let-round-stand"
    title = "Let the round stand"
    about = "The bids that were received in time are opened and allotted."
    remedy = for_good("Bids that have been opened cannot be sealed again.")

    reason: str

    @classmethod
    def obstacle(cls, auction: Auction) -> str:
        return _not_on_hold(auction)

    def plan(self, auction: Auction) -> Blocks:
        auction_round = self.round(auction)
        banks = auction_round.seats.filter(lapsed=False, member__clearer=None)
        heard = f"{banks.exclude(latest=None).count()} of {banks.count()}"
        return [
            Facts(
                {
                    "Round": str(auction_round),
                    "Outage": auction_round.on_hold,
                    "Members that had bid": heard,
                }
            ),
            Text(f"The bids are opened, and every bidder is told why: {self.reason}", "warning"),
        ]

    def apply(self, auction: Auction, by: Person) -> None:
        auction_round = self.round(auction)
        auction_round.on_hold = ""
        auction_round.save(update_fields=["on_hold"])
        give_notice(auction_round, "The round stands.", self.reason)


class HoldRoundAgain(CancelRound):
    slug = "hold-round-again"
    title = "Cancel the round, to hold it again"
    about = "Its bids are never opened. You then announce a new round, on the approved reserves."
    remedy = for_good("Its bids stay sealed. A new round can be announced.")

    @classmethod
    def obstacle(cls, auction: Auction) -> str:
        return _not_on_hold(auction)
