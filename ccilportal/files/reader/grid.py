"""A sheet as rows of cells, whatever file it came from. Rows count from 1, and columns from 0."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ccilportal.files.reader.number_formats import Formatted
from ccilportal.rulebook.refusal import Refusal

Raw = str | float | date | Formatted
MB = 2**20
NEVER_CALCULATED = "#UNCALCULATED!"
"""Stands for a formula that has no result, as `#N/A` stands for one that failed."""
_ERROR = re.compile(r"#N/A.*|#[A-Z/0_]+[!?]|#GETTING_DATA|Err:\d{3}")


class Merge(NamedTuple):
    """Cells that show as one. The first holds the value."""

    rows: range
    columns: range


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, a web page, or one of the ways to split a text."""

    rows: Callable[[], Iterator[Sequence[Raw]]]
    name: str = ""
    separator: str = ""
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    merges: Sequence[Merge] = ()
    caution: str = ""
    """What its sender should know of the way in which it is read."""

    def in_sight(self) -> Iterator[Sequence[Raw]]:
        """The rows, with nothing in the hidden columns."""
        if not (hidden := self.hidden_columns):
            return self.rows()
        return (
            ["" if at in hidden else cell for at, cell in enumerate(row)] for row in self.rows()
        )


def is_error(cell: Raw) -> bool:
    return isinstance(cell, str) and cell.startswith(("#", "Err")) and bool(_ERROR.fullmatch(cell))


def unreadable(cause: str) -> Refusal:
    return Refusal("unreadable", f"{cause} Save it as CSV, XLSX, XLS or ODS, and try again.")
