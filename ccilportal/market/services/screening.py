"""The rows of a snapshot that a default touches. A file is no way round a case or its gate."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import Q

from ccilportal.market.models import LeftOut, RefusedTrade, Snapshot, Trade
from ccilportal.market.queries import current_snapshot
from ccilportal.members.models import HOUSE, Segment

Terms = tuple[str, int | None, int | None, date, int, int]
TERMS = ("reference", "member_id", "counterparty_id", "date", "usd", "rate")
Reason = LeftOut.Reason


@dataclass(frozen=True)
class Watchlist:
    """Worth a second look: a pinned reference, a party in default, or the clearing house."""

    references: set[str]
    barred: set[str]

    @classmethod
    def of(cls, segment: Segment) -> "Watchlist":
        pinned = segment.trades.filter(snapshot=None).values_list("reference", flat=True)
        barred = segment.members.filter(Q(in_default=True) | Q(clearer__in_default=True))
        return cls(set(pinned), {HOUSE, *barred.values_list("code", flat=True)})

    def flags(self, reference: str, member: str, counterparty: str) -> bool:
        return reference in self.references or member in self.barred or counterparty in self.barred


class Screen:
    """Judges such rows, under the book's lock. A deal is known by all of its terms."""

    def __init__(self, snapshot: Snapshot, watchlist: Watchlist) -> None:
        segment = snapshot.segment
        self.barred = set(
            segment.members.filter(code__in=watchlist.barred).values_list("pk", flat=True)
        )
        pinned = list(segment.trades.filter(snapshot=None).values_list(*TERMS, "inr"))
        self.pinned: dict[Terms, int] = {row[:-1]: row[-1] for row in pinned}
        """Each trade's rupees, by its other terms."""
        self.outstanding = {name for name, _, _, day, *_ in pinned if day >= snapshot.date}
        # The clearing system may name itself in the place of a defaulter.
        self.by_holder = {_with_the_house(terms): inr for terms, inr in self.pinned.items()}
        before = segment.trades.filter(snapshot=current_snapshot(segment), member__in=self.barred)
        self.awaiting_a_case: set[Terms] = set(before.values_list(*TERMS))

    def reason_to_leave_out(self, sides: Sequence[Trade]) -> str:
        """Or "", for a deal that is loaded like any other."""
        is_the_houses = any(side.member_id is None for side in sides)
        held = self.by_holder if is_the_houses else self.pinned
        for side in sides:
            for terms in (_terms(side), _with_the_house(_terms(side))):
                if terms in held:
                    return Reason.HELD if held[terms] == side.inr else Reason.RUPEES
        if {_terms(side) for side in sides} & self.awaiting_a_case:
            return ""
        if not is_the_houses and any(side.member_id in self.barred for side in sides):
            return Reason.BARRED
        if sides[0].reference in self.outstanding:
            return Reason.DIFFERS
        return Reason.UNKNOWN if is_the_houses else ""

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


def _with_the_house(terms: Terms) -> Terms:
    reference, member, _, day, usd, rate = terms
    return reference, member, None, day, usd, rate
