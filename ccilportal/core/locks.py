"""A bid takes its member's row, and a draft its own. All else takes the book's, then members'."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from django.db import connection, transaction
from django.db.models import Model, QuerySet

from ccilportal.core.models import Book
from ccilportal.rulebook.refusal import Refusal

M = TypeVar("M", bound=Model)
BRIEFLY = "3s"
"""The longest that anything waits for a bank's row. A bid holds it for some milliseconds."""
_locked: ContextVar[frozenset[int]] = ContextVar("locked_books", default=frozenset())


def locking(rows: QuerySet[M, M]) -> QuerySet[M, M]:
    return rows.select_for_update(of=("self",), no_key=True).order_by("pk")


def lock(rows: QuerySet[M, M]) -> list[M]:
    """Hold these rows until the transaction ends, and return them as they now are."""
    return list(locking(rows))


def wait_briefly() -> None:
    """From here to its end, the transaction fails rather than wait long for a lock."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SET LOCAL lock_timeout = '{BRIEFLY}'")


def lock_briefly(rows: QuerySet[M, M]) -> None:
    wait_briefly()
    list(locking(rows).values_list("pk"))


def wait_for(rows: QuerySet[M, M]) -> None:
    """Until each has been seen free, with no other held meanwhile. Fails as `lock_briefly` does."""
    if connection.vendor != "postgresql":
        return
    query, parameters = rows.order_by().values("pk").query.sql_with_params()
    table = rows.model._meta.db_table
    free = f"SELECT id FROM {table} WHERE id IN ({query}) FOR NO KEY UPDATE SKIP LOCKED"
    with connection.cursor() as cursor:  # One statement, so that the rows are let go at once.
        cursor.execute(f"WITH free AS ({free}) {query} EXCEPT SELECT id FROM free", parameters * 2)
        taken = [pk for (pk,) in cursor.fetchall()]
    for pk in taken:
        with transaction.atomic():
            lock_briefly(rows.model._default_manager.filter(pk=pk))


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
