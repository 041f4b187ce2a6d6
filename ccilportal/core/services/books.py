from datetime import datetime, timedelta

from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Actor, Book, Matter
from ccilportal.core.services.trail import record
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal


def open_book(*, slug: str, name: str, kind: str, offset: timedelta = timedelta(0)) -> Book:
    book = Book.objects.create(slug=slug, name=name, kind=kind, offset=offset)
    Matter.objects.create(book=book, title=name, url=book.url("home"), general=True)
    return book


def move_clock(*, by: Actor, to: datetime) -> None:
    """Skip the waiting in a rehearsal. A clock never goes back."""
    book = by.book
    if not book.is_rehearsal:
        raise Refusal("live_clock", "Only a rehearsal's clock can be moved.")
    with book_transaction(book):
        if (ahead := to - book.now()) > timedelta(0):
            book.offset += ahead
            book.save(update_fields=["offset"])
            record(book.matter, by.person, "clock.moved", f"Moved the clock to {time_text(to)}")
