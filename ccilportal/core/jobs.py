"""The database is the list of work: a job says which rows are due, and deals with one of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal

from django.db.models import DateTimeField, Expression, ExpressionWrapper, F, Value
from django.utils import timezone


@dataclass(frozen=True)
class Job:
    name: str
    due: Callable[[], Iterable[int]]
    run: Callable[[int], None]
    """May be given an id twice, or one that is no longer due."""
    queue: Literal["quick", "slow"] = "quick"
    patience: timedelta = timedelta(seconds=5)
    """How long the sweep waits before it sends the same id again."""


def book_now(path: str) -> Expression:
    """`book.now()` for a query, where `path` leads from its model to the book."""
    return ExpressionWrapper(Value(timezone.now()) + F(f"{path}__offset"), DateTimeField())
