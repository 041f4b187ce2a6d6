"""Keeping a case's working with what it read from outside the case, where `verify` starts."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import date

from django.db.models import Q, Sum

from ccilportal.core.models import Working
from ccilportal.core.services.trail import work
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.funds.queries.resignation import room_to_call
from ccilportal.market.queries import cleared, curve_for
from ccilportal.members.queries import parameters
from ccilportal.proof.facts import Deal, Facts, Held, Resource, Stake
from ccilportal.rulebook.expectations import window
from ccilportal.rulebook.records import Found, Given, Rule
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Closure
from defaults.queries.closeout import CloseOut
from defaults.queries.forward import Forward
from defaults.queries.settlement import drawn_on
from defaults.queries.shortage import Shortage
from defaults.queries.situation import Situation

ON_RESOURCES = ("assess", "tearup", "waterfall")


def keep(
    s: Situation, label: str, rule: Rule[Given, Found], given: Given, pool: int | None = None
) -> tuple[Working, Found]:
    """`pool` is the number of the one pool that the working is of."""
    members = s.members.values()
    facts = Facts(
        now=s.now,
        transfer=s.matter.transfers.order_by("pk").values_list("pk", flat=True).last() or 0,
        survivors=[member.code for member in s.survivors],
        in_default=[member.code for member in members if member.bank.in_default],
        clearers={member.code: member.bank.code for member in members if member.clearer_id},
        pool=pool,
    )
    if rule.name in ON_RESOURCES:
        facts = replace(facts, resources=_resources(s))
    if rule.name == "assess":
        facts = replace(facts, room=room_to_call(s.case.segment))
    if isinstance(s, Forward):
        facts = _of_forward(s, rule.name, facts)
    elif isinstance(s, Shortage):
        facts = _of_shortage(s, facts)
    elif isinstance(s, CloseOut) and not s.closure.working:
        facts = _of_close_out(s, facts)
    return work(s.matter, label, rule, given, facts)


def _resources(s: Situation) -> list[Resource]:
    layers = []
    for frozen, layer in zip(s.case.resources.layers, s.resources, strict=True):
        most, left = frozen.amounts, layer.amounts
        stakes = {
            party: Stake(holding.account, most.get(party, 0), left.get(party, 0))
            for party, holding in (frozen.holdings | layer.holdings).items()
        }
        layers.append(Resource(layer.name, layer.source, stakes, layer.call))
    return layers


def _of_forward(s: Forward, rule: str, facts: Facts) -> Facts:
    if rule in ("juniorise", "recover"):
        return facts
    if rule == "expectations":
        rules, gross = parameters(s.book, s.declared_on), defaultdict[str, dict[date, int]](dict)
        rows = s.case.segment.gross_positions.filter(date__range=window(s.declared_on, rules))
        once = rows if facts.pool == 1 else rows.none()
        for member, day, amount in once.values_list("member", "date", "gross"):
            gross[s.code(member)][day] = amount
        return replace(facts, parameters=rules, gross=dict(gross))

    held = [
        Held(p.date, p.usd, p.inr, s.code(member), parcel, trades)
        for parcel, member, p, trades in s.holdings
        if facts.pool in (None, parcel)
    ]
    facts = replace(facts, held=held)
    with suppress(Refusal):  # A case with no trades needs no curve.
        facts = replace(facts, curve=s.curve.pk)
    if rule in ON_RESOURCES:
        facts = replace(
            facts,
            kept_curves={p.date: curve_for(s.book, p.date).pk for _, p in s.kept},
            reserved=[each.pool.number for each in s.pools if each.pool.sealed_reserve],
        )
    if rule == "tearup":
        book = cleared(s.case.segment).filter(date__gt=s.horizon).values_list("date", "member")
        sums = book.annotate(Sum("usd"), Sum("inr")).order_by("date", "member")
        facts = replace(
            facts,
            cleared=[Held(day, usd, inr, s.code(member)) for day, member, usd, inr in sums],
            margins=dict(balances_under(s.book, accounts.margin(s.case.segment.code))),
            prefunding=dict(balances_under(s.book, accounts.prefunding())),
        )
    return facts


def _of_shortage(s: Shortage, facts: Facts) -> Facts:
    lines = drawn_on(s.book, s.currency)
    return replace(
        facts,
        parameters=parameters(s.book, s.day.date),
        holidays=sorted(s.holidays),
        free_credit=sum(max(line.limit - drawn, 0) for line, drawn in lines.items()),
    )


def _of_close_out(s: CloseOut, facts: Facts) -> Facts:
    before = Q(member__in=s.closed_out_before) | Q(member__clearer__in=s.closed_out_before)
    flat = cleared(s.case.segment).filter(before, date__gte=s.today).exclude(counterparty=None)
    columns = "reference", "member", "counterparty", "date", "usd"
    deals = [
        Deal(reference, s.code(member), s.code(other), day, usd)
        for trades in (s.open_trades(Closure.Moment.START), flat)
        for reference, member, other, day, usd in trades.order_by("pk").values_list(*columns)
    ]
    return replace(
        facts,
        parameters=parameters(s.book),
        holidays=sorted(s.holidays),
        curve=s.closure.curve_id,
        deals=deals,
    )
