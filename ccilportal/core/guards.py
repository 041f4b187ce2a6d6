"""Triggers by which the database itself refuses to change an append-only row."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.apps import apps
from django.db import connections

from ccilportal.core.models import AppendOnly

REFUSAL = "This table is append-only"
FUNCTION = (
    "CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
    f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{REFUSAL}'; END $$"
)
CREATE = {
    "sqlite": "CREATE TRIGGER {table}_{verb} BEFORE {verb} ON {table} "
    f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END",
    "postgresql": "CREATE TRIGGER {table}_{verb} BEFORE {verb} ON {table} "
    "FOR EACH ROW EXECUTE FUNCTION refuse_change()",
}
DROP = {
    "sqlite": "DROP TRIGGER IF EXISTS {table}_{verb}",
    "postgresql": "DROP TRIGGER IF EXISTS {table}_{verb} ON {table}",
}
_IN_FORCE = {
    "sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'",
    "postgresql": "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D' AND NOT tgisinternal",
}
_VERBS = ("update", "delete")


@contextmanager
def lifted(database: str = "default") -> Iterator[None]:
    """For `migrate` and `flush`. SQLite also loses a trigger whenever it rebuilds a table."""
    _for_each_guard(database, DROP)
    try:
        yield
    finally:
        _for_each_guard(database, CREATE)


def missing() -> set[str]:
    """The triggers that are off, as they stay if `migrate` is killed."""
    connection = connections["default"]
    with connection.cursor() as cursor:
        cursor.execute(_IN_FORCE[connection.vendor])
        found = {name for (name,) in cursor.fetchall()}
    return {f"{table}_{verb}" for table in _tables() for verb in _VERBS} - found


def _tables() -> set[str]:
    return {model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)}


def _for_each_guard(database: str, statements: dict[str, str]) -> None:
    connection = connections[database]
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(FUNCTION)
        for table in _tables().intersection(connection.introspection.table_names(cursor)):
            for verb in _VERBS:
                cursor.execute(statements[connection.vendor].format(table=table, verb=verb))
