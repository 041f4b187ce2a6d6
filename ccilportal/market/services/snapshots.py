"""Loading a segment's trades. Short batches stay unseen until one flag flips."""

from collections.abc import Callable, Container, Iterable, Iterator
from datetime import date, timedelta
from itertools import islice

from django.db.models import QuerySet
from django.utils import timezone

from ccilportal.core.bulk import insert
from ccilportal.core.jobs import Job
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Book
from ccilportal.core.services.trail import record
from ccilportal.files.document import plural
from ccilportal.files.reader.finishing import TOO_MUCH
from ccilportal.market.models import LeftOut, Snapshot, Trade
from ccilportal.market.queries import current_snapshot, refused_rows
from ccilportal.market.services.screening import TERMS, Screen, Watchlist
from ccilportal.market.services.sums import forget_sums, keep_sums
from ccilportal.members.models import HOUSE, Member, Role, Segment
from ccilportal.members.queries import name_of
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import LARGEST, RATE_SCALE, rupee_leg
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
    rupees: Money = 0
    """A separate amount, which `member` gets (+) or gives (-) on the same date."""

    @property
    def inr(self) -> int:
        return rupee_leg(self.usd, self.rate) + self.rupees

    @property
    def size(self) -> int:
        """No sum of dollars or of rupees grows by more than this."""
        return abs(self.usd) * max(self.rate, RATE_SCALE) // RATE_SCALE + abs(self.rupees)


def _check_size(gross: int) -> None:
    if gross >= LARGEST:
        raise Refusal("bad_input", TOO_MUCH, field="trades")


def _check_parties(segment: Segment, deal: Deal, codes: Container[str]) -> None:
    for code in (deal.member, deal.counterparty):
        if code not in codes:
            name = name_of(segment.book, code)
            message = f"Trade {deal.reference}: {name} is not a member of {segment}."
            raise Refusal("no_such_member", message, field="counterparty")
    if deal.member == deal.counterparty != HOUSE:
        name = name_of(segment.book, deal.member)
        message = f"Trade {deal.reference}: {name} cannot deal with itself."
        raise Refusal("own_counterparty", message, field="counterparty")


def sides(segment: Segment, deal: Deal, members: dict[str, Member]) -> tuple[Trade, Trade]:
    """The member's trade and the counterparty's, unsaved."""
    _check_parties(segment, deal, members)
    _check_size(deal.size)
    return _sides(segment, deal, members)


def _sides(segment: Segment, deal: Deal, members: dict[str, Member]) -> tuple[Trade, Trade]:
    def side(member: str, counterparty: str, sign: int) -> Trade:
        return Trade(
            segment_id=segment.pk,
            reference=deal.reference,
            member_id=None if member == HOUSE else members[member].pk,
            counterparty_id=None if counterparty == HOUSE else members[counterparty].pk,
            date=deal.date,
            usd=sign * deal.usd,
            inr=sign * deal.inr,
            rate=deal.rate,
        )

    return side(deal.member, deal.counterparty, 1), side(deal.counterparty, deal.member, -1)


def book_trades(trades: Iterable[Trade]) -> None:
    """Save trades that a case has made."""
    saved = Trade.objects.bulk_create(trades, batch_size=BATCH)
    forget_sums(trade.segment_id for trade in saved)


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
    waiting, watchlist = _by_pair(deals), Watchlist.of(segment)
    aside: list[Deal] = []
    gross = 0
    try:
        while batch := list(islice(waiting, BATCH)):
            gross += sum(deal.size for deal in batch)
            _check_size(gross)
            insert(Trade, _COLUMNS, _rows(snapshot, batch, members, watchlist, aside))
            snapshot.deals += len(batch)
            progress(snapshot.deals)
        with book_transaction(by.book):
            if (latest := Watchlist.of(segment)) != watchlist:  # A case moved meanwhile.
                aside += _take_out(snapshot, latest)
            if aside:
                _screen(snapshot, Screen(snapshot, latest), aside, members)
            snapshot.ready = True
            snapshot.save()
            if snapshot == current_snapshot(segment):
                keep_sums(segment)
            text = f"Loaded {plural(snapshot.deals, 'trade')} of {segment} as on {day_text(day)}"
            if refused := refused_rows(snapshot).count():
                text += f", of which {refused:,} refused"
            record(by.book.matter, by.person, "trades.loaded", text)
    except Exception:
        _drop(Snapshot.objects.filter(pk=snapshot.pk, ready=False))
        raise
    return snapshot


