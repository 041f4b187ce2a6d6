from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db.models import Count, Q, QuerySet, Sum
from django.db.models.functions import Abs

from ccilportal.core.memory import process_cached
from ccilportal.core.models import Book
from ccilportal.files.document import plural
from ccilportal.market.models import Curve, LeftOut, Snapshot, Sums, Trade
from ccilportal.members.models import Segment
from ccilportal.members.queries import parameters
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.value import Portfolio, Position


def trading_segments(book: Book) -> QuerySet[Segment]:
    """Those whose trades the portal holds: to auction them, or to close them out."""
    return book.segments.filter(kind__in=(Segment.Kind.FORWARD, Segment.Kind.SETTLEMENT))


def current_snapshot(segment: Segment) -> Snapshot | None:
    return segment.snapshots.filter(ready=True).first()


def cut_short(deals: int, before: Snapshot) -> str:
    """A doubt in words, or "", about a snapshot of so many deals."""
    if 2 * deals >= before.deals:
        return ""
    return (
        f"The snapshot has {plural(deals, 'trade')}, and the one before it had {before.deals:,}. "
        "It may have been cut short."
    )


def cleared(segment: Segment) -> QuerySet[Trade]:
    """The cleared book: the latest snapshot and the pinned trades, less what cases have lifted."""
    current = Q(snapshot=None) | Q(snapshot=current_snapshot(segment))
    return segment.trades.filter(current, lifted_by=None)


def deals(segment: Segment) -> QuerySet[Trade]:
    """The buyer's side of each deal in the snapshot."""
    return cleared(segment).filter(snapshot__isnull=False, usd__gt=0).order_by("pk")


def summed(segment: Segment, today: date) -> Sums:
    """Unsaved. It reads the whole book."""
    rows = cleared(segment).filter(date__gt=today).values_list("member")
    sums = rows.annotate(Count("pk"), Sum("usd"), gross=Sum(Abs("usd"))).order_by()
    return Sums(segment=segment, day=today, deals=deals(segment).count(), by_member=list(sums))


@process_cached
def _sums(segment: Segment, today: date, as_of_event: UUID) -> Sums:
    return Sums.objects.filter(segment=segment, day=today).first() or summed(segment, today)


@process_cached
def count_deals(segment: Segment, as_of_event: UUID) -> int:
    return _sums(segment, segment.book.today(), as_of_event).deals


@process_cached
def by_member(segment: Segment, today: date, as_of_event: UUID) -> list[tuple[str, int, int, int]]:
    """Each holder's name, and its outstanding trades, net dollars and gross dollars."""
    names = dict(segment.book.members.values_list("pk", "name"))
    sums = _sums(segment, today, as_of_event).by_member
    return sorted((names.get(member, "Clearing house"), *rest) for member, *rest in sums)


def positions(trades: QuerySet[Trade]) -> list[Position]:
    sums = trades.values_list("date").annotate(Sum("usd"), Sum("inr")).order_by("date")
    return [Position(day, usd, inr) for day, usd, inr in sums if usd or inr]


def curves(book: Book) -> QuerySet[Curve]:
    """Newest first."""
    return book.curves.filter(struck=False, doubt="")


def curves_in_doubt(book: Book) -> QuerySet[Curve]:
    """Those that await an officer. One that a later curve has superseded awaits nobody."""
    held = book.curves.filter(struck=False).exclude(doubt="")
    if latest := curves(book).first():
        return held.filter(Q(pk__gt=latest.pk) | Q(date__gt=latest.date))
    return held


def spot(book: Book) -> dict[str, int]:
    """The latest curve's first rate, by a name for it, for `far_rate` to go by."""
    curve = curves(book).first()
    return {"the curve's spot": curve.points[0].rate} if curve else {}


def refused_rows(snapshot: Snapshot) -> QuerySet[LeftOut]:
    return snapshot.left_out.exclude(reason=LeftOut.Reason.HELD)


def curve_for(book: Book, day: date) -> Curve:
    """The latest curve that has a price for `day`, which may have passed."""
    for curve in curves(book).filter(date__lte=day).iterator(chunk_size=10):
        if curve.points[0].date <= day <= curve.points[-1].date:
            return curve
    raise Refusal("no_curve", f"No curve has a price for {day_text(day)}. Load one that does.")


def is_stale(curve: Curve) -> bool:
    book = curve.book
    limit = timedelta(hours=parameters(book).stale_curve_hours)
    return book.now() - curve.loaded_at > limit or curve.date < (book.now() - limit).date()


def on_curve(curve: Curve, held: Sequence[Position], day: date) -> Portfolio:
    interest = None if curve.zero_curve else curve.percent
    return Portfolio(day, interest, curve.points, positions=held, zero_curve=curve.zero_curve)


def market_on(curve: Curve, day: date) -> Portfolio:
    """With no positions, and with the moves that risk is measured by."""
    return replace(on_curve(curve, (), day), parameters=parameters(curve.book, day))


def curve_at(book: Book, moment: datetime) -> Curve | None:
    """The one in use then, or the one that has since taken its place, or else the first."""
    then = book.curves.filter(doubt="", loaded_at__lte=moment).first()
    if then and then.struck:
        return curves(book).filter(date__lte=then.date).first()
    return then or curves(book).last()


def gross_sums(segment: Segment, first: date, last: date) -> dict[str, int]:
    """By clearing member, its clients included."""
    rows = segment.gross_positions.filter(date__range=(first, last))
    sums = rows.values_list("member__code", "member__clearer__code").annotate(Sum("gross"))
    return totals((clearer or code, gross) for code, clearer, gross in sums)
