"""FF 2.5.2.2 and 2.5.2.5: the DMC sets the reserve prices, and an officer announces the round."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime
from typing import ClassVar, Self

from auctions.models import Offer, Seat
from auctions.services.rounds import announce, check_schedule
from ccilportal.core import health
from ccilportal.core.models import Actor, Person
from ccilportal.files.cells import typed_number
from ccilportal.files.document import Blocks, Document, Facts, Kind, Row, Table, Text, plural
from ccilportal.market.reports import ladder
from ccilportal.members.models import DMC, OFFICER
from ccilportal.rulebook.days import IST, day_text, time_text
from ccilportal.rulebook.money import dollars, rupees
from ccilportal.rulebook.records import Day, dump
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from defaults.foresight.reserves import reserve_outlook
from defaults.models.forward import Reserve
from defaults.queries.forward import Forward
from defaults.queries.pools import PoolState
from defaults.reports.units import unit_description
from defaults.reports.waterfall import outlook, stack_at
from defaults.services.forward.pooling import keep_valuations
from defaults.services.steps import DmcStep, ValuedStep

UNDER_WAY = "A round is under way."


class SetReserves(DmcStep):
    slug = "set-reserves"
    title = "Propose reserve prices"
    about = (
        "The worst price that the clearing house will take. No member ever sees it (FF 2.5.2.2)."
    )
    rounds_held: ClassVar[int] = 0

    reserves: dict[str, Reserve]
    """By pool. The round holds these pools and no others."""
    passes_on: Day

    @classmethod
    def pools(cls, s: Forward) -> list[PoolState]:
        return [p for p in s.pools if p.may_be_auctioned and len(p.offers) == cls.rounds_held]

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        if s.live_round:
            return UNDER_WAY
        return "" if cls.pools(s) else "No pool is waiting for its first round."

    @classmethod
    def likely_cost(cls, s: Forward) -> str:
        prices = {pool.name: pool.likely_price for pool in cls.pools(s)}
        known = any(pool.offers or pool.next_reserve for pool in cls.pools(s))
        return (
            f"{outlook(s.likely_losses(prices).total)} at "
            f"{'the last reserves' if known else 'our value'}."
        )

    def headline(self, s: Forward) -> str:
        return f"Reserve prices for {plural(len(self.reserves), 'pool')}"

    def plan(self, s: Forward) -> Blocks:
        if not self.reserves:
            raise Refusal("nothing_to_do", "Enter a reserve price for at least one pool.")
        if self.passes_on < s.today:
            raise Refusal("in_the_past", "Units cannot pass before today.", field="passes_on")
        later = s.keeping_until(self.passes_on)
        rows: list[Row] = []
        for name, reserve in self.reserves.items():
            if s.pool(name) not in self.pools(s):
                raise Refusal("not_for_auction", f"{name} cannot go to this round.")
            if not later.pool(name).positions:
                raise Refusal(
                    "matured", f"Every date of {name} would have passed by then.", field="passes_on"
                )
            below = f"{rupees(reserve.below)} below its value at the opening"
            rows.append(
                (name, s.pool(name).unsold, below if reserve.price is None else reserve.price)
            )
        columns: dict[str, Kind] = {
            "Pool": "text",
            "Units": "count",
            "At the reserve, a taker": "price",
        }
        note = f"A unit holds the settlement dates after {day_text(later.horizon)}."
        return [*_dates_leaving(s, later), Table("Reserve prices", columns, rows, note=note)]

    def advice(self, s: Forward, by: Actor) -> Blocks:
        s = s.keeping_until(self.passes_on)
        pools = [s.pool(name) for name in self.reserves]
        prices = {pool.name: self.reserves[pool.name].given(pool.unit_value) for pool in pools}
        rows: list[Row] = [
            (p.name, p.unit_value, prices[p.name], p.unit_value - prices[p.name]) for p in pools
        ]
        columns: dict[str, Kind] = {
            "Pool": "text",
            "At our value, a taker": "price",
            "At the reserve, a taker": "price",
            "Below our value by": "rupees",
        }
        return [
            *(
                Text(warning, "warning")
                for pool in pools
                if (warning := _warning(pool, prices[pool.name]))
            ),
            Table("A unit's reserve beside its value", columns, rows, note=f"{s.curve}."),
            stack_at("If everything sells at the reserves", s.loss(s.likely_losses(prices))),
            *reserve_outlook(s, prices),
            *(ladder(pool.name, pool.positions) for pool in pools),
        ]

    def trials(self, s: Forward) -> dict[str, str]:
        return {f"reserve-{index}": name for index, name in enumerate(self.reserves)}

    def tried(self, typed: Mapping[str, str]) -> Self:
        reserves = dict(self.reserves)
        for index, name in enumerate(self.reserves):
            if figure := typed.get(f"reserve-{index}", "").strip():
                try:
                    reserves[name] = Reserve(price=-typed_number(figure, 2))
                except ValueError as error:
                    raise Refusal("bad_input", str(error)) from None
        return replace(self, reserves=reserves)

    def apply(self, s: Forward, by: Person) -> None:
        s.case.kept_until = max(s.horizon, self.passes_on)
        s.case.save()
        for pool in self.pools(s):
            reserve = self.reserves.get(pool.name)
            pool.pool.sealed_reserve = s.matter.seal(reserve) if reserve else ""
            pool.pool.save()
        keep_valuations(Forward(s.case), "when its reserve was set")


def _dates_leaving(s: Forward, later: Forward) -> Blocks:
    leaving = [position for position in s.portfolio() if position.date <= later.horizon]
    if not leaving:
        return []
    text = (
        f"This takes {plural(len(leaving), 'settlement date')}, up to {day_text(later.horizon)}, "
        "out of every pool for good, units already won included. The clearing house must then "
        f"settle {dollars(sum(abs(position.usd) for position in leaving))} itself."
    )
    return [Text(text, "warning")]


def _warning(pool: PoolState, price: int) -> str:
    if any(offer.reserve == price for offer in pool.offers):
        return (
            f"{pool.name} did not sell out at this reserve, "
            "so a bidder with a ladder of prices may have bracketed it."
        )
    if price > pool.unit_value:
        return f"The reserve of {pool.name} is above our own value, so it may draw no valid bid."
    if price == pool.unit_value:
        return (
            f"The reserve of {pool.name} is our own value, "
            "which bidders see unless the officer withholds it."
        )
    return ""


class SecondRound(SetReserves):
    slug = "second-round"
    title = "Propose a second round"
    about = "Unsold units may go to one more round, at the same reserve or another (FF 2.5.2.5)."
    proposers: ClassVar[Collection[str]] = (OFFICER, DMC)
    rounds_held: ClassVar[int] = 1

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        if s.live_round:
            return UNDER_WAY
        return "" if cls.pools(s) else "No pool has units unsold after just one round."

    def headline(self, s: Forward) -> str:
        return f"A second round for {plural(len(self.reserves), 'pool')}"


class AnnounceRound(ValuedStep):
    slug = "announce-round"
    title = "Announce the round"
    about = (
        "Members are told the schedule, the units and what is expected of them (FF 2.5.2.2 iii)."
    )

    closes_at: datetime
    opens_at: datetime | None = None
    publish_value: bool = True

    @staticmethod
    def pools(s: Forward) -> list[PoolState]:
        return [pool for pool in s.pools if pool.may_be_auctioned and pool.pool.sealed_reserve]

    @classmethod
    def panel(cls, s: Forward) -> None:
        return None

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        if s.live_round:
            return UNDER_WAY
        return "" if cls.pools(s) else "The DMC has approved no reserve price for a next round."

    @classmethod
    def likely_cost(cls, s: Forward) -> str:
        return f"{outlook(s.likely_losses().total)} if all sells at the reserves."

    def plan(self, s: Forward) -> Blocks:
        check_schedule(s.now, self.opens_at, self.closes_at)
        now, s = s, s.keeping_until(self.closes_at.astimezone(IST).date())
        if not self.pools(s):
            raise Refusal(
                "matured", "Every settlement date would have passed by then.", field="closes_at"
            )
        rows: list[Row] = [
            (pool.name, pool.unsold, pool.unit_value if self.publish_value else "Withheld")
            for pool in self.pools(s)
        ]
        facts = {
            "Opens": time_text(self.opens_at) if self.opens_at else "At once",
            "Closes": time_text(self.closes_at),
            "Told": plural(len(s.survivors), "member"),
            "A unit holds the dates after": day_text(s.horizon),
        }
        columns: dict[str, Kind] = {
            "Pool": "text",
            "Units": "count",
            "At our value, a taker": "price",
        }
        return [*_dates_leaving(now, s), Facts(facts), Table("On offer", columns, rows)]

    def advice(self, s: Forward, by: Actor) -> Blocks:
        return health.warnings()

    def apply(self, s: Forward, by: Person) -> None:
        s = s.keeping_until(self.closes_at.astimezone(IST).date())
        s.case.kept_until = s.horizon
        s.case.save()
        keep_valuations(s, "when its round was announced")
        pools = self.pools(s)
        offers = [
            Offer(
                lot=pool.pool.lot,
                units=pool.unsold,
                description=dump(
                    Document(pool.name, unit_description(s, pool, valued=self.publish_value))
                ),
                value=pool.unit_value if self.publish_value else None,
                sealed_reserve=s.matter.seal(pool.likely_price),
            )
            for pool in pools
        ]
        ranked = [layer for layer in s.resources if layer.source == "juniorised"]
        at_stake = totals(pair for layer in ranked for pair in layer.amounts.items())
        seats = [
            Seat(
                member=member,
                expected={
                    p.pool.lot_id: p.pool.expected.get(member.code, 0) for p in pools if p.units > 1
                },
                at_stake=at_stake[member.code],
            )
            for member in s.survivors
        ]
        seats += [
            Seat(member=client) for client in s.case.segment.members.filter(clearer__in=s.survivors)
        ]
        announce(
            s.auction, opens_at=self.opens_at, closes_at=self.closes_at, offers=offers, seats=seats
        )
