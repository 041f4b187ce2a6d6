"""FF 2.5.2.1 and 2.5.2.3 ii: cutting the portfolio into pools, and what is expected of members."""

from collections.abc import Iterator, Sequence
from dataclasses import field
from datetime import date
from fractions import Fraction

from django.db.models import Q, QuerySet

from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares, far_amount
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Kind, Row, Table, Text, plural
from ccilportal.market.models import Trade
from ccilportal.market.queries import gross_sums, positions
from ccilportal.market.reports import ladder
from ccilportal.members.queries import parameters
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.expectations import EXPECTATIONS, History, expectations, window
from ccilportal.rulebook.money import dollars, in_rupees, nearest
from ccilportal.rulebook.records import Amount, Day, Record, Units
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import VALUE
from defaults.cases.workings import store_working
from defaults.forward.facts import ForwardFacts
from defaults.forward.steps.base import DmcStep
from defaults.forward.steps.hedges import open_hedges
from defaults.models import Constituent

Outcome = Constituent.Outcome


MARGIN = Fraction(2, 100)
"""Of the dollars, date by date: an estimate, until the clearing system gives its figure."""


class PoolTerms(Record):
    """Either the `trades` picked for it, or its owner's other trades up to a date."""

    name: str
    units: Units
    minimum: Units = 1
    margin: Amount = 0
    until: Day | None = None
    client: str | None = None
    trades: Sequence[str] = ()


def history_weights(facts: ForwardFacts) -> dict[str, int]:
    sums = gross_sums(
        facts.case.segment, *window(facts.declared_on, parameters(facts.book, facts.declared_on))
    )
    return {member.code: sums.get(member.code, 0) for member in facts.survivors}


def store_valuations(facts: ForwardFacts, occasion: str) -> None:
    """Each step keeps the curve that it used."""
    for each in facts.pools:
        if each.positions:
            each.pool.valuation, _ = store_working(
                facts,
                f"{each.name}, {occasion}",
                VALUE,
                facts.priced(each.positions),
                each.pool.number,
            )
            each.pool.save(update_fields=["valuation"])


