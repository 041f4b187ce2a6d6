"""Which trades, and which parts of hedges, each of some proposed pools would hold."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from fractions import Fraction

from django.db.models import Q, QuerySet

from ccilportal.market.models import Trade
from ccilportal.market.queries import positions
from ccilportal.members.models import Member
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.margin import exposure
from ccilportal.rulebook.money import rupee_leg, summary
from ccilportal.rulebook.records import Amount, Day, Money, Record, Units
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Position, net
from defaults.forward.facts import ForwardFacts
from defaults.models import Constituent

Outcome = Constituent.Outcome
RISKIER = Fraction(3, 2)
"""Pools are much riskier than their portfolio from this many times its risk."""
SLIGHT = Fraction(1, 10)
"""Unless all that they add is under this part of what the same pools would risk unhedged."""


class PoolTerms(Record):
    """Either the `trades` picked for it, or its owner's other trades up to a date."""

    name: str
    units: Units
    minimum: Units = 1
    margin: Amount | None = 0
    """Fixed, for a unit. With None it is estimated, for each taker on its own book."""
    until: Day | None = None
    client: str | None = None
    trades: Sequence[str] = ()


class HedgePart(Record):
    """So many of a hedge trade's dollars go to this pool. The rest stay with the trade."""

    trade: str
    pool: str
    usd: Money


Cut = list[tuple[PoolTerms, QuerySet[Trade]]]


def owner_of(facts: ForwardFacts, terms: PoolTerms) -> Member:
    return facts.owner(facts.members[terms.client].pk) if terms.client else facts.case.member


def homes_of_hedges(facts: ForwardFacts, cut: Cut) -> dict[str, str]:
    """The name of the pool that each hedge trade falls in, by the trade's reference."""
    return {
        reference: terms.name
        for terms, trades in cut
        for reference in trades.filter(made_by=facts.matter).values_list("reference", flat=True)
    }


def held_by(facts: ForwardFacts, cut: Cut, parts: Sequence[HedgePart]) -> dict[str, list[Position]]:
    """Each pool's positions, by its name."""
    held = {terms.name: positions(trades) for terms, trades in cut}
    owners = {terms.name: owner_of(facts, terms) for terms, _ in cut}
    homes = homes_of_hedges(facts, cut) if parts else {}
    legs = {leg.reference: leg for fill in facts.fills for leg in fill.legs}
    for part in parts:
        if part.trade not in homes or owners.get(part.pool) != owners[homes[part.trade]]:
            message = f"{part.trade} is not an open hedge that {part.pool} can have a part of."
            raise Refusal("no_such_trade", message)
        leg = legs[part.trade]
        for name, usd in ((part.pool, part.usd), (homes[part.trade], -part.usd)):
            held[name].append(Position(leg.date, usd, rupee_leg(usd, leg.rate)))
    return {name: net(each) for name, each in held.items()}


def much_riskier(facts: ForwardFacts, cut: Cut, held: Mapping[str, Sequence[Position]]) -> str:
    """A warning, or "". Each owner's pools are held against that owner's portfolio."""

    def risk(books: Iterable[Sequence[Position]]) -> int:
        return sum(exposure(facts.market, book).risk for book in books)

    apart = risk(held.values())
    together = risk(map(facts.portfolio, {owner_of(facts, terms) for terms, _ in cut}))
    if apart <= RISKIER * together:
        return ""
    unhedged = risk(positions(trades.exclude(made_by=facts.matter)) for _, trades in cut)
    if apart - together <= SLIGHT * unhedged:
        return ""
    return (
        "These pools are much riskier than the portfolio. A two-day move could cost them "
        f"{summary(apart)} in all, and it {summary(together)}. Bidders will charge for that. "
        "Share the hedges, or keep positions that offset each other in one pool."
    )


def cut_trades(facts: ForwardFacts, pools: Sequence[PoolTerms]) -> Cut:
    """Each pool with its trades. Every trade is in exactly one."""
    _check_terms(facts, pools)
    outstanding = facts.matter.lifted_trades.filter(date__gt=facts.horizon)
    cut = [(terms, outstanding.filter(_selection(facts, pools, terms))) for terms in pools]
    for terms, trades in cut:
        found = set(trades.values_list("reference", flat=True)) if terms.trades else set()
        for reference in sorted(set(terms.trades) - found):
            raise Refusal(
                "no_such_trade", f"{terms.name}: {reference} is not an open trade of its owner."
            )
        if not trades.exists():
            raise Refusal("empty_pool", f"{terms.name} would hold no trade.")
    for terms in pools:
        outstanding = outstanding.exclude(_selection(facts, pools, terms))
    if left := outstanding.order_by("date").first():
        message = (
            f"Trade {left.reference} of {left.member} for {day_text(left.date)} is in no pool. "
            "Give each owner a last pool with no end date."
        )
        raise Refusal("trade_in_no_pool", message)
    return cut


def _selection(facts: ForwardFacts, pools: Sequence[PoolTerms], terms: PoolTerms) -> Q:
    by_date = [other for other in pools if not other.trades]
    owners = [facts.members[terms.client]] if terms.client else [facts.case.member]
    if not terms.client:
        pooled_apart = {other.client for other in by_date}
        owners += [
            c for c in facts.clients(Outcome.MERGED) if terms.trades or c.code not in pooled_apart
        ]
    if terms.trades:
        return Q(member__in=owners, reference__in=terms.trades)

    end = terms.until or date.max
    ends = [o.until for o in by_date if o.client == terms.client and o.until and o.until < end]
    dates = Q(member__in=owners, date__gt=max(ends, default=date.min), date__lte=end)
    for other in pools:
        if other.trades:
            dates &= ~_selection(facts, pools, other)
    return dates


def _check_terms(facts: ForwardFacts, pools: Sequence[PoolTerms]) -> None:
    if not pools:
        raise Refusal("no_pool", "Fill in at least one pool, with its name and units.")
    check_once_each(terms.name.casefold() for terms in pools)
    check_once_each(reference for terms in pools for reference in terms.trades)
    if len({terms.margin is None for terms in pools}) > 1:
        raise Refusal("mixed_margins", "Give a fixed margin for every pool, or for none.")
    clients = [
        None,
        *(c.code for c in [*facts.clients(Outcome.MERGED), *facts.clients(Outcome.LIQUIDATED)]),
    ]
    ends = [(terms.client, terms.until) for terms in pools if not terms.trades]
    for terms in pools:
        if terms.name == "costs":
            raise Refusal("bad_name", "The report keeps the name “costs” for itself.")
        if terms.client not in clients:
            raise Refusal("no_such_client", f"{terms.name}: that client has no trades here.")
        if terms.minimum > terms.units:
            raise Refusal("bad_minimum", f"{terms.name}: the minimum bid is more than its units.")
        if not terms.trades and ends.count((terms.client, terms.until)) > 1:
            raise Refusal("same_end", f"{terms.name} ends on the same date as another pool.")
