"""What a forward default's working read from outside its case."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import date

from django.db.models import Sum

from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.market.queries import cleared, curve_for
from ccilportal.members.queries import parameters
from ccilportal.proof.facts import Held, OutsideFacts
from ccilportal.rulebook.expectations import window
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.workings import ON_RESOURCES
from defaults.forward.facts import ForwardFacts


def outside_facts(facts: ForwardFacts, rule: str, outside: OutsideFacts) -> OutsideFacts:
    if rule in ("juniorise", "recover"):
        return outside
    if rule == "expectations":
        rules, gross = (
            parameters(facts.book, facts.declared_on),
            defaultdict[str, dict[date, int]](dict),
        )
        rows = facts.case.segment.gross_positions.filter(
            date__range=window(facts.declared_on, rules)
        )
        once = rows if outside.pool == 1 else rows.none()
        for member, day, amount in once.values_list("member", "date", "gross"):
            gross[facts.code(member)][day] = amount
        return replace(outside, parameters=rules, gross=dict(gross))

    held = [
        Held(p.date, p.usd, p.inr, facts.code(member), parcel, trades)
        for parcel, member, p, trades in facts.holdings
        if outside.pool in (None, parcel)
    ]
    outside = replace(outside, held=held)
    with suppress(Refusal):  # A case with no trades needs no curve.
        outside = replace(outside, curve=facts.curve.pk)
    if rule in ON_RESOURCES:
        outside = replace(
            outside,
            kept_curves={p.date: curve_for(facts.book, p.date).pk for _, p in facts.kept},
            reserved=[each.pool.number for each in facts.pools if each.pool.sealed_reserve],
        )
    if rule == "margin":
        outside = replace(outside, parameters=facts.market.parameters)
    if rule in ("tearup", "margin"):
        book = (
            cleared(facts.case.segment).filter(date__gt=facts.horizon).values_list("date", "member")
        )
        sums = book.annotate(Sum("usd"), Sum("inr")).order_by("date", "member")
        outside = replace(
            outside,
            cleared=[Held(day, usd, inr, facts.code(member)) for day, member, usd, inr in sums],
            margins=dict(balances_under(facts.book, accounts.margin(facts.case.segment.code))),
            prefunding=dict(balances_under(facts.book, accounts.prefunding())),
        )
    return outside
