"""FF 2.4: the DMC sets a hedge and its reserve price, and one of its officials executes it."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from typing import ClassVar

from ccilportal.core.models import Actor, Person
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural
from ccilportal.market.models import Trade
from ccilportal.market.reports import ladder
from ccilportal.market.services.snapshots import Deal, sides
from ccilportal.members.models import DMC, INSIDERS, Member
from ccilportal.members.services.notices import tell_members
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import RATE_SCALE, dollars, plain, rupee_leg, summary
from ccilportal.rulebook.records import Amount, Day, Money, Rate, Record
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Position, net
from defaults.models import Constituent, Fill, Hedge
from defaults.queries.forward import Forward
from defaults.services.forward.constituents import survivor
from defaults.services.steps import DmcStep, ForwardStep

SLIP = RATE_SCALE
"""A fill more than one rupee better than the curve is taken for a typing mistake."""


def flattening(held: Sequence[Position]) -> dict[date, int]:
    """The dollars that would flatten each month, on the date of its largest position that way."""
    months = defaultdict(list)
    for position in held:
        months[position.date.replace(day=1)].append(position)
    hedges = {}
    for month in months.values():
        if usd := sum(position.usd for position in month):
            _, day = max((position.usd * usd, position.date) for position in month)
            hedges[day] = -usd
    return hedges


def hedgeable(s: Forward) -> list[Member]:
    """A client that may yet be ported must leave with its own trades and no others."""
    return [s.case.member, *s.clients(Constituent.Outcome.LIQUIDATED)]


def open_hedges(s: Forward) -> list[Hedge]:
    hedges = s.case.hedges.filter(date__gt=s.horizon).prefetch_related("fills")
    return [] if s.pools else [hedge for hedge in hedges if hedge.unfilled]


def on_order(s: Forward, owner: Member) -> list[Position]:
    """What the owner's approved hedges would still add, at their reserve prices."""
    hedges = [hedge for hedge in open_hedges(s) if hedge.owner_id == owner.pk]
    left = [(hedge, hedge.unfilled if hedge.usd > 0 else -hedge.unfilled) for hedge in hedges]
    return [Position(hedge.date, usd, rupee_leg(usd, hedge.reserve)) for hedge, usd in left]


def hedge_text(hedge: Hedge) -> str:
    way = "Buy" if hedge.usd > 0 else "Sell"
    return (
        f"{way} {dollars(hedge.unfilled)} for {day_text(hedge.date)} at "
        f"{plain(hedge.reserve, 4)} or better"
    )


class Order(Record):
    date: Day
    usd: Money
    reserve: Rate


class OrderHedges(DmcStep):
    slug = "order-hedges"
    title = "Propose hedges"
    about = "A hedge lessens the portfolio's market risk, joins it, and is sold with it (FF 2.4)."

    owner: str
    orders: Sequence[Order]

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        if s.pools:
            return "The pools are fixed."
        return "" if s.portfolio() else "There is no open position."

    @classmethod
    def likely_cost(cls, s: Forward) -> str:
        return (
            "Optional. The portfolio is "
            f"{dollars(abs(sum(p.usd for p in s.portfolio())))} open, net."
        )

    def topic(self) -> str:
        return self.owner

    def headline(self, s: Forward) -> str:
        return f"Order {plural(len(self.orders), 'hedge')}"

    def plan(self, s: Forward) -> Blocks:
        if self.owner not in [member.code for member in hedgeable(s)]:
            raise Refusal("no_such_portfolio", "Choose the defaulter or a liquidated client.")
        if not self.orders or not all(order.usd for order in self.orders):
            raise Refusal("nothing_to_do", "Enter at least one hedge, for some dollars.")
        for order in self.orders:
            if order.date <= s.horizon:
                raise Refusal("too_soon", f"A hedge must settle after {day_text(s.horizon)}.")
        s.value(self._positions())
        rows: list[Row] = [(order.date, order.usd, order.reserve) for order in self.orders]
        columns: dict[str, Kind] = {
            "Date": "day",
            "The portfolio": "position",
            "Reserve price": "rate",
        }
        return [Table(f"Hedges for {s.name(self.owner)}", columns, rows)]

    def advice(self, s: Forward, by: Actor) -> Blocks:
        held, cost = s.portfolio(s.members[self.owner]), -s.value(self._positions()).value
        return [
            Facts(
                {"Cost, if all fill at their reserves": summary(cost), "Valued on": str(s.curve)}
            ),
            ladder("Before", held),
            ladder("After", net([*held, *self._positions()])),
        ]

    def apply(self, s: Forward, by: Person) -> None:
        for order in self.orders:
            sealed = s.matter.seal(order.reserve)
            s.case.hedges.create(
                owner=s.members[self.owner], date=order.date, usd=order.usd, sealed_reserve=sealed
            )

    def _positions(self) -> list[Position]:
        return [Position(o.date, o.usd, rupee_leg(o.usd, o.reserve)) for o in self.orders]


def _check_near_the_market(s: Forward, hedge: Hedge, rate: int) -> None:
    """Nobody confirms a fill, and a slip in the right direction would pass for a good price."""
    [held] = s.value([Position(hedge.date, hedge.usd, 0)]).positions
    if not min(held.price, hedge.reserve) - SLIP <= rate <= max(held.price, hedge.reserve) + SLIP:
        message = (
            f"That is more than a rupee from the curve's {plain(held.price, 4)}. "
            "Check the rate. If the market has moved, ask an officer to upload a fresh curve."
        )
        raise Refusal("off_the_market", message, field="rate")


