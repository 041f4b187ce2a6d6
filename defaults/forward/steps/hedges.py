"""FF 2.4: the DMC sets each hedge and its reserve price."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Self

from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares, far_rate, too_large
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural
from ccilportal.market.reports import ladder
from ccilportal.market.risk_reports import risk_tables
from ccilportal.members.queries import calendars
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.margin import exposure
from ccilportal.rulebook.money import dollars, summary
from ccilportal.rulebook.records import Day, Money, Premium, Rate, Record
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Position, net, price_on
from defaults.forward.facts import ForwardFacts
from defaults.forward.foresight.hedges import Suggestion
from defaults.forward.hedging import (
    at_reserve,
    at_risk,
    far_premium,
    hedgeable,
    hedgeable_pools,
    near_date,
    to_unwind,
    unwinding_due,
)
from defaults.forward.pools import PoolState
from defaults.forward.steps.base import DmcStep

IN_NO_POOL = (
    "Some of its units have been taken, so these hedges join no pool. Each must be unwound "
    "before settlement, and its result is a cost or a gain."
)


class HedgeOrder(Record):
    """An outright. On the spot date it is a spot deal."""

    date: Day
    usd: Money
    reserve: Rate


class SwapOrder(Record):
    """`usd` is bought (+) or sold (-) for `date`, and dealt the other way for `near`."""

    near: Day
    date: Day
    usd: Money
    reserve: Premium
    """The far rate less the near one."""


class OrderHedges(DmcStep):
    slug = "order-hedges"
    title = "Propose hedges"
    about = "A hedge lessens the portfolio's market risk, joins it, and is sold with it (FF 2.4)."
    remedy = corrected_by(
        "reverse-fill",
        "An order binds nobody until it is filled. It lapses when the pools are fixed, "
        "or when its pool is auctioned.",
    )

    owner: str
    orders: Sequence[HedgeOrder]
    swaps: Sequence[SwapOrder] = ()
    pool: str = ""
    """Once the pools are fixed, the one that these are for."""

    @classmethod
    def of(
        cls, facts: ForwardFacts, owner: str, hedges: Sequence[Suggestion], **terms: str
    ) -> Self:
        near = near_date(facts)
        orders = [HedgeOrder(x.date, x.usd, x.reserve) for x in hedges if not x.is_swap]
        swaps = [SwapOrder(near, x.date, x.usd, x.reserve) for x in hedges if x.is_swap]
        return cls(owner, orders, swaps, **terms)

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.pools:
            return "" if hedgeable_pools(facts) else "Every pool is on offer, or is sold."
        return "" if facts.portfolio() else "There is no open position."

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        if facts.pools:
            return unwinding_due(facts) or "Optional, for a pool that is not on offer."
        return (
            "Optional. The portfolio is "
            f"{dollars(abs(sum(p.usd for p in facts.portfolio())))} open, net."
        )

    def topic(self) -> str:
        return f"{self.owner}/{self.pool}" if self.pool else self.owner

    def headline(self, facts: ForwardFacts) -> str:
        return f"Order {plural(len(self.orders) + len(self.swaps), 'hedge')}"

    def plan(self, facts: ForwardFacts) -> Blocks:
        pool = self._pool(facts)
        if not self._all or not all(order.usd for order in self._all):
            raise Refusal("nothing_to_do", "Enter at least one hedge, for some dollars.")
        self._check_dates(facts, pool)
        facts.value(self._positions(facts))
        if pool and not pool.unsold and (self.swaps or self._adds_apart(facts, pool)):
            message = f"Every unit of “{pool.name}” is taken, so order only outrights that unwind."
            raise Refusal("nothing_to_hedge", message)

        whose = f"“{self.pool}”" if pool else facts.name(self.owner)
        blocks: Blocks = [Text(IN_NO_POOL, "warning")] if self._adds_apart(facts, pool) else []
        if rows := list[Row]((x.date, x.usd, x.reserve) for x in self.orders):
            columns: dict[str, Kind] = {"Value date": "day", "The portfolio": "position"}
            blocks.append(Table(f"Hedges for {whose}", columns | {"Reserve price": "rate"}, rows))
        if rows := list[Row]((x.near, -x.usd, x.date, x.usd, x.reserve) for x in self.swaps):
            columns = {"Near date": "day", "Near leg": "position"}
            columns |= {"Far date": "day", "Far leg": "position", "Reserve, paise": "paise"}
            blocks.append(Table(f"Swaps for {whose}", columns, rows))
        return blocks

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        before, after = self._before_and_after(facts)
        cost = summary(-facts.value(self._positions(facts)).value)
        return [
            Facts({"Cost, if all fill at their reserves": cost, "Valued on": str(facts.curve)}),
            *risk_tables(facts.market, {"Before": before, "After": after}, near_date(facts)),
            ladder("Before", before),
            ladder("After", after),
        ]

    @compares("orders", "swaps")
    def with_the_curve(self, facts: ForwardFacts) -> Iterator[str]:
        points = facts.curve.points
        for order in self.orders:
            what = f"The reserve for {day_text(order.date)}"
            yield far_rate(what, order.reserve, {"the curve": price_on(order.date, points)})
        for swap in self.swaps:
            yield far_premium(facts, "The reserve", swap.reserve, swap.near, swap.date)

    @compares("orders", "swaps")
    def with_the_portfolio(self, facts: ForwardFacts) -> Iterator[str]:
        held, hedged = self._before_and_after(facts)
        before, after = (exposure(facts.market, each).risk for each in (held, hedged))
        if after > before:
            yield (
                "This adds risk, and a hedge must lessen it (FF 2.4). A two-day move could cost "
                f"{summary(after)}, against {summary(before)} now."
            )
        for order in self._all:
            against = sum(abs(position.usd) for position in held if position.usd * order.usd < 0)
            what = f"The hedge for {day_text(order.date)}"
            source = "all of the portfolio's opposite positions"
            yield too_large(what, order.usd, source, against, dollars)

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        pool = self._pool(facts)
        for order in self._all:
            facts.case.hedges.create(
                owner=facts.members[self.owner],
                pool=pool.pool if pool else None,
                near_date=_near(order),
                date=order.date,
                usd=order.usd,
                sealed_reserve=facts.matter.seal(order.reserve),
            )

    @property
    def _all(self) -> list[HedgeOrder | SwapOrder]:
        return [*self.orders, *self.swaps]

    def _pool(self, facts: ForwardFacts) -> PoolState | None:
        if self.owner not in [member.code for member in hedgeable(facts)]:
            raise Refusal("no_such_portfolio", "Choose the defaulter or a liquidated client.")
        if not self.pool and not facts.pools:
            return None
        for pool in hedgeable_pools(facts):
            if (pool.name, pool.owner.code) == (self.pool, self.owner):
                return pool
        message = "The pools are fixed. Choose one with unsold units that are not on offer."
        raise Refusal("not_on_offer", message)

    def _check_dates(self, facts: ForwardFacts, pool: PoolState | None) -> None:
        """A hedge is unwound on its own date, even if that has become a holiday."""
        both, unwound = calendars(facts.book), to_unwind(facts, pool) if pool else {}
        for order in self._all:
            for day in filter(None, (_near(order), order.date)):
                if day <= facts.horizon:
                    message = f"A hedge must settle after {day_text(facts.horizon)}."
                    raise Refusal("too_soon", message)
                if (closed := both.why_closed(day)) and day not in unwound:
                    message = f"{closed} The next value date is {day_text(both.following(day))}."
                    raise Refusal("no_value_date", message)
        for swap in self.swaps:
            if swap.date <= swap.near:
                message = f"A swap's far date must be after its near one, {day_text(swap.near)}."
                raise Refusal("bad_swap", message)

    def _adds_apart(self, facts: ForwardFacts, pool: PoolState | None) -> bool:
        if not pool or not pool.pool.placements.exists():
            return False
        left = to_unwind(facts, pool)
        return any(p.usd * left.get(p.date, 0) <= 0 for p in self._positions(facts))

    def _positions(self, facts: ForwardFacts) -> list[Position]:
        legs = (at_reserve(facts, _near(x), x.date, x.usd, x.reserve) for x in self._all)
        return [position for each in legs for position in each]

    def _before_and_after(self, facts: ForwardFacts) -> tuple[list[Position], list[Position]]:
        held = at_risk(facts, facts.members[self.owner], self._pool(facts))
        return held, net([*held, *self._positions(facts)])


def _near(order: HedgeOrder | SwapOrder) -> date | None:
    return order.near if isinstance(order, SwapOrder) else None
