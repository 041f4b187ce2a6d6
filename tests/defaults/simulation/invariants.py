"""What must hold in every kind of case, worked out from the raw rows."""

from collections import Counter

from django.db.models import Sum

from ccilportal.market.models import Sums, Trade
from ccilportal.market.queries import cleared, summed
from ccilportal.market.services.sums import keep_sums
from defaults.cases.reports.bridge import bridges
from defaults.models import Placement, Pool


def balances(transfers):
    found = Counter()
    for source, target, currency, amount in transfers.values_list(
        "source", "target", "currency", "amount"
    ):
        found[source, currency] -= amount
        found[target, currency] += amount
    return found


def unmatched(trades):
    sums = trades.values_list("date").annotate(Sum("usd"), Sum("inr"))
    return [(day, usd, inr) for day, usd, inr in sums if usd or inr]


def check_always(game):
    held = balances(game.book.transfers)
    assert held.total() == 0
    assert not [
        a
        for (a, _), left in held.items()
        if left < 0 and not a.startswith(("outside", "settlement"))
    ], game.log

    standing = Placement.objects.filter(stands=True, pool__case__book=game.book)
    placed = dict(standing.values_list("pool").annotate(Sum("units")).order_by())
    for pk, units in Pool.objects.filter(pk__in=placed).values_list("pk", "lot__units"):
        assert placed[pk] <= units, game.log
    assert not standing.filter(pool__case__settled_at=None, member__in_default=True), game.log

    in_hand = Trade.objects.filter(
        segment=game.cast.segment, lifted_by__case__settled_at=None
    ).exclude(lifted_by=None)
    everything = Trade.objects.filter(pk__in=cleared(game.cast.segment)) | Trade.objects.filter(
        pk__in=in_hand
    )
    assert not unmatched(everything), game.log

    for kept in Sums.objects.filter(segment__book=game.book):
        true = summed(kept.segment, kept.day)
        assert (kept.deals, set(map(tuple, kept.by_member))) == (true.deals, set(true.by_member)), (
            game.log
        )
    for segment in game.book.segments.all():
        keep_sums(segment)


def check_at_the_end(game):
    for segment in game.book.segments.all():
        assert not unmatched(cleared(segment)), game.log
    for case in game.book.cases.filter(withdrawn_at=None):
        held = balances(case.matter.transfers)
        assert not [
            a for (a, _), left in held.items() if left and a.startswith(("settlement", "called"))
        ], game.log


def check_bridges(game):
    """Each statement's lines add up to what the ledger shows as paid, and what is still due."""
    for case in game.book.cases.all():
        cash = Counter()
        for order in case.matter.obligations.all():
            cash[order.member_id, order.currency] += order.outstanding * (
                1 if order.amount > 0 else -1
            )
        for paid in case.matter.transfers.exclude(obligation=None).exclude(cause="Written off"):
            sign = (paid.source == "outside") - (paid.target == "outside")
            cash[paid.obligation.member_id, paid.currency] += sign * paid.amount
        for member in case.segment.members.all():
            for bridge in bridges(case, member):
                total = sum(line.amount for line in bridge.lines)
                assert total == bridge.cash == cash.pop((member.pk, bridge.currency), 0), game.log
        assert not any(cash.values()), game.log
