"""FF 2.5.3: allocating units, worked out afresh from the auction's wins each time."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import ClassVar

from django import forms

from ccilportal.core.forms.fields import MomentField, PriceField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import WITHIN_THE_WEEK, compares, far_deadline
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.terms import CALLED, Resource, Stake
from ccilportal.members.models import OFFICER
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.allocate import ALLOCATE, Allocation, Auctioned, Shortfalls, allocate
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.margin import MARGIN
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Money
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from defaults.cases.steps import UNDER_WAY, check_ahead, soon
from defaults.cases.workings import store_working
from defaults.forward.facts import ForwardFacts
from defaults.forward.margins import are_estimated, takers, units_of
from defaults.forward.pools import PoolState
from defaults.forward.results import wins_by_lot
from defaults.forward.steps.base import DmcStep, ValuedForm, far_price, unit_values
from defaults.forward.steps.pooling import store_valuations
from defaults.losses.margins import margins_met, order_margins
from defaults.losses.reports.waterfall import outlook, stack_at
from defaults.models import Placement

How = Placement.How


def auctioned(facts: ForwardFacts) -> list[PoolState]:
    """Largest loss first."""
    pools = [pool for pool in facts.pools if pool.offers and pool.positions]
    return sorted(pools, key=lambda pool: pool.valuation.value)


def usual_prices(facts: ForwardFacts) -> dict[str, int]:
    """The last allocation's price, or the MTM. Never the reserve, which members would learn."""
    return {
        pool.name: next(
            (p.price for p in pool.placements if p.how in Placement.ALLOCATED), pool.unit_value
        )
        for pool in auctioned(facts)
    }


def overdue_calls(facts: ForwardFacts) -> list[Obligation]:
    return [call for call in facts.calls if not call.lapsed and call.due_at <= facts.now]


def shortfalls(
    facts: ForwardFacts, prices: Mapping[str, int], allocate_unsold: bool = True
) -> Shortfalls:
    """The rule's input. It starts from the auction's wins, and so undoes any earlier allocation."""
    won, pools = wins_by_lot(facts), []
    for pool in auctioned(facts):
        expected = {each.code: pool.pool.expected.get(each.code, 0) for each in facts.survivors}
        units = pool.units - pool.placed(How.TORN)
        wins = won[pool.pool.lot_id]
        pools.append(
            Auctioned(pool.name, units, pool.valuation.value, prices[pool.name], expected, wins)
        )
    unpaid = totals((call.member.code, call.amount - call.paid) for call in overdue_calls(facts))
    return Shortfalls(pools, dict(+unpaid), allocate_unsold)


def placements(facts: ForwardFacts, given: Shortfalls, found: Allocation) -> list[Placement]:
    """Unsaved: where this allocation leaves every unit that is not torn up."""
    drafts = []

    def place(pool: str, taker: str, how: str, units: int, price: int) -> None:
        where, member = facts.pool(pool).pool, facts.members[taker]
        if units:
            drafts.append(Placement(pool=where, member=member, how=how, units=units, price=price))

    for pool, result in zip(given.pools, found.pools, strict=True):
        for win, kept in zip(pool.wins, result.kept, strict=True):
            place(pool.pool, win.bidder or win.member, How.WON, kept, win.price)
        for member, units in result.category_2.items():
            place(pool.pool, member, How.CATEGORY_2, units, pool.price)
        for member, units in result.category_1.items():
            place(pool.pool, member, How.CATEGORY_1, units, pool.price)
    return drafts


def _now_placed(facts: ForwardFacts) -> list[Placement]:
    return [p for pool in auctioned(facts) for p in pool.placements if p.how != How.TORN]


def _tally(rows: Iterable[Placement]) -> Counter[tuple[int | None, int, str, int]]:
    return totals(((p.member_id, p.pool_id, p.how, p.price), p.units) for p in rows)


