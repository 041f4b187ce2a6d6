"""Holding a column of figures against its totals, and saying how its cells' formats were read."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import accumulate
from math import ceil
from typing import NamedTuple

from ccilportal.files.cells import POWERS, quoted, tidy
from ccilportal.files.document import plural
from ccilportal.files.reader.body import Body
from ccilportal.files.reader.columns import Parser, unwrapped
from ccilportal.files.reader.grid import Raw, is_error
from ccilportal.files.reader.number_formats import Formatted
from ccilportal.files.reader.shapes import Column, Reading
from ccilportal.rulebook.money import LARGEST, grouped


class Figures(NamedTuple):
    cells: Sequence[Raw]
    parse: Parser
    power: int
    rounded: dict[Raw, Decimal]
    """The cells that are taken as they are shown, with what each lost by it."""


def note_formats(reading: Reading, column: Column, figures: Figures) -> None:
    formatted = [cell for cell in dict.fromkeys(figures.cells) if isinstance(cell, Formatted)]
    for cell in formatted:
        if POWERS.keys() & tidy(cell.format.words).split():
            reading.notes.append(f"{column.label} is read in the unit shown, as in {quoted(cell)}.")
            break
    if rounded := [cell for cell in formatted if cell in figures.rounded]:
        count = plural(sum(cell in figures.rounded for cell in figures.cells), "figure")
        reading.notes.append(
            f"{column.label} is taken as shown in {count} with more decimals behind: "
            f"{rounded[0].in_full.normalize():f} is read as {rounded[0].shown:f}."
        )


def check_totals(
    reading: Reading, column: Column, body: Body, written: list[int | None], figures: Figures
) -> None:
    """A total may be of all the rows or of those since the last total, with or without signs."""
    if sum(map(abs, filter(None, written))) >= LARGEST:
        limit = grouped(LARGEST, column.places)
        reading.refuse(f"{column.label} adds up to {limit} or more. Check its unit.")
    if not body.totals or any(fault.column == column.label for fault in reading.faults):
        return
    sums = _running_sums(reading, [written, reading.values[column.name]])
    lost = sum(figures.rounded.get(cell, 0) for cell in figures.cells)
    start = 0
    for total in body.totals:
        cell, end = unwrapped(total.cells[column.name]), total.after
        fair = [n for s in sums for n in (s[end] - s[start], s[end], s[-1])]
        start = end
        if cell == "" or is_error(cell) or str(cell).lower().startswith(("total", "grand")):
            continue
        try:
            stated = figures.parse(cell) or 0
            slack = ceil(lost + figures.rounded.get(cell, 0))
            if all(abs(stated - each) > slack for each in fair):
                said, found = (grouped(n, column.places) for n in (stated, fair[0] or fair[2]))
                raise ValueError(
                    f"The total {quoted(cell)} is {said}, but the rows add up to {found}."
                )
        except ValueError as error:
            reading.refuse(str(error), total.line, column.name, cell)
        else:
            if total is body.totals[-1]:
                reading.notes.append(f"The total of {column.label} agrees with the rows.")


def _running_sums(reading: Reading, columns: list[list[int | None]]) -> list[list[int]]:
    """Of each, without the rows that are passed over, and then with them."""
    sums = []
    for left_out in (reading.passed_over, set[int]()):
        for numbers in columns:
            rows = zip(reading.lines, numbers, strict=True)
            sums.append([0, *accumulate(0 if line in left_out else n or 0 for line, n in rows)])
    return sums