class FixPools(DmcStep):
    slug = "fix-pools"
    title = "Cut the portfolio into pools"
    about = (
        "A pool is sold as identical units, each the same share of every trade in it (FF 2.5.2.1)."
    )
    bounds = {"weights": "Nothing: only their proportions count"}
    remedy = corrected_by("fix-pools", "That can be done until members are shown the pools.")

    pools: Sequence[PoolTerms]
    weights: dict[str, Amount] = field(default_factory=dict)
    """For expectations, where there is no history of gross positions."""

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if waiting := facts.clients(Outcome.UNDECIDED):
            return f"{waiting[0]} must first be merged, ported or liquidated."
        if facts.auction.rounds.exists() or facts.case.requests.exclude(pool=None).exists():
            return "Members have been shown the pools."
        return "" if facts.pools or facts.needs_pools else "There is no open position."

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        return "Replaces the present pools." if facts.pools else "Ends hedging and new trades."

    def headline(self, facts: ForwardFacts) -> str:
        return f"Fix {plural(len(self.pools), 'pool')}"

    def plan(self, facts: ForwardFacts) -> Blocks:
        rows: list[Row] = []
        for terms, trades in self._cut(facts):
            if facts.survivors:
                expectations(self._history(facts, terms))
            held = positions(trades)
            dates = f"{day_text(held[0].date)} to {day_text(held[-1].date)}" if held else "Flat"
            owner = facts.name(terms.client or facts.case.member.code)
            usd = sum(position.usd for position in held)
            rows.append(
                (
                    terms.name,
                    owner,
                    dates,
                    trades.count(),
                    usd,
                    terms.units,
                    terms.minimum,
                    terms.margin,
                )
            )
        columns: dict[str, Kind] = {
            "Pool": "text",
            "Of": "text",
            "Dates": "text",
            "Trades": "count",
            "Net": "position",
            "Units": "count",
            "Minimum bid": "count",
            "Margin a unit": "rupees",
        }
        note = "Expectations follow weights that the officer entered." if self.weights else ""
        blocks: Blocks = [Table("Pools", columns, rows, note=note)]
        if unfilled := sum(hedge.unfilled for hedge in open_hedges(facts)):
            text = f"Hedges for {dollars(unfilled)} are unfilled, and cannot be filled after this."
            blocks.append(Text(text, "warning"))
        return blocks

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        cut = [(terms, positions(trades)) for terms, trades in self._cut(facts)]
        rows: list[Row] = [
            (terms.name, worth := facts.value(held).value, nearest(Fraction(worth, terms.units)))
            for terms, held in cut
        ]
        columns: dict[str, Kind] = {
            "Pool": "text",
            "For all, a taker": "price",
            "For a unit, a taker": "price",
        }
        table = Table("At our value", columns, rows, note=f"{facts.curve}.")
        return [table, *(ladder(terms.name, held) for terms, held in cut)]

    @compares("pools")
    def with_the_usual_margin(self, facts: ForwardFacts) -> Iterator[str]:
        for terms, trades in self._cut(facts):
            held = facts.value(positions(trades)).positions
            usual = (
                MARGIN * sum(in_rupees(abs(each.usd), each.price) for each in held) / terms.units
            )
            if terms.margin:
                what = f"A unit's margin in {terms.name}"
                yield far_amount(what, terms.margin, "our estimate", nearest(usual), times=8)

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        facts.auction.lots.all().delete()
        facts.matter.lifted_trades.exclude(parcel=None).update(parcel=None)
        apart = {client.code: client for client in facts.clients(Outcome.LIQUIDATED)}
        for number, (terms, trades) in enumerate(self._cut(facts), 1):
            trades.update(parcel=number)
            lot = facts.auction.lots.create(
                name=terms.name, units=terms.units, minimum=terms.minimum, margin=terms.margin
            )
            expected = {}
            if facts.survivors:
                label, history = f"Expectations: {terms.name}", self._history(facts, terms)
                expected = store_working(facts, label, EXPECTATIONS, history, number)[1].expected
            facts.case.pools.create(
                number=number, lot=lot, client=apart.get(terms.client or ""), expected=expected
            )
        store_valuations(ForwardFacts(facts.case), "when the pools were fixed")

    def _history(self, facts: ForwardFacts, terms: PoolTerms) -> History:
        weights = history_weights(facts)
        if not any(weights.values()):
            weights = {code: self.weights.get(code, 0) for code in weights}
        rules = parameters(facts.book, facts.declared_on)
        return History(
            facts.declared_on,
            facts.case.member.code,
            terms.units,
            weights=weights,
            parameters=rules,
        )

    def _cut(self, facts: ForwardFacts) -> list[tuple[PoolTerms, QuerySet[Trade]]]:
        """Each pool with its trades. Every trade is in exactly one."""
        self._check_terms(facts)
        outstanding = facts.matter.lifted_trades.filter(date__gt=facts.horizon)
        cut = [(terms, outstanding.filter(self._selection(facts, terms))) for terms in self.pools]
        for terms, trades in cut:
            found = set(trades.values_list("reference", flat=True)) if terms.trades else set()
            for reference in sorted(set(terms.trades) - found):
                raise Refusal(
                    "no_such_trade", f"{terms.name}: {reference} is not an open trade of its owner."
                )
            if not trades.exists():
                raise Refusal("empty_pool", f"{terms.name} would hold no trade.")
        for terms in self.pools:
            outstanding = outstanding.exclude(self._selection(facts, terms))
        if left := outstanding.order_by("date").first():
            message = (
                f"Trade {left.reference} of {left.member} for {day_text(left.date)} is in no pool. "
                "Give each owner a last pool with no end date."
            )
            raise Refusal("trade_in_no_pool", message)
        return cut

    def _selection(self, facts: ForwardFacts, terms: PoolTerms) -> Q:
        by_date = [other for other in self.pools if not other.trades]
        owners = [facts.members[terms.client]] if terms.client else [facts.case.member]
        if not terms.client:
            pooled_apart = {other.client for other in by_date}
            owners += [
                c
                for c in facts.clients(Outcome.MERGED)
                if terms.trades or c.code not in pooled_apart
            ]
        if terms.trades:
            return Q(member__in=owners, reference__in=terms.trades)

        end = terms.until or date.max
        ends = [o.until for o in by_date if o.client == terms.client and o.until and o.until < end]
        dates = Q(member__in=owners, date__gt=max(ends, default=date.min), date__lte=end)
        for other in self.pools:
            if other.trades:
                dates &= ~self._selection(facts, other)
        return dates

    def _check_terms(self, facts: ForwardFacts) -> None:
        if not self.pools:
            raise Refusal("no_pool", "Fill in at least one pool, with its name and units.")
        check_once_each(terms.name.casefold() for terms in self.pools)
        check_once_each(reference for terms in self.pools for reference in terms.trades)
        clients = [
            None,
            *(c.code for c in [*facts.clients(Outcome.MERGED), *facts.clients(Outcome.LIQUIDATED)]),
        ]
        ends = [(terms.client, terms.until) for terms in self.pools if not terms.trades]
        for terms in self.pools:
            if terms.name == "costs":
                raise Refusal("bad_name", "The report keeps the name “costs” for itself.")
            if terms.client not in clients:
                raise Refusal("no_such_client", f"{terms.name}: {terms.client} has no trades here.")
            if terms.minimum > terms.units:
                raise Refusal(
                    "bad_minimum", f"{terms.name}: the minimum bid is more than its units."
                )
            if not terms.trades and ends.count((terms.client, terms.until)) > 1:
                raise Refusal("same_end", f"{terms.name} ends on the same date as another pool.")
