"""FF 2.5.2.1 and 2.5.2.3 ii: cutting the portfolio into pools, and what is expected of members."""

from collections.abc import Iterator, Sequence
from dataclasses import field

from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares, far_amount
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Kind, Row, Table, Text, plural
from ccilportal.market.queries import gross_sums
from ccilportal.market.reports import ladder
from ccilportal.market.risk_reports import risk_table
from ccilportal.members.queries import parameters
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.expectations import EXPECTATIONS, History, expectations, window
from ccilportal.rulebook.margin import exposure, unit_margin
from ccilportal.rulebook.money import dollars, nearest, rupees
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.value import VALUE
from defaults.cases.workings import store_working
from defaults.forward.cutting import (
    Cut,
    HedgePart,
    cut_trades,
    held_by,
    homes_of_hedges,
    much_riskier,
)
from defaults.forward.cutting import PoolTerms as PoolTerms
from defaults.forward.facts import ForwardFacts
from defaults.forward.hedging import open_hedges
from defaults.forward.steps.base import DmcStep
from defaults.models import Constituent

Outcome = Constituent.Outcome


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
    bounds = {
        "weights": "Nothing: only their proportions count",
        "parts": "They add up to the hedge",
    }
    remedy = corrected_by("fix-pools", "That can be done until members are shown the pools.")

    pools: Sequence[PoolTerms]
    weights: dict[str, Amount] = field(default_factory=dict)
    """For expectations, where there is no history of gross positions."""
    parts: Sequence[HedgePart] = ()

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if waiting := facts.clients(Outcome.UNDECIDED):
            return f"{waiting[0]} must first be merged, ported or liquidated."
        if facts.auction.rounds.exists() or facts.case.requests.exclude(pool=None).exists():
            return "Members have been shown the pools."
        return "" if facts.pools or facts.needs_pools else "There is no open position."

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        return (
            "Replaces the present pools."
            if facts.pools
            else "Ends new trades. Hedge first, if you will."
        )

    def headline(self, facts: ForwardFacts) -> str:
        return f"Fix {plural(len(self.pools), 'pool')}"

    def plan(self, facts: ForwardFacts) -> Blocks:
        cut, rows = cut_trades(facts, self.pools), list[Row]()
        holdings = held_by(facts, cut, self.parts)
        for terms, trades in cut:
            if facts.survivors:
                expectations(self._history(facts, terms))
            held = holdings[terms.name]
            rows.append(
                (
                    terms.name,
                    facts.name(terms.client or facts.case.member.code),
                    f"{day_text(held[0].date)} to {day_text(held[-1].date)}" if held else "Flat",
                    trades.count(),
                    sum(position.usd for position in held),
                    terms.units,
                    terms.minimum,
                    "Estimated" if terms.margin is None else terms.margin,
                )
            )
        columns: dict[str, Kind] = {
            "Pool": "text",
            "Owner": "text",
            "Dates": "text",
            "Trades": "count",
            "Net": "position",
            "Units": "count",
            "Minimum bid": "count",
            "Margin a unit": "rupees",
        }
        note = "Expectations follow weights that the officer entered." if self.weights else ""
        blocks: Blocks = [Table("Pools", columns, rows, note=note), *self._parts_table(facts, cut)]
        if unfilled := sum(hedge.unfilled for hedge in open_hedges(facts)):
            text = f"Hedges for {dollars(unfilled)} are unfilled, and cannot be filled after this."
            blocks.append(Text(text, "warning"))
        return blocks

    def _parts_table(self, facts: ForwardFacts, cut: Cut) -> Blocks:
        if not self.parts:
            return []
        homes, rows = homes_of_hedges(facts, cut), list[Row]()
        for leg in (leg for fill in facts.fills for leg in fill.legs):
            if shares := totals((x.pool, x.usd) for x in self.parts if x.trade == leg.reference):
                shares[homes[leg.reference]] += leg.usd - shares.total()
                rows += [(leg.reference, leg.date, name, n) for name, n in shares.items() if n]
        columns: dict[str, Kind] = {"Hedge": "text", "Value date": "day", "Pool": "text"}
        note = "Each hedge's parts add up to it. Any other stays whole, in the pool of its date."
        return [Table("Hedges that are shared", columns | {"Part": "position"}, rows, note=note)]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        cut = cut_trades(facts, self.pools)
        holdings, rows = held_by(facts, cut, self.parts), list[Row]()
        for terms in self.pools:
            found = exposure(facts.market, holdings[terms.name])
            a_unit = nearest(found.value, over=terms.units)
            rows.append((terms.name, found.value, a_unit, unit_margin(found, terms.units)))
        columns: dict[str, Kind] = {
            "Pool": "text",
            "For all, the winner": "price",
            "For a unit, the member": "price",
            "Estimated margin a unit": "rupees",
        }
        riskier = much_riskier(facts, cut, holdings)
        books = {f"“{name}”": held for name, held in holdings.items()}
        return [
            *([Text(riskier, "warning")] if riskier else []),
            risk_table("Each pool's risk", facts.market, books | {"Portfolio": facts.portfolio()}),
            Table("Clearing house MTM", columns, rows, note=f"{facts.curve}."),
            *(ladder(name, held) for name, held in holdings.items()),
        ]

    @compares("pools")
    def with_the_usual_margin(self, facts: ForwardFacts) -> Iterator[str]:
        holdings = held_by(facts, cut_trades(facts, self.pools), self.parts)
        for terms in (terms for terms in self.pools if terms.margin):
            found, fixed = exposure(facts.market, holdings[terms.name]), terms.margin or 0
            what, usual = f"A unit's margin in {terms.name}", unit_margin(found, terms.units)
            if fixed < (loss := nearest(-found.value, over=terms.units)):
                yield f"{what} is {rupees(fixed)}, which is less than its loss, {rupees(loss)}."
            else:
                yield far_amount(what, fixed, "the estimate", usual, times=8)

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        facts.auction.lots.all().delete()
        facts.matter.lifted_trades.exclude(parcel=None).update(parcel=None)
        apart = {client.code: client for client in facts.clients(Outcome.LIQUIDATED)}
        for number, (terms, trades) in enumerate(cut_trades(facts, self.pools), 1):
            trades.update(parcel=number)
            lot = facts.auction.lots.create(
                name=terms.name,
                units=terms.units,
                minimum=terms.minimum,
                margin=terms.margin or 0,
                margin_is_estimated=terms.margin is None,
            )
            expected = {}
            if facts.survivors:
                label, history = f"Expectations: {terms.name}", self._history(facts, terms)
                expected = store_working(facts, label, EXPECTATIONS, history, number)[1].expected
            pool = facts.case.pools.create(
                number=number, lot=lot, client=apart.get(terms.client or ""), expected=expected
            )
            hedges = facts.matter.lifted_trades.filter(made_by=facts.matter)
            for part in (part for part in self.parts if part.pool == terms.name):
                pool.parts.create(trade=hedges.get(reference=part.trade), usd=part.usd)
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
