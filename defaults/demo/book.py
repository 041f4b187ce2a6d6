"""Making the demo's book, and keeping it ready for a visitor."""

from contextlib import suppress
from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from auctions.models import Round
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Book
from ccilportal.core.services.books import move_clock, open_book
from ccilportal.members.models import OFFICER
from ccilportal.rulebook.refusal import Refusal
from defaults.autopilot import first
from defaults.demo import annexure, funds, running, settlement, stress, world


def current_demo() -> Book | None:
    return Book.objects.filter(kind=Book.Kind.DEMO, archived=False).last()


@transaction.atomic
def new_demo() -> Book:
    """It starts three weeks ago, so that its finished case has had time to settle."""
    earlier = Book.objects.filter(kind=Book.Kind.DEMO)
    count = earlier.update(archived=True)
    Book.objects.filter(origin__in=earlier).update(archived=True)
    morning = timezone.localtime().replace(hour=9, minute=12) - timedelta(days=21)
    morning -= timedelta(days=max(morning.weekday() - 3, 0))
    book = open_book(
        slug=f"demo-{count + 1}" if count else "demo",
        name="Demo",
        kind=Book.Kind.DEMO,
        offset=morning - timezone.now(),
    )
    world.found(book)
    annexure.play(book)
    move_clock(by=first(book, OFFICER), to=timezone.now())
    running.rebuild(book)
    funds.found(book)
    settlement.play(book)
    running.open_a_round(book)
    stress.play(book)
    return book


def keep_a_round_open(book: Book) -> None:
    """A visitor may have taken the demo apart, and must still be able to sign in and reset it."""
    with suppress(Refusal), book_transaction(book):
        running.keep_the_curve_fresh(book)
        rounds = Round.objects.filter(auction__matter__book=book, cancelled_at=None)
        if not rounds.filter(closes_at__gt=book.now()).exists():
            running.open_a_round(book)