class Allocate(DmcStep):
    slug = "allocate"
    title = "Allocate units"
    about = (
        "To members that left a call unpaid, then to those short of their expectation (FF 2.5.3)."
    )
    remedy = corrected_by("correct-allocation", "That can be done until settlement.")

    prices: dict[str, Money]
    margin_due: datetime
    allocate_unsold: bool = True

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.live_round:
            return UNDER_WAY
        pools = auctioned(facts)
        if not any(pool.unsold for pool in pools) and not any(
            c.outstanding for c in overdue_calls(facts)
        ):
            return "No auctioned unit is unsold, and no call is overdue."
        given = shortfalls(facts, usual_prices(facts))
        if _tally(placements(facts, given, allocate(given))) == _tally(_now_placed(facts)):
            return (
                "No unit can be allocated: a pool in gain never is, "
                "nor is a member taken past its expectation."
            )
        return ""

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        return f"{outlook(cls.loss_at(facts, usual_prices(facts)))} at MTM."

    @staticmethod
    def loss_at(
        facts: ForwardFacts, prices: Mapping[str, int], allocate_unsold: bool = True
    ) -> int:
        return after_allocation(facts, prices, allocate_unsold).likely_losses(prices).total

    def plan(self, facts: ForwardFacts) -> Blocks:
        check_ahead(facts, self.margin_due, "margin_due")
        given = self._given(facts)
        found = allocate(given)
        rows: list[Row] = [
            (
                pool.pool,
                pool.price,
                sum(result.category_2.values()),
                sum(result.category_1.values()),
                sum(win.units for win in pool.wins) - sum(result.kept),
                result.tear_up,
            )
            for pool, result in zip(given.pools, found.pools, strict=True)
        ]
        columns: dict[str, Kind] = {
            "Pool": "text",
            "For a unit, the member": "price",
            "For unpaid calls": "count",
            "For winning less than expected": "count",
            "Taken from winners": "count",
            "Still unsold": "count",
        }
        details = {
            "Calls set off": rupees(sum(found.set_off.values())),
            "Calls still unpaid": rupees(sum(found.still_unpaid.values())),
            "Margin is due by": time_text(self.margin_due),
        }
        return [Table("Allocation, in units", columns, rows), Facts(details)]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        after = after_allocation(facts, self.prices, self.allocate_unsold)
        blocks: Blocks = [
            *(
                Text(
                    f"This is the reserve of {pool.name}, and the members allocated will see it.",
                    "warning",
                )
                for pool in auctioned(facts)
                if any(offer.reserve == self.prices.get(pool.name) for offer in pool.offers)
            ),
            stack_at("The waterfall afterwards", after.loss(after.likely_losses(self.prices))),
        ]
        if by.kind == OFFICER:
            rows: list[Row] = [
                (facts.name(facts.code(p.member_id)), str(p.pool), p.get_how_display(), p.units)
                for p in _now_placed(after)
                if p.how != How.WON
            ]
            blocks.append(
                Table(
                    "Who gets units",
                    {"Member": "text", "Pool": "text", "Why": "text", "Units": "count"},
                    rows,
                )
            )
        return blocks

    @compares("margin_due")
    def with_the_clock(self, facts: ForwardFacts) -> Iterator[str]:
        yield far_deadline("The deadline for margin", self.margin_due, facts.now, WITHIN_THE_WEEK)

    @compares("prices")
    def with_our_value(self, facts: ForwardFacts) -> list[str]:
        return [far_price("the price", self.prices[x.name], x) for x in auctioned(facts)]

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        store_valuations(facts, "at the allocation")
        given = self._given(facts)
        _, found = store_working(facts, "Allocation", ALLOCATE, given)
        before, after = _now_placed(facts), placements(facts, given, found)
        Placement.objects.filter(pk__in=[each.pk for each in before]).update(stands=False)
        Placement.objects.bulk_create(after)
        _set_calls_off(facts, found)

        was, now = _tally(before), _tally(after)
        moved = {facts.code(member) for member, *_ in [*(was - now), *(now - was)]}
        takers = [facts.members[code] for code in moved]
        text = f"{facts.case}: an allocation has changed your units"
        notify_members(facts.matter, takers, text, facts.case.statement_url)
        self._call_margin(facts, after, moved)

    def _call_margin(self, facts: ForwardFacts, placed: list[Placement], moved: set[str]) -> None:
        """Margin for allocated units is due now. That for units won waits for settlement."""
        allocated = [each for each in placed if each.how != How.WON]
        needed = totals((facts.code(x.member_id), x.units * x.pool.lot.margin) for x in allocated)
        if are_estimated(facts):
            given = takers(facts, units_of(facts, allocated))
            needed = Counter(store_working(facts, "Margins, allocated", MARGIN, given)[1].added)
        met = margins_met(facts)  # What was paid for units now taken back stays until settlement.
        figures = {code: max(needed[code], met[code]) for code in moved}
        order_margins(facts, figures, "For the units allocated to you (FF 2.5.3).", self.margin_due)

    def _given(self, facts: ForwardFacts) -> Shortfalls:
        for pool in auctioned(facts):
            if pool.name not in self.prices:
                raise Refusal("no_price", f"Give an allocation price for {pool.name}.")
        return shortfalls(facts, self.prices, self.allocate_unsold)


