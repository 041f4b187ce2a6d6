"""What a fund's layers hold for one default."""

from dataclasses import replace

from ccilportal.core.models import Matter
from ccilportal.funds import accounts
from ccilportal.funds.models import Claim, Fund, Obligation
from ccilportal.funds.queries.ledger import DRAWN, balances, net_into
from ccilportal.funds.queries.snapshot import snapshot
from ccilportal.funds.terms import (
    CALLED,
    SURVIVORS,
    THE_INSURER,
    Holding,
    Resource,
    Resources,
)
from ccilportal.members.models import Member
from ccilportal.rulebook.shares import totals


def resources_for(fund: Fund, defaulter: Member) -> Resources:
    """The layers as they stand now, if this member were to default."""
    return Resources(snapshot(fund).resources(defaulter.code))


def within_reach(matter: Matter, frozen: Resources) -> list[Resource]:
    """What a case can draw on now: no more than was frozen, nor than other cases have left."""
    named = [holding.account for layer in frozen.layers for holding in layer.holdings.values()]
    left = balances(matter.book, named)
    barred = set(matter.book.members.filter(in_default=True).values_list("code", flat=True))
    for layer in frozen.layers:
        if layer.source in SURVIVORS:  # A member in default is not charged as a survivor.
            for party in barred & layer.holdings.keys():
                left[layer.holdings[party].account] = 0
    brought = net_into(matter.transfers.filter(tag=DRAWN))
    left.subtract(brought)  # What it drew is still its own.

    def reach(holding: Holding) -> Holding:
        account = holding.account
        if accounts.may_go_negative(account):
            return holding
        amount = min(
            holding.amount, left[account], max(left[account] - holding.floor, -brought[account])
        )
        left[account] -= amount
        return replace(holding, amount=amount)

    def holdings(layer: Resource) -> dict[str, Holding]:
        if layer.source in CALLED:
            return _calls(matter)
        if layer.source == "insurance":  # Until the insurer pays, the later layers advance it.
            claim = Claim.objects.filter(matter=matter).first()
            return {THE_INSURER: Holding(accounts.INSURER, claim.paid if claim else 0)}
        reached = {party: reach(holding) for party, holding in layer.holdings.items()}
        return {p: h for p, h in reached.items() if h.amount or layer.source not in SURVIVORS}

    return [replace(layer, holdings=holdings(layer)) for layer in frozen.layers]


def _calls(matter: Matter) -> dict[str, Holding]:
    calls = matter.obligations.filter(kind=Obligation.Kind.CALL, counts=True).select_related(
        "member"
    )
    met = totals((call.member.code, call.paid + call.set_off) for call in calls)
    return {
        code: Holding(accounts.called(matter, code), met[code]) for code in sorted(met) if met[code]
    }
