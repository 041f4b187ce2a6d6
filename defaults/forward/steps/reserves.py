"""FF 2.5.2.2 and 2.5.2.5: the DMC sets the reserve prices of a first round or a second."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, ClassVar, Self

from ccilportal.core.forms.fields import DayField, PaiseField, PriceField, RupeesField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import WITHIN_THE_WEEK, compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.cells import typed_number
from ccilportal.files.document import Blocks, Kind, Row, Table, Text, plural
from ccilportal.market.reports import ladder
from ccilportal.members.models import DMC, OFFICER
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import dollars, rupees
from ccilportal.rulebook.records import Day
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.steps import UNDER_WAY
from defaults.forward.facts import ForwardFacts
from defaults.forward.foresight.reserves import reserve_outlook
from defaults.forward.pools import PoolState
from defaults.forward.steps.base import DmcStep, ValuedForm, far_price, unit_values
from defaults.forward.steps.pooling import store_valuations
from defaults.losses.reports.waterfall import outlook, stack_at
from defaults.models.forward import Reserve


class SetReserves(DmcStep):
    slug = "set-reserves"
    title = "Propose reserve prices"
    about = (
        "The worst price that the clearing house will take. No member ever sees it (FF 2.5.2.2)."
    )
    remedy = corrected_by("set-reserves", "Once the round is announced, cancel it first.")
    rounds_held: ClassVar[int] = 0

    reserves: dict[str, Reserve]
    """By pool. The round holds these pools and no others."""
    passes_on: Day

    @classmethod
    def pools(cls, facts: ForwardFacts) -> list[PoolState]:
        return [p for p in facts.pools if p.may_be_auctioned and len(p.offers) == cls.rounds_held]

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.live_round:
            return UNDER_WAY
        return "" if cls.pools(facts) else "No pool is waiting for its first round."

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        prices = {pool.name: pool.likely_price for pool in cls.pools(facts)}
        known = any(pool.offers or pool.next_reserve for pool in cls.pools(facts))
        return (
            f"{outlook(facts.likely_losses(prices).total)} at "
            f"{'the last reserves' if known else 'the MTM'}."
        )

    def headline(self, facts: ForwardFacts) -> str:
        return f"Reserve prices for {plural(len(self.reserves), 'pool')}"

    def plan(self, facts: ForwardFacts) -> Blocks:
        if not self.reserves:
            raise Refusal("nothing_to_do", "Enter a reserve price for at least one pool.")
        if self.passes_on < facts.today:
            raise Refusal(
                "in_the_past", "The transfer date cannot be before today.", field="passes_on"
            )
        later = facts.keeping_until(self.passes_on)
        rows: list[Row] = []
        for name, reserve in self.reserves.items():
            if facts.pool(name) not in self.pools(facts):
                raise Refusal("not_for_auction", f"{name} cannot go to this round.")
            if not later.pool(name).positions:
                raise Refusal(
                    "matured", f"Every date of {name} would have passed by then.", field="passes_on"
                )
            below = f"is {rupees(reserve.below)} better off than at the opening's MTM"
            rows.append(
                (name, facts.pool(name).unsold, below if reserve.price is None else reserve.price)
            )
        columns: dict[str, Kind] = {
            "Pool": "text",
            "Units": "count",
            "At the reserve, the winner": "price",
        }
        note = f"A unit holds the value dates after {day_text(later.horizon)}."
        return [*dates_leaving(facts, later), Table("Reserve prices", columns, rows, note=note)]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        facts = facts.keeping_until(self.passes_on)
        pools = [facts.pool(name) for name in self.reserves]
        prices = {pool.name: self.reserves[pool.name].given(pool.unit_value) for pool in pools}
        rows: list[Row] = []
        for p in pools:
            below = p.unit_value - prices[p.name]
            spread = p.basis.spread(below) if p.basis else None
            rows.append((p.name, p.unit_value, prices[p.name], below, spread, str(p.basis)))
        columns: dict[str, Kind] = {
            "Pool": "text",
            "At MTM, the winner": "price",
            "At the reserve, the winner": "price",
            "Cost beyond the MTM": "rupees",
            "Spread": "spread",
            "Quoted on": "text",
        }
        return [
            *(
                Text(warning, "warning")
                for pool in pools
                if (warning := _warning(pool, prices[pool.name]))
            ),
            Table("A unit's reserve beside its MTM", columns, rows, note=f"{facts.curve}."),
            stack_at(
                "If everything sells at the reserves", facts.loss(facts.likely_losses(prices))
            ),
            *reserve_outlook(facts, prices),
            *(ladder(pool.name, pool.positions) for pool in pools),
        ]

    @compares("reserves", "passes_on")
    def with_our_value(self, facts: ForwardFacts) -> Iterator[str]:
        later = facts.keeping_until(self.passes_on)
        for name, reserve in self.reserves.items():
            pool = later.pool(name)
            yield far_price("the reserve", reserve.given(pool.unit_value), pool)
        if (ahead := self.passes_on - facts.today) > WITHIN_THE_WEEK:
            yield (
                f"The transfer date would be {day_text(self.passes_on)}, "
                f"{ahead.days} days from now."
            )

    def trials(self, facts: ForwardFacts) -> dict[str, str]:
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

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        facts.case.kept_until = max(facts.horizon, self.passes_on)
        facts.case.save()
        for pool in self.pools(facts):
            reserve = self.reserves.get(pool.name)
            pool.pool.sealed_reserve = facts.matter.seal(reserve) if reserve else ""
            pool.pool.save()
        store_valuations(ForwardFacts(facts.case), "when its reserve was set")


def dates_leaving(facts: ForwardFacts, later: ForwardFacts) -> Blocks:
    leaving = [position for position in facts.portfolio() if position.date <= later.horizon]
    if not leaving:
        return []
    text = (
        f"This takes {plural(len(leaving), 'settlement date')}, up to {day_text(later.horizon)}, "
        "out of every pool for good, units already won included. The clearing house must then "
        f"settle {dollars(sum(abs(position.usd) for position in leaving))} itself."
    )
    if any(facts.horizon < leg.date <= later.horizon for x in facts.fills for leg in x.legs):
        before, after = (dollars(abs(sum(p.usd for p in x.portfolio()))) for x in (facts, later))
        text += f" A hedge leaves with them: the pools would be {after} open, against {before} now."
    return [Text(text, "warning")]


def _warning(pool: PoolState, price: int) -> str:
    if any(offer.reserve == price for offer in pool.offers):
        return (
            f"{pool.name} did not sell out at this reserve, "
            "so a bidder with a ladder of prices may have bracketed it."
        )
    if price > pool.unit_value:
        return (
            f"The reserve of {pool.name} is above the clearing house MTM, "
            "so it may draw no valid bid."
        )
    if price == pool.unit_value:
        return (
            f"The reserve of {pool.name} is the clearing house MTM, "
            "which bidders see unless the officer withholds it."
        )
    return ""


class SecondRound(SetReserves):
    slug = "second-round"
    title = "Propose a second round"
    about = "Unsold units may go to one more round, at the same reserve or another (FF 2.5.2.5)."
    remedy = corrected_by("second-round", "Once the round is announced, cancel it first.")
    proposers: ClassVar[Collection[str]] = (OFFICER, DMC)
    rounds_held: ClassVar[int] = 1

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.live_round:
            return UNDER_WAY
        return "" if cls.pools(facts) else "No pool has units unsold after just one round."

    def headline(self, facts: ForwardFacts) -> str:
        return f"A second round for {plural(len(self.reserves), 'pool')}"


class ReservesForm(ValuedForm):
    step: ClassVar[type[SetReserves]] = SetReserves
    row_heading = "Pool"

    passes_on = DayField(
        label="Transfer date",
        help_text=(
            "Value dates up to this day stay with the clearing house. "
            "Give each pool one figure below. One left empty stays out of the round."
        ),
    )

    def prepare(self) -> None:
        self.initial["passes_on"] = self.subject.horizon
        for pool in self.step.pools(self.subject):
            self.add_row(
                pool.pool.number,
                pool.name,
                spread=PaiseField(label="Paise wide of the MTM", required=False),
                price=PriceField(label="Reserve price a unit, ₹", required=False),
                below=RupeesField(label="Or rupees a unit wide of it", required=False),
            )

    def background(self) -> Blocks:
        return unit_values(self.subject, self.step.pools(self.subject))

    def clean(self) -> dict[str, Any]:
        for number, row in self.rows().items():
            if sum(each is not None for each in row.values()) > 1:
                self.add_error(f"below-{number}", "Give only one of the three.")
        return self.cleaned_data

    def terms(self) -> SetReserves:
        rows = zip(self.step.pools(self.subject), self.rows().values(), strict=True)
        later, reserves = self.subject.keeping_until(self.cleaned_data["passes_on"]), {}
        for pool, row in rows:
            if row["spread"] is not None:
                reserves[pool.name] = Reserve(
                    below=later.pool(pool.name).basis.rupees(row["spread"])
                )
            elif (row["price"], row["below"]) != (None, None):
                reserves[pool.name] = Reserve(row["price"], row["below"] or 0)
        return self.step(reserves, **self.values())


class SecondRoundForm(ReservesForm):
    step = SecondRound
