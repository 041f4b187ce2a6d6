"""A default whose loss comes from a close-out, from an auction of described lots, or from both."""

from collections import Counter
from functools import cached_property

from django.db.models import QuerySet

from auctions.models import Allotment, Lot, Offer, Round
from auctions.queries import live_round, wins
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.members.models import Member
from ccilportal.rulebook.shares import totals
from defaults.cases.facts import CaseFacts, Losses
from defaults.models import Attachment, Line, Liquidation

CLOSE_OUT = "Close-out"
"""The close-out's name among the pools."""
ROUNDS = 2


def describes(file: Attachment, offer: Offer) -> bool:
    return file.offers.filter(pk=offer.pk).exists()


def file_of(offer: Offer) -> Attachment | None:
    return Attachment.objects.filter(offers=offer).defer("content").first()


class SegmentFacts(CaseFacts):
    @cached_property
    def live_round(self) -> Round | None:
        return live_round(self.matter.auction)

    @cached_property
    def lots(self) -> list[Lot]:
        return list(self.matter.auction.lots.all())

    @cached_property
    def offers(self) -> list[Offer]:
        """Of the rounds that have been allotted."""
        offers = Offer.objects.filter(round__auction=self.matter.auction).exclude(working=None)
        return list(offers.select_related("lot", "round"))

    @cached_property
    def wins(self) -> list[Allotment]:
        return list(wins(self.matter.auction).select_related("offer__lot"))

    @cached_property
    def unsold(self) -> dict[str, int]:
        won = totals((each.offer.lot_id, each.units) for each in self.wins)
        return {lot.name: lot.units - won[lot.pk] for lot in self.lots if lot.units > won[lot.pk]}

    @property
    def for_another_round(self) -> list[Lot]:
        held = totals((offer.lot_id, 1) for offer in self.offers)
        return [lot for lot in self.lots if lot.name in self.unsold and held[lot.pk] < ROUNDS]

    @property
    def files(self) -> QuerySet[Attachment]:
        return self.case.attachments.defer("content")

    @cached_property
    def liquidation(self) -> Liquidation | None:
        """It lapses if the unsold units are no longer those that it allowed for."""
        last = self.case.liquidations.last()
        return last if last and last.unsold == self.unsold else None

    @property
    def loss_is_known(self) -> bool:
        return not self.live_round and bool(self.liquidation or (self.lots and not self.unsold))

    def may_bid_again(self) -> bool:
        return not self.case.settled_at

    def losses(self) -> Losses:
        pools = dict(totals((each.offer.lot.name, -each.units * each.price) for each in self.wins))
        if self.liquidation:
            pools[CLOSE_OUT] = self.liquidation.amount
        return super().losses()._replace(pools=pools)

    def handover(self) -> tuple[list[Line], dict[str, int]]:
        """The lines of settlement, and what is paid at once from each account of prefunding."""
        lines = []
        prefunded = balances_under(self.book, accounts.prefunding())
        drawn: Counter[str] = Counter()

        def add(member: Member | None, kind: str, amount: int, detail: str = "") -> None:
            lines.append(
                Line(case=self.case, member=member, kind=kind, amount=amount, detail=detail)
            )

        for won in self.wins:
            taker, amount = won.seat.member, won.units * won.price
            add(taker, Line.Kind.UNITS, amount, f"{won.units} of “{won.offer.lot}”, won")
            bank = taker.bank.code  # A client's bid is prefunded by its clearing member.
            at_once = min(amount, prefunded[bank])
            if at_once > 0:
                prefunded[bank] -= at_once
                drawn[accounts.prefunding(bank)] += at_once
                add(taker, Line.Kind.PREFUNDING, -at_once)
        if self.liquidation:  # The clearing house closed these out itself, and is made good for it.
            add(None, Line.Kind.UNITS, -self.liquidation.amount, CLOSE_OUT)
        return lines, dict(sorted(drawn.items()))
