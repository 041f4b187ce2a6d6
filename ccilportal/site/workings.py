"""Any rule's input and result as facts and tables, found by walking its records.

A value lies under some keys, such as a layer and a member. Values under the same sorts of key share
a table, with a row for each key and a column for each field. Those under no key are the facts.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin, get_type_hints

from ccilportal.core.models import Working
from ccilportal.files.document import Blocks, Cell, Facts, Heading, Kind, Row, Table, Text, shown
from ccilportal.members import reports
from ccilportal.rulebook.money import RATE_SCALE, nearest
from ccilportal.rulebook.records import Day, Money, Rate, Record, Score, decimal_text
from ccilportal.rulebook.rules import RULES
from ccilportal.site.working_words import (
    ABOUT,
    DOLLARS,
    KEYED_BY,
    LABELS,
    MEMBER_COLUMNS,
    PARAMETERS,
    PRICES,
    UNLISTED,
)
from defaults.models import ShortDay

Keys = tuple[Cell, ...]
Axes = tuple[str, ...]
"""What each key is: a layer, a member, and so on."""
NAMES = ("name", "pool")
"""An item of a list goes by one of these fields, or else by its number."""


class FieldColumn(NamedTuple):
    name: str
    label: str
    kind: Kind
    axes: Axes
    is_choice: bool


@dataclass
class Grid:
    title: str
    columns: dict[str, Kind] = field(default_factory=dict)
    rows: dict[Keys, dict[str, Cell]] = field(default_factory=lambda: defaultdict(dict))


def working_blocks(working: Working, member: str = "") -> Blocks:
    """Only what its downloads hold, and not the facts that are sealed with it.

    With a member's code, the rows that name that member come first, by themselves.
    """
    rule, (clause, gist) = RULES[working.rule], ABOUT[working.rule]
    in_dollars = ShortDay.objects.filter(case__matter=working.matter, currency="USD").exists()
    record = working.given(rule)
    given, found = _grids(record, in_dollars), _grids(working.found(rule), in_dollars)
    for axes in given.keys() & found.keys() & {("Bid",), ("Pool", "Win")}:
        # These results line up with their inputs, and say little without them.
        found[axes].columns = given[axes].columns | found[axes].columns
        for keys, row in found[axes].rows.items():
            row |= given[axes].rows[keys]
    parameters = {
        f"{about['label']} ({about['clause']})": reports.value_text(record.parameters, name)
        for name, about in reports.ABOUT.items()
        if rule.name in PARAMETERS and PARAMETERS[rule.name] in about["clause"]
    }
    names = dict(working.matter.book.members.values_list("code", "name"))
    result, inputs = list(_blocks(found, names)), list(_blocks(given, names))
    blocks: Blocks = [Text(f"{clause}. {gist}", "note")]
    if name := names.get(member):
        blocks += _rows_of(name, {"Result": result, "Input": inputs})
    blocks.append(Heading("Result"))
    if (version := working.calculation.rule_version) != rule.version:
        text = f"It is of version {version} of this rule, and calc runs version {rule.version}."
        blocks.insert(1, Text(text, "note"))
    blocks += result or [Text("None.")]
    blocks += [Heading("Input"), *inputs]
    return [*blocks, Heading("Parameters"), Facts(parameters)] if parameters else blocks


def _rows_of(name: str, parts: dict[str, list[Facts | Table]]) -> Blocks:
    tables: Blocks = []
    for part, blocks in parts.items():
        for table in (block for block in blocks if isinstance(block, Table)):
            if rows := [row for row in table.rows if name in row]:
                tables.append(Table(f"{part}: {table.title.lower()}", table.columns, rows))
    return [Heading(name), *(tables or [Text("This working has no figure of theirs.")])]


def _blocks(grids: dict[Axes, Grid], names: dict[str, str]) -> Iterator[Facts | Table]:
    for axes, grid in sorted(grids.items(), key=lambda pair: len(pair[0])):
        if not axes:
            yield Facts({x: shown(grid.rows[()][x], kind) for x, kind in grid.columns.items()})
        else:
            keys: dict[str, Kind] = {axis: "day" if axis == "Date" else "text" for axis in axes}
            rows: list[Row] = [(*at, *map(row.get, grid.columns)) for at, row in grid.rows.items()]
            yield _with_names(Table(grid.title, keys | grid.columns, rows), names)


def _with_names(table: Table, names: dict[str, str]) -> Table:
    """A rule knows members by their codes, and a reader by their names."""
    of_members = [label in MEMBER_COLUMNS for label in table.columns]
    rows: list[Row] = [
        [
            names.get(str(cell), cell) if named else cell
            for cell, named in zip(row, of_members, strict=True)
        ]
        for row in table.rows
    ]
    return replace(table, rows=rows)


def _grids(whole: Record, in_dollars: bool) -> dict[Axes, Grid]:
    grids: dict[Axes, Grid] = {}

    def walk(
        value: Any, column: FieldColumn, axes: Axes, keys: Keys, inner: Axes, title: str
    ) -> None:
        if isinstance(value, Record):
            record: type = type(value)
            for each in _columns(record, in_dollars):
                walk(getattr(value, each.name), each, axes, keys, each.axes, title)
        elif isinstance(value, dict):
            axes = (*axes, *(inner[:1] or ["Member"]))
            title = f"By {' and '.join(axes).lower()}".replace(" and", ",", len(axes[2:]))
            for key, item in value.items():
                walk(item, column, axes, (*keys, key), inner[1:], title)
        elif isinstance(value, list | tuple):
            axes = (*axes, *(inner[:1] or [column.name.removesuffix("s").capitalize()]))
            for number, item in enumerate(value, 1):
                key = next((getattr(item, name) for name in NAMES if hasattr(item, name)), number)
                walk(item, column, axes, (*keys, key), inner[1:], column.label)
        elif value is not None:
            grid = grids.get(axes) or grids.setdefault(axes, Grid(title))
            grid.columns[column.label] = column.kind
            grid.rows[keys][column.label] = _cell(value, column)

    walk(whole, FieldColumn("", "", "text", (), False), (), (), (), "")
    return grids


def _cell(value: Any, column: FieldColumn) -> Cell:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if type(value) is Fraction:
        return nearest(value * RATE_SCALE) if column.kind == "rate" else decimal_text(value, 10)
    cell: Cell = value.replace("_", " ") if column.is_choice else value
    return cell


@cache
def _columns(record: Any, in_dollars: bool) -> list[FieldColumn]:
    hints, columns = get_type_hints(record, include_extras=True), []
    for name in (each.name for each in fields(record) if each.name not in (*NAMES, "parameters")):
        full, hint = f"{record.__name__}.{name}", _innermost(hints[name])
        if full in UNLISTED:
            continue
        label = LABELS.get(full) or LABELS.get(name) or name.replace("_", " ").capitalize()
        axes = tuple(KEYED_BY.get(full) or KEYED_BY.get(name) or ())
        kind = _kind(name, hint, in_dollars)
        columns.append(FieldColumn(name, label, kind, axes, get_origin(hint) is Literal))
    return columns


def _innermost(hint: Any) -> Any:
    """The type of the values in a list, a mapping or an optional field."""
    if hasattr(hint, "__metadata__") or get_origin(hint) in (None, Literal):
        return hint
    return _innermost([each for each in get_args(hint) if each is not type(None)][-1])


def _kind(name: str, hint: Any, in_dollars: bool) -> Kind:
    """A shortage's amounts are in its own currency, and what is retained is in the other."""
    parts = get_args(hint)
    if parts[:3] == get_args(Money):
        if name in DOLLARS:
            return "position" if hint == Money else "dollars"
        if in_dollars != (name == "retained"):
            return "dollars"
        return "price" if name in PRICES else "rupees"
    if hint in (Rate, Score):
        return "rate"
    if hint == Day:
        return "day"
    return "count" if (parts or [hint])[0] in (int, Fraction) else "text"
