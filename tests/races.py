"""Running things at the same instant, each on a database connection of its own."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Barrier, BrokenBarrierError

import pytest
from django.db import connection

from ccilportal.rulebook.refusal import Refusal
from tests.queries import statement

needs_row_locks = pytest.mark.skipif(
    connection.vendor != "postgresql", reason="SQLite has one writer at a time"
)
NEW_EDITION = 'UPDATE "core_book" SET "edition"'
"""It holds the book's row until the commit, just as a lock does."""


def race(*deeds, until_inserting, locked):
    """Each deed's result, or the name of its refusal.

    Each deed waits for the others just before it inserts a row of that model. With the row locks
    taken out they must all meet there, and with them in they must not.
    """
    meeting = Barrier(len(deeds), timeout=2 if locked else 60)
    insert, arrived = f'INSERT INTO "{until_inserting._meta.db_table}"', []

    def meddle(execute, sql, *rest):
        if statement(sql).startswith(insert):
            arrived.append(sql)
            with suppress(BrokenBarrierError):
                meeting.wait()
        if locked:
            return execute(sql, *rest)
        if statement(sql).startswith(NEW_EDITION):
            sql += " AND FALSE"
        return execute(sql.partition(" FOR NO KEY UPDATE")[0], *rest)

    def run(deed):
        try:
            with connection.execute_wrapper(meddle):
                return deed()
        except Refusal as refusal:
            return refusal.name
        finally:
            connection.close()

    with ThreadPoolExecutor(len(deeds)) as pool:
        results = list(pool.map(run, deeds))
    assert arrived, f"No deed ran {insert}, so nothing raced."
    assert meeting.broken == locked
    return results
