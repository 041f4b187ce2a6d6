"""A bid takes its member's row, and a draft its own. All else takes the book's, then members'."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from django.db import transaction
from django.db.models import Model, QuerySet

from ccilportal.core.models import Book
from ccilportal.rulebook.refusal import Refusal

M = TypeVar("M", bound=Model)
_locked: ContextVar[frozenset[int]] = ContextVar("locked_books", default=frozenset())


def locking(rows: QuerySet[M, M]) -> QuerySet[M, M]:
    return rows.select_for_update(of=("self",), no_key=True).order_by("pk")


def lock(rows: QuerySet[M, M]) -> list[M]:
    """Hold these rows until the transaction ends, and return them as they now are."""
    return list(locking(rows))


@contextmanager
def book_transaction(book: Book) -> Iterator[None]:
    """One transaction, alone in its book, with the book's clock read afresh."""
    with transaction.atomic():
        [current] = lock(Book.objects.filter(pk=book.pk))
        if current.archived:
            raise Refusal("archived", f"{book} is archived, and can only be read.")
        book.offset = current.offset
        before = _locked.set(_locked.get() | {book.pk})
        try:
            yield
        finally:
            _locked.reset(before)


def require_lock(book: Book) -> None:
    """For a write that is safe only while nobody else can make one."""
    if book.pk not in _locked.get():
        raise RuntimeError(f"This must run inside book_transaction() for {book}.")
