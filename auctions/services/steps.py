from collections.abc import Collection
from typing import ClassVar

from auctions.models import Auction, Round
from auctions.queries import live_round
from ccilportal.core.models import Actor, Matter
from ccilportal.core.steps import Panel, Step
from ccilportal.members.models import AUDITOR, OFFICER
from ccilportal.members.services.steps import second_officer


class RoundStep(Step[Auction]):
    """An officer's step in the round that is under way."""

    proposers: ClassVar[Collection[str]] = (OFFICER,)
    readers: ClassVar[Collection[str]] = (OFFICER, AUDITOR)

    @classmethod
    def subject(cls, matter: Matter) -> Auction | None:
        if auction := Auction.objects.filter(matter=matter).first():
            auction.matter = matter
        return auction

    @classmethod
    def readable_by(cls, auction: Auction, by: Actor) -> bool:
        return by.kind == OFFICER or (by.kind == AUDITOR and auction.ended)

    @classmethod
    def obstacle(cls, auction: Auction) -> str:
        auction_round = live_round(auction)
        running = auction_round and auction_round.is_running(auction.matter.book.now())
        return "" if running else "No round is announced or open."

    @staticmethod
    def round(auction: Auction) -> Round:
        return auction.rounds.get(allotted_at=None, cancelled_at=None)


class AgreedRoundStep(RoundStep):
    """One that a second officer must agree to. A new proposal of it replaces an open one."""

    @classmethod
    def panel(cls, auction: Auction) -> Panel:
        return second_officer(auction.matter.book)

    def topic(self) -> str:
        return ""
