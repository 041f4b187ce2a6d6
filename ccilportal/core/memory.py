"""Slow reads, kept in the process for the next page that needs them."""

from collections.abc import Callable
from functools import lru_cache
from typing import ParamSpec, TypeVar

from django.db import connection

P = ParamSpec("P")
T = TypeVar("T")


def process_cached(read: Callable[P, T]) -> Callable[P, T]:
    """For a read whose arguments fix its answer, which nobody may change.

    Ids alone fix nothing, since a restore hands them out again: pass the book's `edition` too.
    Pass it last: an answer for a new edition then takes the place of the old one.
    Inside a transaction it reads afresh: no deed rests on a kept answer, and none that is undone
    leaves one behind.
    """

    @lru_cache(maxsize=16)
    def latest_for(*subject: object) -> Callable[..., T]:
        return lru_cache(maxsize=1)(read)

    def recall(*arguments: P.args, **named: P.kwargs) -> T:
        if connection.in_atomic_block:
            return read(*arguments, **named)
        return latest_for(*arguments[:-1])(*arguments, **named)

    return recall
