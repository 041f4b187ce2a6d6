"""The connection to the database: its time limits, its name, and its failures in words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.db import Error, InterfaceError, OperationalError, connections
from django.db.backends.base.base import BaseDatabaseWrapper

from ccilportal.rulebook.refusal import Refusal

DEAD_PEER = {
    "tcp_keepalives_idle": "10s",
    "tcp_keepalives_interval": "5s",
    "tcp_keepalives_count": "3",
    "tcp_user_timeout": "25s",
}
"""By these PostgreSQL finds that a machine has gone. Its defaults take two hours."""

BUSY = Refusal("busy", "Other work has held this up for too long. Try again in a moment.")
DISK_FULL = Refusal("disk_full", "The portal's disk is full. Call the clearing house.")
UNAVAILABLE = Refusal("unavailable", "The portal's database cannot be reached, or written to.")
_FAILURES = {
    **dict.fromkeys(("55P03", "40P01", "57014", "SQLITE_BUSY", "SQLITE_LOCKED"), BUSY),
    **dict.fromkeys(("53100", "SQLITE_FULL"), DISK_FULL),
    **dict.fromkeys(("08", "25006", "25P03", "53", "57P", "58"), UNAVAILABLE),
    **dict.fromkeys(("SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN"), UNAVAILABLE),
}
"""By the start of PostgreSQL's code for an error, or of SQLite's name. The first that fits."""


def set_limits(connection: BaseDatabaseWrapper, **_: Any) -> None:
    """For each new connection. A pooler would refuse them as options of the connection itself."""
    _set(connection, DEAD_PEER | settings.DATABASE_LIMITS)


@contextmanager
def without_limits(database: str = "default") -> Iterator[None]:
    """A migration may wait or think for as long as it needs."""
    _set(connections[database], dict.fromkeys(settings.DATABASE_LIMITS, "0"))
    yield
    _set(connections[database], settings.DATABASE_LIMITS)


def _set(connection: BaseDatabaseWrapper, values: dict[str, str]) -> None:
    if connection.vendor == "postgresql" and values:
        connection.ensure_connection()
        connection.connection.execute("; ".join(f"SET {k} = '{v}'" for k, v in values.items()))


def in_words() -> str:
    """Which database this is, with no password."""
    connection = connections["default"]
    given = connection.settings_dict
    if connection.vendor == "sqlite":
        return f"SQLite, in {given['NAME']}"
    host = ":".join(str(given[part]) for part in ("HOST", "PORT") if given[part])
    return f"PostgreSQL, database {given['NAME']} on {host or 'this machine'}"


def failure_of(error: BaseException) -> Refusal | None:
    """If the database could not do its work. None for a fault in what it was asked to do."""
    if not isinstance(error, Error):
        return None
    cause = error.__cause__
    code = getattr(cause, "sqlstate", None) or getattr(cause, "sqlite_errorname", None)
    if not code:  # The connection was lost, or never made.
        is_lost = isinstance(error, OperationalError | InterfaceError)
        return UNAVAILABLE if is_lost else None
    return next((said for start, said in _FAILURES.items() if code.startswith(start)), None)
