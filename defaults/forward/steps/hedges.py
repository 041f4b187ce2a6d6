"""FF 2.4: the DMC sets each hedge and its reserve price."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django import forms

from ccilportal.core.forms.fields import DayField, DollarsField, RateField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares, far_rate, too_large
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Kind, Link, Row, Table, Text, plural
from ccilportal.market.reports import ladder
from ccilportal.members.models import Member
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import dollars, plain, rupee_leg, summary
from ccilportal.rulebook.records import Day, Money, Rate, Record
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Position, net, price_on
from defaults.forward.facts import ForwardFacts
from defaults.forward.steps.base import DmcStep, ValuedForm, side_field
from defaults.models import Constituent, Hedge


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


def hedgeable(facts: ForwardFacts) -> list[Member]:
    """A client that may yet be ported must leave with its own trades and no others."""
    return [facts.case.member, *facts.clients(Constituent.Outcome.LIQUIDATED)]


def open_hedges(facts: ForwardFacts) -> list[Hedge]:
    hedges = facts.case.hedges.filter(date__gt=facts.horizon).prefetch_related("fills")
    return [] if facts.pools else [hedge for hedge in hedges if hedge.unfilled]


def on_order(facts: ForwardFacts, owner: Member) -> list[Position]:
    """What the owner's approved hedges would still add, at their reserve prices."""
    hedges = [hedge for hedge in open_hedges(facts) if hedge.owner_id == owner.pk]
    left = [(hedge, hedge.unfilled if hedge.usd > 0 else -hedge.unfilled) for hedge in hedges]
    return [Position(hedge.date, usd, rupee_leg(usd, hedge.reserve)) for hedge, usd in left]


def hedge_text(hedge: Hedge) -> str:
    way = "Buy" if hedge.usd > 0 else "Sell"
    return (
        f"{way} {dollars(hedge.unfilled)} for {day_text(hedge.date)} at "
        f"{plain(hedge.reserve, 4)} or better"
    )


class HedgeOrder(Record):
    date: Day
    usd: Money
    reserve: Rate


class OrderHedges(DmcStep):
    slug = "order-hedges"
    title = "Propose hedges"
    about = "A hedge lessens the portfolio's market risk, joins it, and is sold with it (FF 2.4)."
    remedy = corrected_by(
        "reverse-fill",
        "An order binds nobody until it is filled, and lapses when the pools are fixed.",
    )

    owner: str
    orders: Sequence[HedgeOrder]

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.pools:
            return "The pools are fixed."
        return "" if facts.portfolio() else "There is no open position."

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        return (
            "Optional. The portfolio is "
            f"{dollars(abs(sum(p.usd for p in facts.portfolio())))} open, net."
        )

    def topic(self) -> str:
        return self.owner

    def headline(self, facts: ForwardFacts) -> str:
        return f"Order {plural(len(self.orders), 'hedge')}"

    def plan(self, facts: ForwardFacts) -> Blocks:
        if self.owner not in [member.code for member in hedgeable(facts)]:
            raise Refusal("no_such_portfolio", "Choose the defaulter or a liquidated client.")
        if not self.orders or not all(order.usd for order in self.orders):
            raise Refusal("nothing_to_do", "Enter at least one hedge, for some dollars.")
        for order in self.orders:
            if order.date <= facts.horizon:
                raise Refusal("too_soon", f"A hedge must settle after {day_text(facts.horizon)}.")
        facts.value(self._positions())
        rows: list[Row] = [(order.date, order.usd, order.reserve) for order in self.orders]
        columns: dict[str, Kind] = {
            "Date": "day",
            "The portfolio": "position",
            "Reserve price": "rate",
        }
        return [Table(f"Hedges for {facts.name(self.owner)}", columns, rows)]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        held, cost = (
            facts.portfolio(facts.members[self.owner]),
            -facts.value(self._positions()).value,
        )
        return [
            Facts(
                {
                    "Cost, if all fill at their reserves": summary(cost),
                    "Valued on": str(facts.curve),
                }
            ),
            ladder("Before", held),
            ladder("After", net([*held, *self._positions()])),
        ]

    @compares("orders")
    def with_the_curve_and_the_portfolio(self, facts: ForwardFacts) -> Iterator[str]:
        held = facts.portfolio(facts.members[self.owner])
        for order in self.orders:
            what, rate = f"for {day_text(order.date)}", price_on(order.date, facts.curve.points)
            yield far_rate(f"The reserve {what}", order.reserve, {"the curve": rate})
            against = sum(abs(position.usd) for position in held if position.usd * order.usd < 0)
            source = "all of the portfolio's opposite positions"
            yield too_large(f"The hedge {what}", order.usd, source, against, dollars)

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        for order in self.orders:
            sealed = facts.matter.seal(order.reserve)
            facts.case.hedges.create(
                owner=facts.members[self.owner],
                date=order.date,
                usd=order.usd,
                sealed_reserve=sealed,
            )

    def _positions(self) -> list[Position]:
        return [Position(o.date, o.usd, rupee_leg(o.usd, o.reserve)) for o in self.orders]


class HedgesForm(ValuedForm):
    step = OrderHedges
    row_heading = "Hedge"

    def prepare(self) -> None:
        facts = self.subject
        owners = hedgeable(facts)
        self.owner = next(
            (each for each in owners if each.code == self.query.get("owner")), owners[0]
        )
        held = net([*facts.portfolio(self.owner), *on_order(facts, self.owner)])
        valued = facts.value(held).positions
        prices = {position.date: position.price for position in valued}
        for day, usd in [*flattening(valued).items(), (None, 0)]:
            self.add_row(
                len(self.grid()),
                f"Flatten {day:%b %Y}" if day else "Another",
                chosen=forms.BooleanField(label="Order", required=False),
                date=DayField(label="Date", initial=day, required=False),
                side=side_field(initial=1 if usd >= 0 else -1),
                usd=DollarsField(
                    label="Dollars", least=1, initial=abs(usd) or None, required=False
                ),
                reserve=RateField(
                    label="Reserve price", initial=day and prices[day], required=False
                ),
            )

    def background(self) -> Blocks:
        facts = self.subject
        others = [
            Text("Or hedge for", link=Link(m.name, f"?owner={m.code}"))
            for m in hedgeable(facts)
            if m != self.owner
        ]
        return [
            Text("The suggestions allow for hedges on order, and take the curve's rates."),
            ladder(self.owner.name, facts.portfolio(self.owner)),
            *others,
        ]

    def clean(self) -> dict[str, Any]:
        self.require("date", "usd", "reserve", where=lambda row: row["chosen"])
        line, own = list(self.rows().items())[-1]
        if own["usd"] and not own["chosen"]:
            self.add_error(f"chosen-{line}", "Tick this to order it, or clear the row.")
        return self.cleaned_data

    def terms(self) -> OrderHedges:
        chosen = [row for row in self.rows().values() if row["chosen"]]
        orders = [
            HedgeOrder(row["date"], row["side"] * row["usd"], row["reserve"]) for row in chosen
        ]
        return OrderHedges(self.owner.code, orders, **self.values())
