"""A default whose loss comes from a close-out, from an auction of described lots, or from both."""

from functools import cached_property

from django.db.models import QuerySet

from auctions.models import Allotment, Lot, Offer, Round
from auctions.queries import live_round, wins
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.rulebook.shares import totals
from defaults.models import Attachment, Line, Liquidation
from defaults.queries.situation import Losses, Situation

CLOSE_OUT = "Close-out"
"""The close-out's name among the pools."""
ROUNDS = 2


def describes(file: Attachment, offer: Offer) -> bool:
    return file.offers.filter(pk=offer.pk).exists()


def file_of(offer: Offer) -> Attachment | None:
    return Attachment.objects.filter(offers=offer).defer("content").first()


class SegmentLoss(Situation):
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

    def losses(self) -> Losses:
        pools = dict(totals((each.offer.lot.name, -each.units * each.price) for each in self.wins))
        if self.liquidation:
            pools[CLOSE_OUT] = self.liquidation.amount
        return super().losses()._replace(pools=pools)

    def handover(self) -> tuple[list[Line], dict[str, int]]:
        """The lines of settlement, and what is paid at once from each account of prefunding."""
        lines, left = [], balances_under(self.book, accounts.prefunding())
        before = left.copy()
        for won in self.wins:
            taker, amount = won.seat.member, won.units * won.price
            detail = f"{won.units} of “{won.offer.lot}”, won"
            lines.append(
                Line(
                    case=self.case, member=taker, kind=Line.Kind.UNITS, detail=detail, amount=amount
                )
            )
            if (paid := min(amount, left[taker.bank.code])) > 0:
                left[taker.bank.code] -= paid
                lines.append(
                    Line(case=self.case, member=taker, kind=Line.Kind.PREFUNDING, amount=-paid)
                )
        if self.liquidation:
            lines.append(
                Line(
                    case=self.case,
                    kind=Line.Kind.UNITS,
                    detail=CLOSE_OUT,
                    amount=-self.liquidation.amount,
                )
            )
        return lines, {accounts.prefunding(code): n for code, n in (before - left).items()}
