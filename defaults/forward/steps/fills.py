"""FF 2.4: a DMC official deals a hedge in the market. A fill recorded in error is reversed."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, ClassVar

from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import Panel, Step, corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.market.services.snapshots import Deal, book_trades, sides
from ccilportal.members.models import DMC, INSIDERS, OFFICER
from ccilportal.members.queries import people
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.money import RATE_SCALE, dollars, plain
from ccilportal.rulebook.records import Amount, Premium, Rate, Record
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Position
from defaults.forward.facts import ForwardFacts
from defaults.forward.hedging import (
    deal_text,
    far_premium,
    hedgeable_pools,
    open_hedges,
    parcel_for,
    price_text,
    standing_fills,
)
from defaults.forward.steps.base import ForwardStep
from defaults.forward.steps.constituents import survivor
from defaults.models import Fill, Hedge

SLIP = RATE_SCALE
"""A fill more than one rupee better than the curve is taken for a typing mistake."""


def _check_near_the_market(facts: ForwardFacts, fill: Fill) -> None:
    """Nobody confirms a fill, and a slip in the right direction would pass for a good price."""
    for leg in fill.legs:
        [held] = facts.value([Position(leg.date, leg.usd, 0)]).positions
        usual = [held.price] if fill.hedge.is_swap else [held.price, fill.hedge.reserve]
        if not min(usual) - SLIP <= leg.rate <= max(usual) + SLIP:
            message = (
                f"That is more than a rupee from the curve's {plain(held.price, 4)}. "
                "Check the rate. If the market has moved, ask an officer to upload a fresh curve."
            )
            raise Refusal("off_the_market", message, field="rate")


def _book(facts: ForwardFacts, fill: Fill, by: Person, news: str) -> None:
    """The fill and its trades. The counterparty is told the `news`, of trade `{}`."""
    fill.by, fill.at, fill.after_pools = by, facts.now, bool(facts.pools)
    fill.parcel = parcel_for(fill.hedge)
    fill.save()
    for leg in fill.legs:
        parties = fill.hedge.owner.code, fill.counterparty.code
        deal = Deal(leg.reference, *parties, leg.usd, leg.rate, leg.date)
        own, other = sides(facts.case.segment, deal, facts.members)
        own.lifted_by = own.made_by = other.made_by = facts.matter
        own.parcel, other.counterparty = fill.parcel, None
        book_trades([own, other])
    text = f"{facts.case}: {news.format(fill.legs[-1].reference)}"
    notify_members(facts.matter, [fill.counterparty], text, facts.case.statement_url)


class RivalQuote(Record):
    member: str
    price: Premium
    """A rate, or a swap's premium."""


class RecordFill(ForwardStep):
    slug = "record-fill"
    title = "Record a hedge's fill"
    about = "A DMC official deals for the clearing house, at the reserve price or better (FF 2.4)."
    bounds = {
        "usd": "What is unfilled",
        "rate": "The reserve price, and a rupee from the curve",
        "near_rate": "A rupee from the curve",
    }
    remedy = corrected_by(
        "reverse-fill", "Once it has been pooled or offered, record any difference as a cost."
    )
    proposers: ClassVar[Collection[str]] = (DMC,)
    readers: ClassVar[Collection[str]] = INSIDERS

    hedge: int
    counterparty: str
    usd: Amount
    rate: Rate
    """For a swap, its far leg's."""
    near_rate: Rate | None = None
    quotes: Sequence[RivalQuote] = ()

    @classmethod
    def panel(cls, facts: ForwardFacts) -> Panel | None:
        return None

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        return "" if open_hedges(facts) else "No approved hedge is unfilled."

    def as_proposed_by(self, by: Actor) -> Step[Any]:
        own_bank = by.book.roles.filter(person=by.person, member__code=self.counterparty)
        return RecordOwnFill(**vars(self)) if own_bank.exists() else self

    def plan(self, facts: ForwardFacts) -> Blocks:
        fill = self._fill(facts)
        hedge = fill.hedge
        if not 0 < self.usd <= hedge.unfilled:
            raise Refusal("overfilled", f"Enter up to {dollars(hedge.unfilled)}.", field="usd")
        if hedge.is_swap != (self.near_rate is not None):
            message = "A swap has a premium, and an outright has none."
            raise Refusal("wrong_kind", message, field="premium")
        reserve = price_text(hedge.is_swap, hedge.reserve)
        if (fill.price - hedge.reserve) * hedge.usd > 0:
            message = f"That is worse than the reserve price, {reserve}."
            raise Refusal("beyond_reserve", message, field="premium" if hedge.is_swap else "rate")
        _check_near_the_market(facts, fill)

        details = {"Dealt": fill_text(fill), "Reserve price": reserve}
        if self.near_rate:
            details["Near and far rates"] = f"{plain(self.near_rate, 4)} and {plain(self.rate, 4)}"
        for quote in self.quotes:
            rival = survivor(facts, quote.member, "counterparty")
            if rival == fill.counterparty:
                message = f"{rival} is the counterparty. A competing quote is another member's."
                raise Refusal("no_rival", message)
            details[f"{rival} quoted"] = price_text(hedge.is_swap, quote.price)
        if hedge.pool:
            details["It joins"] = str(hedge.pool) if parcel_for(hedge) else "No pool"
        return [Facts(details), Text(self._warning(), "warning")]

    def _warning(self) -> str:
        return "This books the trade at once. Only two officers can reverse it."

    @compares("rate", "near_rate")
    def with_the_premium(self, facts: ForwardFacts) -> Iterator[str]:
        fill = self._fill(facts)
        if near := fill.hedge.near_date:
            yield far_premium(facts, "The price", fill.price, near, fill.hedge.date)

    @compares("quotes")
    def with_the_other_quotes(self, facts: ForwardFacts) -> Iterator[str]:
        fill = self._fill(facts)
        for quote in self.quotes:
            said = (
                f"{facts.name(quote.member)} quoted {price_text(fill.hedge.is_swap, quote.price)}"
            )
            if abs(fill.price - quote.price) > SLIP:
                yield f"{said}, which is more than a rupee from the price dealt."
            elif (fill.price - quote.price) * fill.hedge.usd > 0:
                yield f"{said}, which is better than the price dealt."

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        _book(facts, self._fill(facts), by, "your hedge trade {} with the clearing house is booked")

    def _fill(self, facts: ForwardFacts) -> Fill:
        """Unsaved."""
        return Fill(
            hedge=open_hedge(facts, self.hedge),
            counterparty=survivor(facts, self.counterparty, "counterparty"),
            usd=self.usd,
            rate=self.rate,
            near_rate=self.near_rate,
            quotes={quote.member: quote.price for quote in self.quotes},
        )


