"""What a fund's layers hold for one default."""

from collections import Counter
from dataclasses import replace

from ccilportal.core.models import Matter
from ccilportal.funds import accounts
from ccilportal.funds.models import Claim, Fund, Obligation
from ccilportal.funds.queries.ledger import DRAWN, balances, net_into
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.funds.terms import CALLED, SURVIVORS, THE_INSURER, Resource, Resources, Stake
from ccilportal.members.models import Member


def resources_for(fund: Fund, defaulter: Member) -> Resources:
    """The layers as they stand now, if this member were to default."""
    return Resources(fund_state(fund).resources(defaulter.code))


def within_reach(matter: Matter, frozen: Resources) -> list[Resource]:
    """What a case can draw on now: no more than was frozen, nor than other cases have left."""
    drawn = -net_into(matter.transfers.filter(tag=DRAWN))
    left = _left_in_accounts(matter, frozen)
    left.update(drawn)  # What this case has already drawn is still its own.

    layers = []
    for layer in frozen.layers:
        if layer.source in CALLED:
            stakes = _calls_met(matter)
        elif layer.source == "insurance":
            stakes = _paid_by_insurer(matter)
        else:
            stakes = _take_from(left, drawn, layer)
        layers.append(replace(layer, holdings=stakes))
    return layers


def _left_in_accounts(matter: Matter, frozen: Resources) -> Counter[str]:
    """A member that has since defaulted is not charged as a survivor, so it has nothing left."""
    named = [stake.account for layer in frozen.layers for stake in layer.holdings.values()]
    left = balances(matter.book, named)
    in_default = set(matter.book.members.filter(in_default=True).values_list("code", flat=True))
    for layer in frozen.layers:
        if layer.source in SURVIVORS:
            for party in in_default & layer.holdings.keys():
                left[layer.holdings[party].account] = 0
    return left


def _take_from(left: Counter[str], drawn: Counter[str], layer: Resource) -> dict[str, Stake]:
    """It lessens `left`, since a later layer may draw on the same account (SGF rows 4.2, 4.3)."""
    stakes = {}
    for party, stake in layer.holdings.items():
        account, amount = stake.account, stake.amount
        if not accounts.may_go_negative(account):
            # SGF row 5 holds some back. That floor never takes away what was already drawn.
            above_floor = max(left[account] - stake.floor, drawn[account])
            amount = min(amount, left[account], above_floor)
            left[account] -= amount
        if amount or layer.source not in SURVIVORS:
            stakes[party] = replace(stake, amount=amount)
    return stakes


def _paid_by_insurer(matter: Matter) -> dict[str, Stake]:
    """A claim counts only once it is paid. Until then the later layers advance it."""
    claim = Claim.objects.filter(matter=matter).first()
    return {THE_INSURER: Stake(accounts.INSURER, claim.paid if claim else 0)}


def _calls_met(matter: Matter) -> dict[str, Stake]:
    """FF 2.5.5: a call counts as far as it is paid, or set off against allocated units."""
    calls = matter.obligations.filter(kind=Obligation.Kind.CALL, counts=True)
    met: Counter[str] = Counter()
    for call in calls.select_related("member"):
        met[call.member.code] += call.paid + call.set_off
    return {code: Stake(accounts.called(matter, code), met[code]) for code in sorted(+met)}