def _set_calls_off(facts: ForwardFacts, found: Allocation) -> None:
    """Each member's set-off goes to its oldest unpaid call first, in place of any earlier one."""
    left = Counter(found.set_off)
    for call in overdue_calls(facts):
        call.set_off = min(left[call.member.code], call.amount - call.paid)
        left[call.member.code] -= call.set_off
        call.save()


def _with_set_off(facts: ForwardFacts, layer: Resource, set_off: Mapping[str, int]) -> Resource:
    """What is set off counts as paid, in place of what an earlier allocation set off."""
    if layer.source not in CALLED:
        return layer
    met = Counter(layer.amounts)
    met.update(set_off)
    met.subtract(totals((call.member.code, call.set_off) for call in overdue_calls(facts)))
    holdings = {code: Stake(accounts.called(facts.matter, code), n) for code, n in (+met).items()}
    return replace(layer, holdings=holdings)


def after_allocation(
    facts: ForwardFacts, prices: Mapping[str, int], allocate_unsold: bool = True
) -> ForwardFacts:
    """The case as this allocation would leave its units and its resources."""
    given, after = shortfalls(facts, prices, allocate_unsold), facts.keeping_until(facts.horizon)
    found = allocate(given)
    drafts = placements(facts, given, found)
    after.resources = [_with_set_off(facts, layer, found.set_off) for layer in facts.resources]
    for pool in auctioned(after):
        torn = [p for p in pool.placements if p.how == How.TORN]
        pool.redraw([*torn, *(p for p in drafts if p.pool_id == pool.pool.pk)])
    return after


class AllocateForm(ValuedForm):
    step: ClassVar[type[Allocate]] = Allocate
    row_heading = "Pool"

    margin_due = MomentField(label="Margin for the units is due by, IST")
    allocate_unsold = forms.BooleanField(
        label="Allocate unsold units to members short of their expectation",
        required=False,
        initial=True,
    )

    def prepare(self) -> None:
        facts = self.subject
        self.initial["margin_due"] = soon(facts, 120)
        for name, price in usual_prices(facts).items():
            self.add_row(
                facts.pool(name).pool.number,
                name,
                price=PriceField(label="Allocation price a unit, ₹", initial=price),
            )

    def background(self) -> Blocks:
        return unit_values(self.subject, auctioned(self.subject))

    def terms(self) -> Allocate:
        rows = self.rows()
        prices = {p.name: rows[str(p.pool.number)]["price"] for p in auctioned(self.subject)}
        return self.step(prices, **self.values())