def _book(s: Forward, by: Person, hedge: Hedge, counterparty: Member, usd: int, rate: int) -> str:
    """A fill and its trade, whose reference is returned. Negative dollars reverse a fill."""
    fill = hedge.fills.create(counterparty=counterparty, usd=usd, rate=rate, by=by, at=s.now)
    reference, bought = f"D{s.case.reference}-H{fill.pk}", usd if hedge.usd > 0 else -usd
    deal = Deal(reference, hedge.owner.code, counterparty.code, bought, rate, hedge.date)
    own, other = sides(s.case.segment, deal, s.members)
    own.lifted_by = own.made_by = other.made_by = s.matter
    other.counterparty = None
    Trade.objects.bulk_create([own, other])
    return reference


class RecordFill(ForwardStep):
    slug = "record-fill"
    title = "Record a hedge's fill"
    about = "A DMC official deals for the clearing house, at the reserve price or better (FF 2.4)."
    proposers: ClassVar[Collection[str]] = (DMC,)
    readers: ClassVar[Collection[str]] = INSIDERS

    hedge: int
    counterparty: str
    usd: Amount
    rate: Rate

    @classmethod
    def panel(cls, s: Forward) -> None:
        return None

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        return "" if open_hedges(s) else "No approved hedge is unfilled."

    def plan(self, s: Forward) -> Blocks:
        hedge, counterparty = self._hedge(s), survivor(s, self.counterparty, "counterparty")
        if not 0 < self.usd <= hedge.unfilled:
            raise Refusal("overfilled", f"Enter up to {dollars(hedge.unfilled)}.", field="usd")
        if (self.rate - hedge.reserve) * hedge.usd > 0:
            message = f"That is worse than the reserve price, {plain(hedge.reserve, 4)}."
            raise Refusal("beyond_reserve", message, field="rate")
        _check_near_the_market(s, hedge, self.rate)
        dealt = f"{dollars(self.usd)} at {plain(self.rate, 4)}"
        return [
            Facts({"Hedge": hedge_text(hedge), "Dealt": dealt, "With": counterparty.name}),
            Text("This books the trade at once. Only two officers can reverse it.", "warning"),
        ]

    def apply(self, s: Forward, by: Person) -> None:
        counterparty = s.members[self.counterparty]
        reference = _book(s, by, self._hedge(s), counterparty, self.usd, self.rate)
        text = f"{s.case}: your hedge trade {reference} with the clearing house is booked"
        tell_members(s.matter, [counterparty], text, s.case.statement_url)

    def _hedge(self, s: Forward) -> Hedge:
        if found := next((hedge for hedge in open_hedges(s) if hedge.pk == self.hedge), None):
            return found
        raise Refusal("no_such_hedge", "Choose a hedge that is still unfilled.", field="hedge")


def reversible(s: Forward) -> list[Fill]:
    """The fills that stand, while the portfolio can still change and the other side survives."""
    if s.pools:
        return []
    fills = Fill.objects.filter(
        hedge__case=s.case, hedge__date__gt=s.horizon, counterparty__in=s.survivors
    )
    alike = defaultdict[tuple[int, ...], list[Fill]](list)
    for fill in fills.select_related("hedge", "counterparty"):
        same = alike[fill.hedge_id, fill.counterparty_id, fill.rate, abs(fill.usd)]
        if fill.usd > 0:
            same.append(fill)
        else:
            same.pop()
    return [fill for same in alike.values() for fill in same]


def fill_text(fill: Fill) -> str:
    way = "Bought {} from" if fill.hedge.usd > 0 else "Sold {} to"
    return (
        f"{way.format(dollars(fill.usd))} {fill.counterparty} at {plain(fill.rate, 4)}, "
        f"for {day_text(fill.hedge.date)}"
    )


class ReverseFill(ForwardStep):
    slug = "reverse-fill"
    title = "Reverse a hedge's fill"
    about = "For a fill recorded in error. A DMC official can then record the right one."
    readers: ClassVar[Collection[str]] = INSIDERS

    fill: int
    reason: str

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        if s.pools:
            return "The pools are fixed. Record any difference as a cost."
        return "" if reversible(s) else "No fill can be reversed."

    def plan(self, s: Forward) -> Blocks:
        wrong = self._wrong(s)
        text = (
            f"The opposite trade is booked at the same rate, and {wrong.counterparty} is told. "
            f"{dollars(wrong.usd)} of the hedge is unfilled again."
        )
        return [Facts({"Reversed": fill_text(wrong), "Reason": self.reason}), Text(text, "warning")]

    def apply(self, s: Forward, by: Person) -> None:
        wrong = self._wrong(s)
        reference = _book(s, by, wrong.hedge, wrong.counterparty, -wrong.usd, wrong.rate)
        text = f"{s.case}: trade {reference} reverses a hedge trade that was booked in error"
        tell_members(s.matter, [wrong.counterparty], text, s.case.statement_url)

    def _wrong(self, s: Forward) -> Fill:
        if found := next((fill for fill in reversible(s) if fill.pk == self.fill), None):
            return found
        raise Refusal("no_such_fill", "Choose a fill that stands.", field="fill")
