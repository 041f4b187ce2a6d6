from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection, transaction
from django.db.models import Model, QuerySet


def insert(model: type[Model], columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Past the ORM, which spends ten times as long on a row as the database does."""
    table = f"{model._meta.db_table} ({', '.join(columns)})"
    rows = list(rows)  # Making them may take queries, and COPY allows none.
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            marks = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)  # type: ignore[arg-type]


def insert_from(model: type[Model], columns: Sequence[str], rows: QuerySet[Any, Any]) -> None:
    """The rows of a `values_list`, which never leave the database."""
    query, parameters = rows.query.sql_with_params()
    with connection.cursor() as cursor:
        table = f"{model._meta.db_table} ({', '.join(columns)})"
        cursor.execute(f"INSERT INTO {table} {query}", parameters)
