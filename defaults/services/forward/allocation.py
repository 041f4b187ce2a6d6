"""FF 2.5.3: allocating units, worked out afresh from the auction's wins each time."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime

from ccilportal.core.models import Actor, Person
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.terms import CALLED, Holding, Resource
from ccilportal.members.models import OFFICER
from ccilportal.members.services.notices import tell_members
from ccilportal.rulebook.allocate import ALLOCATE, Allocation, Auctioned, Shortfalls, allocate
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Money
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from defaults.models import Placement
from defaults.queries.forward import Forward
from defaults.queries.pools import PoolState
from defaults.reports.waterfall import outlook, stack_at
from defaults.services.forward.auctioning import UNDER_WAY
from defaults.services.forward.pooling import keep_valuations
from defaults.services.forward.results import wins_by_lot
from defaults.services.margins import margins_met, order_margins
from defaults.services.steps import DmcStep, check_ahead
from defaults.services.workings import keep

How = Placement.How


def auctioned(s: Forward) -> list[PoolState]:
    """Largest loss first."""
    pools = [pool for pool in s.pools if pool.offers and pool.positions]
    return sorted(pools, key=lambda pool: pool.valuation.value)


def usual_prices(s: Forward) -> dict[str, int]:
    """The last allocation's price, or our value. Never the reserve, which members would learn."""
    return {
        pool.name: next(
            (p.price for p in pool.placements if p.how in Placement.ALLOCATED), pool.unit_value
        )
        for pool in auctioned(s)
    }


def overdue_calls(s: Forward) -> list[Obligation]:
    return [call for call in s.calls if not call.lapsed and call.due_at <= s.now]


def shortfalls(s: Forward, prices: Mapping[str, int], allocate_unsold: bool = True) -> Shortfalls:
    won = wins_by_lot(s)
    pools = [
        Auctioned(
            pool.name,
            pool.units - pool.placed(How.TORN),
            pool.valuation.value,
            prices[pool.name],
            {member.code: pool.pool.expected.get(member.code, 0) for member in s.survivors},
            won[pool.pool.lot_id],
        )
        for pool in auctioned(s)
    ]
    unpaid = totals((call.member.code, call.amount - call.paid) for call in overdue_calls(s))
    return Shortfalls(pools, dict(+unpaid), allocate_unsold)


def placements(s: Forward, given: Shortfalls, found: Allocation) -> list[Placement]:
    """Unsaved: where this allocation leaves every unit that is not torn up."""
    drafts = []
    for pool, result in zip(given.pools, found.pools, strict=True):
        rows = [
            (w.bidder or w.member, How.WON, n, w.price)
            for w, n in zip(pool.wins, result.kept, strict=True)
        ]
        rows += [(code, How.CATEGORY_2, n, pool.price) for code, n in result.category_2.items()]
        rows += [(code, How.CATEGORY_1, n, pool.price) for code, n in result.category_1.items()]
        drafts += [
            Placement(
                pool=s.pool(pool.pool).pool,
                member=s.members[code],
                how=how,
                units=units,
                price=price,
            )
            for code, how, units, price in rows
            if units
        ]
    return drafts


def _now_placed(s: Forward) -> list[Placement]:
    return [p for pool in auctioned(s) for p in pool.placements if p.how != How.TORN]


def _tally(rows: Iterable[Placement]) -> Counter[tuple[int | None, int, str, int]]:
    return totals(((p.member_id, p.pool_id, p.how, p.price), p.units) for p in rows)


