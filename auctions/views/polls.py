"""Answering the polls of 500 open rooms, so that no bid waits behind them.

A room changes only with its book's edition, its own bank's receipts, or the clock. Each process
remembers those three for every room that it has found up to date, and reads them for all rooms at
once, twice a second. So the usual poll runs no query. The others take turns.
"""

from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from threading import Lock, Semaphore
from time import time
from typing import NamedTuple
from uuid import UUID

from django.conf import settings
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse

from auctions.models import Round, Seat
from ccilportal.core.jobs import book_now
from ccilportal.core.memory import process_cached
from ccilportal.core.models import Book
from ccilportal.members.models import Role

Handler = Callable[[HttpRequest], HttpResponse]
QUICKEST, UNHURRIED = 2, 10
POLLS_A_SECOND = 100
"""From all the rooms of a round together. With more rooms, each asks less often."""
READINGS_A_SECOND = 2
TRUSTED = timedelta(minutes=2)
"""After so long the visitor's sign-in is checked again. An empty answer shows nothing meanwhile."""
HUSH = timedelta(seconds=10)
"""After a cut-off. To draw every room as closed would only hold up the close and the result."""
MOST_ROOMS = 10_000
_AS_THE_ROOM = {
    "Cache-Control": "no-store",
    "Vary": "Cookie",
    "X-Frame-Options": "DENY",
    "Content-Length": "0",
}
"""What the view's own empty answer has. A difference would tell when the book has had an event."""


class _Seen(NamedTuple):
    version: str
    book: int
    edition: UUID
    member: int
    receipts: int
    until: float


_seen: dict[tuple[str | None, str], _Seen] = {}
"""By session and address."""
_reading = Lock()
_turns, _drawing = Semaphore(2), Lock()
"""Of a process's threads, one answers a poll and one waits to. The others are for bids."""


def remember(request: HttpRequest, by: Role, seat: Seat, version: str, now: datetime) -> None:
    """The edition and `now` were read before the version, so that no change can fall between."""
    auction_round = seat.round
    changes = [auction_round.opens_at] if now < auction_round.opens_at else []
    changes += [auction_round.closes_at + HUSH] if auction_round.is_running(now) else []
    until = (min([now + TRUSTED, *changes]) - by.book.offset).timestamp()
    if len(_seen) > MOST_ROOMS:
        _seen.clear()
    _seen[_key(request)] = _Seen(
        version, by.book.pk, by.book.edition, seat.member_id, vars(seat)["receipts"] or 0, until
    )


def middleware(respond: Handler) -> Handler:
    """Before any other that reads a table. A poll with no turn is told nothing, and comes again."""

    def answer(request: HttpRequest) -> HttpResponse:
        version = request.META.get("HTTP_SHOWN_VERSION")
        if not version and "HTTP_CAN_WAIT" not in request.META:
            return respond(request)
        # A touched page's poll must go on, to keep its sign-in alive.
        if version and "HTTP_TOUCHED" not in request.META and _is_current(request, version):
            return HttpResponse(status=204, headers=_AS_THE_ROOM)
        if _turns.acquire(blocking=False):
            try:
                with _drawing:
                    return respond(request)
            finally:
                _turns.release()
        if _bids_may_come(int(time())):
            return HttpResponse(status=204, headers=_AS_THE_ROOM | {"Retry-After": "3"})
        return respond(request)

    return answer


def pace(by: Role, seat: Seat) -> int:
    """Seconds between a room's polls."""
    if seat.round.allotted_at or seat.round.cancelled_at:
        return UNHURRIED
    return max(QUICKEST, _seats_in(seat.round_id, by.book.edition) // POLLS_A_SECOND)


@process_cached
def _seats_in(round_id: int, edition: UUID) -> int:
    return Seat.objects.filter(round=round_id).count()


@process_cached
def _bids_may_come(moment: int) -> bool:
    """If none can, a poll waits its turn, since asking again would only add to the work."""
    now = book_now("auction__matter__book")
    return Round.objects.filter(cancelled_at=None, opens_at__lte=now, closes_at__gt=now).exists()


def _key(request: HttpRequest) -> tuple[str | None, str]:
    return request.COOKIES.get(settings.SESSION_COOKIE_NAME), request.path


def _is_current(request: HttpRequest, version: str) -> bool:
    seen = _seen.get(_key(request))
    if not seen or seen.version != version or time() >= seen.until:
        return False
    with _reading:
        edition, receipts = _news(seen.book, int(time() * READINGS_A_SECOND))
    return (edition, receipts[seen.member]) == (seen.edition, seen.receipts)


@process_cached
def _news(book: int, moment: int) -> tuple[UUID | None, Counter[int]]:
    """The edition, and for each member what `own_seat` calls its receipts."""
    edition = Book.objects.filter(pk=book).values_list("edition", flat=True).first()
    seats = Seat.objects.filter(member__book=book).exclude(latest=None)
    receipts = Counter[int]()
    for member, clearer, total in seats.values_list("member", "member__clearer").annotate(
        Sum("latest")
    ):
        receipts[member] += total
        receipts[clearer] += total
    return edition, receipts
