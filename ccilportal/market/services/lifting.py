"""Taking a defaulter's trades out of the cleared book, and putting them back (FF 2.3 iii)."""

from collections.abc import Collection
from datetime import date

from django.db.models import Case, Q, When

from ccilportal.core.models import Matter
from ccilportal.market.models import Trade
from ccilportal.market.queries import cleared
from ccilportal.members.models import Member, Segment


def lift(matter: Matter, segment: Segment, owners: Collection[Member], *, first: date) -> None:
    """Lift these members' trades that settle from `first` on, and pin the other side of each."""
    own = Q(member__in=owners)
    trades = cleared(segment).filter(own | Q(counterparty__in=owners), date__gte=first)
    trades.update(snapshot=None, lifted_by=Case(When(own, then=matter.pk)))


def put_back(matter: Matter, owner: Member | None = None) -> None:
    """They stay pinned, since snapshots loaded meanwhile have left them out."""
    trades = Trade.objects.filter(lifted_by=matter)
    (trades.filter(member=owner) if owner else trades).update(lifted_by=None, parcel=None)