class RecordOwnFill(RecordFill):
    slug = "record-own-fill"
    title = "Record a fill with your own bank"
    about = "An official is on both sides of it, so it counts only when a risk officer confirms it."
    remedy = corrected_by("reverse-fill")

    @classmethod
    def panel(cls, facts: ForwardFacts) -> Panel:
        return Panel("a risk officer", people(facts.book, OFFICER))

    def as_proposed_by(self, by: Actor) -> Step[Any]:
        return self

    def headline(self, facts: ForwardFacts) -> str:
        return "Confirm a hedge that an official dealt with their own bank"

    def _warning(self) -> str:
        rivals = "" if self.quotes else " No competing quote is recorded."
        return f"The official who dealt this works for the counterparty.{rivals}"


def open_hedge(facts: ForwardFacts, pk: int) -> Hedge:
    if found := next((hedge for hedge in open_hedges(facts) if hedge.pk == pk), None):
        return found
    raise Refusal("no_such_hedge", "Choose a hedge that is still unfilled.", field="hedge")


def reversible(facts: ForwardFacts) -> list[Fill]:
    """The fills that stand, while their opposite can join them and the other side survives."""
    fills = [
        fill
        for fill in standing_fills(facts)
        if fill.legs[0].date > facts.horizon and fill.counterparty in facts.survivors
    ]
    if not facts.pools:
        return fills
    free = [pool.pool for pool in hedgeable_pools(facts)]
    return [
        fill
        for fill in fills
        if fill.is_in_no_pool or (fill.hedge.pool in free and fill.parcel == parcel_for(fill.hedge))
    ]


def fill_text(fill: Fill) -> str:
    deal = deal_text(fill.hedge, fill.usd, ("Bought", "Sold"))
    return f"{deal}, with {fill.counterparty} at {price_text(fill.hedge.is_swap, fill.price)}"


class ReverseFill(ForwardStep):
    slug = "reverse-fill"
    title = "Reverse a hedge's fill"
    about = "For a fill recorded in error. A DMC official can then record the right one."
    remedy = corrected_by("record-fill")
    readers: ClassVar[Collection[str]] = INSIDERS

    fill: int
    reason: str

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if reversible(facts):
            return ""
        if facts.pools:
            return "The pools are fixed. Record any difference as a cost."
        return "No fill can be reversed."

    def plan(self, facts: ForwardFacts) -> Blocks:
        wrong = self._wrong(facts)
        text = (
            f"The opposite trade is booked at the same rate, and {wrong.counterparty} is told. "
            f"{dollars(wrong.usd)} of the hedge is unfilled again."
        )
        return [Facts({"Reversed": fill_text(wrong), "Reason": self.reason}), Text(text, "warning")]

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        wrong = self._wrong(facts)
        opposite = Fill(
            hedge=wrong.hedge,
            counterparty=wrong.counterparty,
            usd=-wrong.usd,
            rate=wrong.rate,
            near_rate=wrong.near_rate,
        )
        _book(facts, opposite, by, "trade {} reverses a hedge trade that was booked in error")

    def _wrong(self, facts: ForwardFacts) -> Fill:
        if found := next((fill for fill in reversible(facts) if fill.pk == self.fill), None):
            return found
        raise Refusal("no_such_fill", "Choose a fill that stands.", field="fill")