class Allocate(DmcStep):
    slug = "allocate"
    title = "Allocate units"
    about = (
        "To members that left a call unpaid, then to those short of their expectation (FF 2.5.3)."
    )

    prices: dict[str, Money]
    margin_due: datetime
    allocate_unsold: bool = True

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        if s.live_round:
            return UNDER_WAY
        pools = auctioned(s)
        if not any(pool.unsold for pool in pools) and not any(
            c.outstanding for c in overdue_calls(s)
        ):
            return "No auctioned unit is unsold, and no call is overdue."
        given = shortfalls(s, usual_prices(s))
        if _tally(placements(s, given, allocate(given))) == _tally(_now_placed(s)):
            return (
                "No unit can be allocated: a pool in gain never is, "
                "nor is a member taken past its expectation."
            )
        return ""

    @classmethod
    def likely_cost(cls, s: Forward) -> str:
        return f"{outlook(cls.loss_at(s, usual_prices(s)))} at our value."

    @staticmethod
    def loss_at(s: Forward, prices: Mapping[str, int], allocate_unsold: bool = True) -> int:
        return after_allocation(s, prices, allocate_unsold).likely_losses(prices).total

    def plan(self, s: Forward) -> Blocks:
        check_ahead(s, self.margin_due, "margin_due")
        given = self._given(s)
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
            "For a unit, a taker": "price",
            "For unpaid calls": "count",
            "For short bidding": "count",
            "Taken from winners": "count",
            "Still unsold": "count",
        }
        facts = {
            "Calls set off": rupees(sum(found.set_off.values())),
            "Calls still unpaid": rupees(sum(found.still_unpaid.values())),
            "Margin is due by": time_text(self.margin_due),
        }
        return [Table("Allocation, in units", columns, rows), Facts(facts)]

    def advice(self, s: Forward, by: Actor) -> Blocks:
        after = after_allocation(s, self.prices, self.allocate_unsold)
        blocks: Blocks = [
            *(
                Text(f"This is the reserve of {pool.name}, and its takers will see it.", "warning")
                for pool in auctioned(s)
                if any(offer.reserve == self.prices.get(pool.name) for offer in pool.offers)
            ),
            stack_at("The waterfall afterwards", after.loss(after.likely_losses(self.prices))),
        ]
        if by.kind == OFFICER:
            rows: list[Row] = [
                (s.name(s.code(p.member_id)), str(p.pool), p.get_how_display(), p.units)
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

    def apply(self, s: Forward, by: Person) -> None:
        keep_valuations(s, "at the allocation")
        given = self._given(s)
        _, found = keep(s, "Allocation", ALLOCATE, given)
        before, after = _now_placed(s), placements(s, given, found)
        Placement.objects.filter(pk__in=[p.pk for p in before]).update(stands=False)
        Placement.objects.bulk_create(after)

        left = Counter(found.set_off)
        for call in overdue_calls(s):
            call.set_off = min(left[call.member.code], call.amount - call.paid)
            left[call.member.code] -= call.set_off
            call.save()

        was, now = _tally(before), _tally(after)
        moved = {s.code(member) for member, *_ in [*(was - now), *(now - was)]}
        text = f"{s.case}: an allocation has changed your units"
        tell_members(s.matter, [s.members[code] for code in moved], text, s.case.statement_url)
        margins = totals(
            (s.code(p.member_id), p.units * p.pool.lot.margin) for p in after if p.how != How.WON
        )
        met = margins_met(s)  # Margin that was paid for units now taken back waits for settlement.
        figures = {code: max(margins[code], met[code]) for code in moved}
        order_margins(s, figures, "For the units allocated to you (FF 2.5.3).", self.margin_due)

    def _given(self, s: Forward) -> Shortfalls:
        for pool in auctioned(s):
            if pool.name not in self.prices:
                raise Refusal("no_price", f"Give an allocation price for {pool.name}.")
        return shortfalls(s, self.prices, self.allocate_unsold)


def _with_set_off(s: Forward, layer: Resource, set_off: Mapping[str, int]) -> Resource:
    """What is set off counts as paid, in place of what an earlier allocation set off."""
    if layer.source not in CALLED:
        return layer
    met = Counter(layer.amounts)
    met.update(set_off)
    met.subtract(totals((call.member.code, call.set_off) for call in overdue_calls(s)))
    holdings = {code: Holding(accounts.called(s.matter, code), n) for code, n in (+met).items()}
    return replace(layer, holdings=holdings)


def after_allocation(
    s: Forward, prices: Mapping[str, int], allocate_unsold: bool = True
) -> Forward:
    """The case as this allocation would leave its units and its resources."""
    given, after = shortfalls(s, prices, allocate_unsold), s.keeping_until(s.horizon)
    found = allocate(given)
    drafts = placements(s, given, found)
    after.resources = [_with_set_off(s, layer, found.set_off) for layer in s.resources]
    for pool in auctioned(after):
        torn = [p for p in pool.placements if p.how == How.TORN]
        pool.redraw([*torn, *(p for p in drafts if p.pool_id == pool.pool.pk)])
    return after
