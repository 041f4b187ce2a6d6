"""One reminder before a deadline: to a bidder with no bid, and to a member that has yet to pay."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import groupby
from typing import TypeVar

from django.db.models import Exists, OuterRef, Q, QuerySet

from auctions.models import Round
from ccilportal.core.jobs import Job
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Book, Reminder
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.days import time_text

BEFORE_CUT_OFF = timedelta(minutes=10)
BEFORE_PAYMENT = timedelta(hours=1)

M = TypeVar("M", Round, Obligation)


def _near(rows: QuerySet[M], start: str, end: str, now: datetime, lead: timedelta) -> list[M]:
    """Within `lead` of the end, and past halfway, so as not to come on the heels of the news."""
    sent = Reminder.objects.filter(
        about=rows.model.__name__, row=OuterRef("pk"), deadline=OuterRef(end)
    )
    near = rows.filter(~Exists(sent), **{f"{end}__gt": now, f"{end}__lte": now + lead})
    return [row for row in near if getattr(row, end) - now <= now - getattr(row, start)]


def _closing(book: Book) -> list[Round]:
    rounds = Round.objects.filter(auction__matter__book=book, cancelled_at=None, closed_at=None)
    return _near(rounds, "opens_at", "closes_at", book.now(), BEFORE_CUT_OFF)


def _falling_due(book: Book) -> list[Obligation]:
    owing = unpaid(Obligation.objects.filter(matter__book=book, amount__gt=0))
    owing = owing.select_related("matter__book", "member").order_by("matter", "kind", "due_at")
    return _near(owing, "issued_at", "due_at", book.now(), BEFORE_PAYMENT)


def books_to_remind() -> Iterable[int]:
    return [b.pk for b in Book.objects.filter(archived=False) if _closing(b) or _falling_due(b)]


def remind(book_id: int) -> None:
    if book := Book.objects.filter(pk=book_id, archived=False).first():
        with book_transaction(book):
            _remind_bidders(book)
            _remind_payers(book)


def _remind_bidders(book: Book) -> None:
    for auction_round in _closing(book):
        may_bid = Q(member__clearer=None) | Q(member__may_bid=True)
        silent = auction_round.seats.filter(may_bid, latest=None, lapsed=False).select_related(
            "member"
        )
        cut_off = time_text(auction_round.closes_at)
        text = f"{auction_round} closes at {cut_off}, and there is no bid from you"
        notify_members(
            auction_round.auction.matter,
            [s.member for s in silent],
            text,
            auction_round.get_absolute_url(),
        )
        Reminder.objects.create(
            about=Round.__name__, row=auction_round.pk, deadline=auction_round.closes_at
        )


def _remind_payers(book: Book) -> None:
    owing = _falling_due(book)
    for (matter, kind, due_at), group in groupby(
        owing, lambda o: (o.matter, o.get_kind_display().lower(), o.due_at)
    ):
        text = f"{matter}: a reminder of {kind} due from you by {time_text(due_at)}, still unpaid"
        notify_members(matter, [o.member for o in group], text, book.url("obligations"))
    Reminder.objects.bulk_create(
        Reminder(about=Obligation.__name__, row=o.pk, deadline=o.due_at) for o in owing
    )


JOBS = [Job("remind", books_to_remind, remind, "slow")]
