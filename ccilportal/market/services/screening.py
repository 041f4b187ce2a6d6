"""The rows of a snapshot that a default touches. A file is no way round a case or its gate."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Q

from ccilportal.market.models import LeftOut, RefusedTrade, Snapshot, Trade
from ccilportal.market.queries import current_snapshot
from ccilportal.members.models import Segment

Terms = tuple[str, int | None, int | None, date, int, int]
TERMS = ("reference", "member_id", "counterparty_id", "date", "usd", "rate")
Reason = LeftOut.Reason


@dataclass(frozen=True)
class Watchlist:
    """What makes a row worth a second look: a pinned reference, or a party in default."""

    references: set[str]
    barred: set[str]

    @classmethod
    def of(cls, segment: Segment) -> "Watchlist":
        pinned = segment.trades.filter(snapshot=None).values_list("reference", flat=True)
        barred = segment.members.filter(Q(in_default=True) | Q(clearer__in_default=True))
        return cls(set(pinned), set(barred.values_list("code", flat=True)))

    def flags(self, reference: str, member: str, counterparty: str) -> bool:
        return reference in self.references or member in self.barred or counterparty in self.barred


class Screen:
    """Judges such rows, under the book's lock. A deal is known by all of its terms."""

    def __init__(self, snapshot: Snapshot, watchlist: Watchlist) -> None:
        segment = snapshot.segment
        self.barred = set(
            segment.members.filter(code__in=watchlist.barred).values_list("pk", flat=True)
        )
        self.pinned: set[Terms] = set(segment.trades.filter(snapshot=None).values_list(*TERMS))
        self.outstanding = {name for name, _, _, day, *_ in self.pinned if day >= snapshot.date}
        before = segment.trades.filter(snapshot=current_snapshot(segment), member__in=self.barred)
        self.awaiting_a_case: set[Terms] = set(before.values_list(*TERMS))

    def reason_to_leave_out(self, sides: Sequence[Trade]) -> str:
        """Or "", for a deal that is loaded like any other."""
        both = {_terms(side) for side in sides}
        with_the_house = {(name, member, None, *rest) for name, member, _, *rest in both}
        if (both | with_the_house) & self.pinned:
            return Reason.HELD
        if both & self.awaiting_a_case:
            return ""
        if any(side.member_id in self.barred for side in sides):
            return Reason.BARRED
        return Reason.DIFFERS if sides[0].reference in self.outstanding else ""

    def list_as_refused(self, snapshot: Snapshot, trades: Iterable[Trade]) -> None:
        """For the defaulter's case to show. A deal that comes again is listed once."""
        segment, now = snapshot.segment, snapshot.loaded_at
        listed = set(segment.refused_trades.values_list(*TERMS))
        reason = "It came in a file after the declaration."
        RefusedTrade.objects.bulk_create(
            RefusedTrade(
                segment=segment, at=now, reason=reason, **dict(zip(TERMS, _terms(x), strict=True))
            )
            for x in trades
            if x.member_id in self.barred and x.date > now.date() and _terms(x) not in listed
        )


def _terms(side: Trade) -> Terms:
    return side.reference, side.member_id, side.counterparty_id, side.date, side.usd, side.rate
