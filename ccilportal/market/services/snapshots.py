"""Loading a segment's trades. Short batches stay unseen until one flag flips."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from itertools import islice

from django.db.models import Q, QuerySet
from django.utils import timezone

from ccilportal.core.bulk import insert
from ccilportal.core.jobs import Job
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Book
from ccilportal.core.services.trail import record
from ccilportal.files.document import plural
from ccilportal.market.models import RefusedTrade, Snapshot, Trade
from ccilportal.market.queries import current_snapshot
from ccilportal.members.models import Member, Role, Segment
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import rupee_leg
from ccilportal.rulebook.records import Day, Money, Rate, Record
from ccilportal.rulebook.refusal import Refusal

BATCH = 2000
SORTED_AT_ONCE = 250_000
LONGEST_LOAD = timedelta(days=1)
Row = tuple[int | str, ...]
_COLUMNS = (
    *("segment_id", "snapshot_id", "reference", "date", "rate"),
    *("member_id", "counterparty_id", "usd", "inr"),
)


class Deal(Record):
    """`member` buys (+) or sells (-) `usd` from or to `counterparty`."""

    reference: str
    member: str
    counterparty: str
    usd: Money
    rate: Rate
    date: Day


def _check_parties(segment: Segment, deal: Deal, members: dict[str, Member]) -> None:
    for code in (deal.member, deal.counterparty):
        if code not in members:
            message = f"Trade {deal.reference}: {code} is not a member of {segment}."
            raise Refusal("no_such_member", message, field="counterparty")
    if deal.member == deal.counterparty:
        message = f"Trade {deal.reference}: {deal.member} cannot deal with itself."
        raise Refusal("own_counterparty", message, field="counterparty")


def sides(segment: Segment, deal: Deal, members: dict[str, Member]) -> tuple[Trade, Trade]:
    """The member's trade and the counterparty's, unsaved."""
    _check_parties(segment, deal, members)

    def side(member: str, counterparty: str, usd: int) -> Trade:
        return Trade(
            segment_id=segment.pk,
            reference=deal.reference,
            member_id=members[member].pk,
            counterparty_id=members[counterparty].pk,
            date=deal.date,
            usd=usd,
            inr=rupee_leg(usd, deal.rate),
            rate=deal.rate,
        )

    own = side(deal.member, deal.counterparty, deal.usd)
    return own, side(deal.counterparty, deal.member, -deal.usd)


def check_not_ahead(by: Role, day: date) -> None:
    if day > by.book.today():
        raise Refusal("future_date", f"{day_text(day)} has not come yet.", field="date")


def load_trades(
    *,
    by: Role,
    segment: Segment,
    day: date,
    deals: Iterable[Deal],
    progress: Callable[[int], None] = lambda done: None,
) -> Snapshot:
    """Each deal comes once, under a reference of its own."""
    check_not_ahead(by, day)
    members = {member.code: member for member in segment.members.all()}
    snapshot = segment.snapshots.create(date=day, loaded_at=by.book.now(), by=by.person)
    waiting, pinned = _by_pair(deals), _pinned(segment)
    try:
        while batch := list(islice(waiting, BATCH)):
            insert(Trade, _COLUMNS, _rows(snapshot, batch, members, pinned))
            snapshot.deals += len(batch)
            progress(snapshot.deals)
        with book_transaction(by.book):
            _take_out(snapshot, _pinned(segment) - pinned)  # A case took them meanwhile.
            _take_out(snapshot, _refuse_new_deals(snapshot))
            snapshot.ready = True
            snapshot.save()
            text = f"Loaded {plural(snapshot.deals, 'trade')} of {segment} as on {day_text(day)}"
            record(by.book.matter, by.person, "trades.loaded", text)
    except Exception:
        _drop(Snapshot.objects.filter(pk=snapshot.pk, ready=False))
        raise
    return snapshot


def _by_pair(deals: Iterable[Deal]) -> Iterator[Deal]:
    """Two members' deals are stored together, so that a declaration rewrites few of the pages."""
    waiting = iter(deals)
    while run := list(islice(waiting, SORTED_AT_ONCE)):
        yield from sorted(run, key=lambda deal: sorted((deal.member, deal.counterparty)))


def _drop(unfinished: QuerySet[Snapshot]) -> None:
    """A batch at a time, so that no bid waits behind it."""
    for snapshot in unfinished:
        while batch := list(snapshot.trades.values_list("pk", flat=True)[:BATCH]):
            Trade.objects.filter(pk__in=batch).delete()
        snapshot.delete()


def _orphans() -> QuerySet[Snapshot]:
    """Their loaders were killed. A rehearsal's clock can jump, so there age proves nothing."""
    old = Snapshot.objects.filter(ready=False, loaded_at__lt=timezone.now() - LONGEST_LOAD)
    return old.filter(segment__book__kind=Book.Kind.LIVE)


def _rows(
    snapshot: Snapshot, deals: list[Deal], members: dict[str, Member], pinned: set[str]
) -> Iterator[Row]:
    """What `sides` gives, in the order of `_COLUMNS`. A pinned trade is never doubled."""
    segment, within = snapshot.segment, (snapshot.segment_id, snapshot.pk)
    for deal in deals:
        _check_parties(segment, deal, members)
        if deal.reference in pinned:
            continue
        own, other = members[deal.member].pk, members[deal.counterparty].pk
        both = (*within, deal.reference, deal.date.isoformat(), deal.rate)
        inr = rupee_leg(deal.usd, deal.rate)
        yield (*both, own, other, deal.usd, inr)
        yield (*both, other, own, -deal.usd, -inr)


def _references(trades: QuerySet[Trade] | QuerySet[RefusedTrade]) -> set[str]:
    """Compared here, not by a subquery: on rows too new for its statistics, that takes hours."""
    return set(trades.values_list("reference", flat=True))


def _pinned(segment: Segment) -> set[str]:
    return _references(segment.trades.filter(snapshot=None))


def _refuse_new_deals(snapshot: Snapshot) -> set[str]:
    """A file is no way round the gate. What was in the book before awaits the member's case."""
    segment, now = snapshot.segment, snapshot.loaded_at
    barred = list(segment.members.filter(Q(in_default=True) | Q(clearer__in_default=True)))
    before = segment.trades.filter(snapshot=current_snapshot(segment), member__in=barred)
    known, listed = _references(before), _references(segment.refused_trades.all())
    fields = ("member_id", "counterparty_id", "reference", "date", "usd", "rate")
    rows = snapshot.trades.filter(member__in=barred).values(*fields)
    fresh = [row for row in rows if row["reference"] not in known]
    reason = "It came in a file after the declaration."
    RefusedTrade.objects.bulk_create(
        RefusedTrade(segment=segment, at=now, reason=reason, **row)
        for row in fresh
        if row["date"] > now.date() and row["reference"] not in listed
    )
    return {row["reference"] for row in fresh}


def _take_out(snapshot: Snapshot, references: set[str]) -> None:
    rows = snapshot.trades.values_list("pk", "reference").iterator() if references else ()
    unwanted = iter([pk for pk, reference in rows if reference in references])
    while batch := list(islice(unwanted, BATCH)):
        Trade.objects.filter(pk__in=batch).delete()


DROP_ORPHANS = Job(
    "drop-snapshot",
    lambda: _orphans().values_list("pk", flat=True),
    lambda pk: _drop(_orphans().filter(pk=pk)),
    "slow",
    timedelta(minutes=10),
)
