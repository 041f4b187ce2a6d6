"""What a kind of table looks like, and what reading one gives."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ccilportal.files.cells import Currency, tidy
from ccilportal.files.document import plural
from ccilportal.rulebook.money import LARGEST, plain

MOST_FAULTS = 1000
"""So many are listed. The rest are only counted."""


def folded(text: str) -> str:
    """Words as they are compared: letters and digits only, in one case."""
    return re.sub(r"[\W_]+", "", tidy(text))


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    synonyms: str
    """Its usual headings, split by commas. Where a file has several, the earliest wins."""
    holds: Literal["text", "code", "email", "choice", "date", "number"] = "text"
    required: bool = True
    longest: int = 100
    places: int = 0
    money: bool = False
    """A title's unit applies to it."""
    currency: Currency = ""
    least: int | None = None
    most: int = LARGEST
    adds_up: bool = False
    choices: Mapping[str, str] = field(default_factory=dict)
    """The words for each value, split by commas."""
    signed_by: str = ""
    """The column of two choices that may carry its sign. The second is the negative one."""
    unit: str = ""
    """For a rate or a premium: "rupees", "paise" or "%". The last two must be in its heading."""
    may_be_empty_beside: str = ""
    """In a table that has this other column, its cells may be empty."""
    is_percent: bool = False
    """Its cells may end in %, whatever its heading says."""
    screens: bool = False
    """It only tells whether a row belongs in the table. No template and no result has it."""


@dataclass(frozen=True)
class ReadingFault:
    cause: str
    row: int = 0
    column: str = ""
    value: str = ""

    def __str__(self) -> str:
        where = ", ".join(filter(None, [f"Row {self.row}" if self.row else "", self.column]))
        return f"{where}: {self.cause}" if where else self.cause


@dataclass(frozen=True)
class Layout:
    """Another way in which a small table may come."""

    kind: "TableKind"
    is_meant: "Callable[[Reading, Reading], bool]"
    """Given the file as read in the usual layout, and in this one."""


@dataclass(frozen=True)
class Pair:
    """Two columns that may come in the place of the usual ones, such as Bought and Sold."""

    columns: tuple[Column, Column]
    stands_for: tuple[str, ...]
    """One figure, of which the second column holds what is negative. Or two columns, in order."""
    implies: Mapping[str, str] = field(default_factory=dict)
    """What other columns then hold in every row."""
    nets: bool = False
    """A row may fill in both."""

    def is_in(self, places: Collection[str]) -> bool:
        return all(column.name in places for column in self.columns)


@dataclass(frozen=True)
class TableKind:
    name: str
    title: str
    about: str
    columns: Sequence[Column]
    examples: Sequence[str]
    """The template's rows, as lines of CSV."""
    key: Sequence[str] = ()
    """No two rows may agree in all of these columns."""
    finish: "Callable[[Reading], None] | None" = None
    """Its own checks, and the last changes to its rows."""
    to_fill: Sequence[str] = ()
    """What a template leaves empty. A row with none of these filled in is passed over."""
    other_layout: Layout | None = None
    pairs: Sequence[Pair] = ()
    lists_all: bool = False
    """A row that is left out would change the result, so a hidden one cannot be passed over."""

    def laid_out_as(self, places: Collection[str]) -> "TableKind":
        """The layout that has these columns."""
        kind = self
        for pair in self.pairs:
            kind = kind.using(pair) if pair.is_in(places) else kind
        is_usual = set(places) <= {column.name for column in kind.columns}
        return kind if is_usual or not self.other_layout else self.other_layout.kind

    def using(self, pair: Pair) -> "TableKind":
        gone = {*pair.stands_for, *pair.implies}
        to_fill = [name for name in self.to_fill if name not in gone]
        if len(to_fill) < len(self.to_fill):
            to_fill += [column.name for column in pair.columns]
        kept = (c for c in self.columns if c.name not in gone)
        columns = [
            *pair.columns,
            *(replace(c, signed_by="") if c.signed_by in gone else c for c in kept),
        ]
        return replace(self, columns=columns, to_fill=to_fill)

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def template(self) -> str:
        text = io.StringIO()
        rows = list(csv.reader(self.examples))
        csv.writer(text).writerows([[c.label for c in self.columns[: len(rows[0])]], *rows])
        return text.getvalue()


@dataclass
class Reading:
    """Figures are scaled integers. An empty cell, or one with a fault, is None."""

    kind: TableKind
    values: dict[str, list[Any]] = field(default_factory=dict)
    """By column, for the columns that the file has."""
    lines: list[int] = field(default_factory=list)
    """Each row's number in the file."""
    headings: Sequence[str] = ()
    places: Mapping[str, int] = field(default_factory=dict)
    """Which of the headings each column was read from."""
    notes: list[str] = field(default_factory=list)
    faults: list[ReadingFault] = field(default_factory=list)
    unlisted: int = 0
    is_headless: bool = False
    passed_over: set[int] = field(default_factory=set)
    """The numbers of rows that are hidden or cancelled. Only a total may still count them."""

    def __len__(self) -> int:
        return len(self.lines)

    def rows(self) -> Iterator[dict[str, Any]]:
        names = list(self.values)
        for cells in zip(*self.values.values(), strict=True):
            yield dict(zip(names, cells, strict=True))

    def refuse(self, cause: str, row: int = 0, column: str = "", value: object = "") -> None:
        if row in self.passed_over:
            return
        if len(self.faults) >= MOST_FAULTS:
            self.unlisted += 1
            return
        label = next((c.label for c in self.kind.columns if c.name == column), "")
        text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
        self.faults.append(ReadingFault(cause, row, label, text[:100].replace("\0", "")))

    def pass_over(self, lines: Sequence[int], why: str) -> None:
        if lines:
            self.passed_over.update(lines)
            listed = ", ".join(map(str, lines[:10])) + (" and more" if len(lines) > 10 else "")
            self.notes.append(f"Passed over: {plural(len(lines), f'{why} row')} (row {listed}).")

    def drop(self, indexes: Collection[int]) -> None:
        for cells in (self.lines, *self.values.values()) if indexes else ():
            cells[:] = [cell for index, cell in enumerate(cells) if index not in indexes]

    def as_text(self) -> str:
        """Plain CSV that reads as the same rows."""
        columns, text = [self.kind.column(name) for name in self.values], io.StringIO()
        writer = csv.writer(text)
        writer.writerow(column.label for column in columns)
        for row in self.rows():
            writer.writerow(
                plain(cell, column.places) if isinstance(cell, int) else cell
                for column, cell in zip(columns, row.values(), strict=True)
            )
        return text.getvalue()

    def errors(self) -> list[str]:
        listed = [str(fault) for fault in sorted(self.faults, key=lambda fault: fault.row)]
        return listed + [f"And {self.unlisted:,} more errors."] * bool(self.unlisted)