def _by_pair(deals: Iterable[Deal]) -> Iterator[Deal]:
    """Two members' deals are stored together, so that a declaration rewrites few of the pages."""
    waiting = iter(deals)
    while run := list(islice(waiting, SORTED_AT_ONCE)):
        yield from sorted(run, key=_pair)


def _pair(deal: Deal) -> tuple[str, str]:
    one, other = deal.member, deal.counterparty
    return (one, other) if one < other else (other, one)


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
    snapshot: Snapshot,
    deals: list[Deal],
    members: dict[str, Member],
    watchlist: Watchlist,
    aside: list[Deal],
) -> Iterator[Row]:
    """What `sides` gives, in the order of `_COLUMNS`. A flagged deal is put `aside`."""
    segment, within = snapshot.segment, (snapshot.segment_id, snapshot.pk)
    codes = {*members, HOUSE}
    for deal in deals:
        _check_parties(segment, deal, codes)
        if watchlist.flags(deal.reference, deal.member, deal.counterparty):
            aside.append(deal)
            continue
        own, other = members[deal.member].pk, members[deal.counterparty].pk
        both = (*within, deal.reference, deal.date.isoformat(), deal.rate)
        inr = deal.inr
        yield (*both, own, other, deal.usd, inr)
        yield (*both, other, own, -deal.usd, -inr)


def _take_out(snapshot: Snapshot, watchlist: Watchlist) -> list[Deal]:
    """Compared here, not by a subquery: on rows too new for its statistics, that takes hours."""
    codes = dict(snapshot.segment.book.members.values_list("pk", "code"))
    flagged, deals = [], {}
    rows = snapshot.trades.values_list("pk", *TERMS, "inr")
    for pk, name, one, other, day, usd, rate, inr in rows.iterator():
        if watchlist.flags(name, codes[one], codes[other]):
            flagged.append(pk)
            apart = inr - rupee_leg(usd, rate)
            deals[name] = Deal(name, codes[one], codes[other], usd, rate, day, apart)
    for start in range(0, len(flagged), BATCH):
        Trade.objects.filter(pk__in=flagged[start : start + BATCH]).delete()
    return list(deals.values())


def _screen(
    snapshot: Snapshot, screen: Screen, deals: list[Deal], members: dict[str, Member]
) -> None:
    """Each deal is loaded after all, or listed with its reason."""
    loaded: list[Trade] = []
    barred: list[Trade] = []
    left_out = []
    for deal in deals:
        both = _sides(snapshot.segment, deal, members)
        if reason := screen.reason_to_leave_out(both):
            left_out.append(LeftOut(snapshot=snapshot, reason=reason, **vars(deal)))
            barred += both if reason == LeftOut.Reason.BARRED else ()
        else:
            loaded += both
    for side in loaded:
        side.snapshot = snapshot
    Trade.objects.bulk_create(loaded, batch_size=BATCH)
    LeftOut.objects.bulk_create(left_out, batch_size=BATCH)
    screen.list_as_refused(snapshot, barred)


DROP_ORPHANS = Job(
    "drop-snapshot",
    lambda: _orphans().values_list("pk", flat=True),
    lambda pk: _drop(_orphans().filter(pk=pk)),
    "slow",
    timedelta(minutes=10),
)
