"""Statements that are built and planned once, for the few that every bid and every refresh runs.

Django takes several times longer to build a query with joins, and PostgreSQL to plan it, than the
query takes to run. This leans on Django's private classes, so only the bid, the draft and the room
use it: without it they miss their targets in docs/performance.md.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import count
from time import monotonic
from typing import Any, Generic, TypeVar

from django.db import connections
from django.db.models import Model, QuerySet
from django.db.models.query import RelatedPopulator  # type: ignore[attr-defined]

M = TypeVar("M", bound=Model)
LARGEST_ID = 2**63 - 1
PLAN_SECONDS = 10
"""A plan made for an empty table would be slow on it a minute into the bell."""

_numbers = count()


class Statement:
    def __init__(self, sql: str) -> None:
        self._sql, self._name = sql, f"prepared_{next(_numbers)}"
        marks = sql.count("%s")
        self._prepare = f"PREPARE {self._name} AS {sql % tuple(f'${n + 1}' for n in range(marks))}"
        self._execute = f"EXECUTE {self._name}({', '.join(['%s'] * marks)})"

    def __call__(self, *parameters: Any) -> list[Any]:
        database = connections["default"]
        if database.vendor == "postgresql":
            cursor = self._planned(database)
            cursor.execute(self._execute, parameters)
        else:
            cursor = database.cursor()
            cursor.execute(self._sql, parameters)
        return [] if self._sql.startswith("UPDATE") else list(cursor.fetchall())

    def _planned(self, database: Any) -> Any:
        """A cursor whose connection has the plan. Kept, it reads the same columns faster."""
        database.close_if_health_check_failed()
        plans = vars(database).setdefault("plans", {})
        if self in plans and plans[self][0].connection is database.connection:
            cursor, until = plans[self]
            if monotonic() < until:
                return cursor
            cursor.execute(f"DEALLOCATE {self._name}")
            del plans[self]
        cursor = database.cursor()
        cursor.execute(self._prepare)
        plans[self] = cursor, monotonic() + PLAN_SECONDS
        return cursor


class Prepared(Generic[M]):
    """Decorates a function that gives a queryset of models, and only compares its arguments.

    Each argument is an id or a text that reaches the database unchanged. A lookup that alters its
    value, such as `startswith`, is refused at the first call. The function must not branch on one.
    """

    def __init__(self, build: Callable[..., QuerySet[M, M]]) -> None:
        self._build = build
        self._runs: dict[tuple[type, ...], Callable[[Sequence[int | str]], list[M]]] = {}

    def __call__(self, *arguments: int | str) -> list[M]:
        kinds = tuple(map(type, arguments))
        if kinds not in self._runs:
            self._runs[kinds] = self._prepare(arguments)
        if any(isinstance(each, int) and abs(each) > LARGEST_ID for each in arguments):
            return []
        return self._runs[kinds](arguments)

    def first(self, *arguments: int | str) -> M | None:
        return next(iter(self(*arguments)), None)

    def _prepare(self, like: Sequence[int | str]) -> Callable[[Sequence[int | str]], list[M]]:
        """Marks stand in for the arguments, to show where each one lands among the parameters."""
        marks, other_marks = _marks(like, 0), _marks(like, len(like))
        compiler = self._compiler(marks)
        sql, parameters = compiler.as_sql()
        expected = [other_marks[marks.index(p)] if p in marks else p for p in parameters]
        other_sql, other_parameters = self._compiler(other_marks).as_sql()
        if (other_sql, list(other_parameters)) != (sql, expected):
            raise self._refusal("it alters an argument, or reads something that changes")
        statement = Statement(sql)
        converters = compiler.get_converters([column for column, *_ in compiler.select])
        listed = {"from_parent": False, "local_setter": list.append, "remote_setter": _nothing}
        maker = RelatedPopulator(compiler.klass_info | listed, compiler.select, "default")

        def run(arguments: Sequence[int | str]) -> list[M]:
            rows = statement(*(arguments[marks.index(p)] if p in marks else p for p in parameters))
            found: Any = []
            for row in compiler.apply_converters(rows, converters):
                maker.populate(row, found)
                for name, column in compiler.annotation_col_map.items():
                    setattr(found[-1], name, row[column])
            return list(found)

        return run

    def _compiler(self, marks: Sequence[object]) -> Any:
        rows: Any = self._build(*marks)
        if rows._fields is not None or rows._prefetch_related_lookups:
            raise self._refusal("it gives values, or prefetches")
        return rows.query.get_compiler("default")

    def _refusal(self, because: str) -> TypeError:
        return TypeError(f"{self._build.__name__} cannot be prepared: {because}.")


def _marks(like: Sequence[int | str], start: int) -> list[object]:
    """Values that no row has. A text has what a lookup would escape, trim or change the case of."""
    marks: list[object] = []
    for number, each in enumerate(like, start):
        if type(each) not in (int, str):
            raise TypeError(f"A prepared query takes ids and texts, and not {each!r}.")
        marks.append(LARGEST_ID - 1000 * number if type(each) is int else f" Mark_%{number} ")
    return marks


def _nothing(*arguments: object) -> None:
    pass


def create(row: M) -> M:
    """What `save` does for a new row whose every field is given."""
    database, fields = connections["default"], row._meta.concrete_fields[1:]
    values = (field.get_db_prep_save(getattr(row, field.attname), database) for field in fields)
    [(row.pk,)] = _insert(row.__class__)(*values)
    row._state.adding, row._state.db = False, "default"
    return row


@cache
def _insert(model: type[Model]) -> Statement:
    columns = [f'"{field.column}"' for field in model._meta.concrete_fields[1:]]
    table, marks = f'"{model._meta.db_table}" ({", ".join(columns)})', ["%s"] * len(columns)
    return Statement(f"INSERT INTO {table} VALUES ({', '.join(marks)}) RETURNING id")
