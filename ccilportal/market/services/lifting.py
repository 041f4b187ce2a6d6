"""Taking a defaulter's trades out of the cleared book, and putting them back (FF 2.3 iii)."""

from collections.abc import Collection
from datetime import date
from itertools import islice

from django.db.models import Case, Q, When

from ccilportal.core.models import Matter
from ccilportal.market.models import Trade
from ccilportal.market.queries import cleared, current_snapshot
from ccilportal.market.services.snapshots import BATCH
from ccilportal.market.services.sums import forget_sums
from ccilportal.members.models import Member, Segment


def lift(matter: Matter, segment: Segment, owners: Collection[Member], *, first: date) -> None:
    """Lift these members' trades that settle from `first` on, and pin the other side of each."""
    own = Q(member__in=owners)
    trades = cleared(segment).filter(own | Q(counterparty__in=owners), date__gte=first)
    trades.update(snapshot=None, lifted_by=Case(When(own, then=matter.pk)))
    forget_sums([segment.pk])


def put_back(matter: Matter, owner: Member | None = None, *, pinned: bool = False) -> None:
    """Unless they are to stay `pinned`, the next snapshot may change or drop these deals."""
    trades = Trade.objects.filter(lifted_by=matter)
    trades = trades.filter(member=owner) if owner else trades
    returning = list(trades.values_list("segment", "member").distinct().order_by())
    trades.update(lifted_by=None, parcel=None)
    forget_sums(segment for segment, _ in returning)
    for segment in Segment.objects.filter(pk__in=[] if pinned else [s for s, _ in returning]):
        _unpin(segment, [member for _, member in returning if member])


def _unpin(segment: Segment, owners: list[int]) -> None:
    """Both sides join the snapshot, but for a deal that a case made or still holds a side of."""
    pinned = segment.trades.filter(Q(member__in=owners) | Q(counterparty__in=owners), snapshot=None)
    others = segment.book.members.filter(Q(in_default=True) | Q(clearer__in_default=True))
    barred = set(others.exclude(pk__in=owners).values_list("pk", flat=True))
    rows = list(pinned.values_list("pk", "reference", "member", "lifted_by", "made_by"))
    held = {name for _, name, member, lifted, made in rows if lifted or made or member in barred}
    free, snapshot = (
        iter([pk for pk, name, *_ in rows if name not in held]),
        current_snapshot(segment),
    )
    while batch := list(islice(free, BATCH)):
        Trade.objects.filter(pk__in=batch).update(snapshot=snapshot)
