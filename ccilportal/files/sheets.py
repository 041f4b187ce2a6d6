"""A table as CSV or XLSX: plain numbers and dates in the cells, and their units in the header."""

import csv
import re
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from io import StringIO
from itertools import chain, islice
from typing import IO, Any

from xlsxwriter import Workbook

from ccilportal.files.document import Cash, Cell, Kind, Link, Row, Table
from ccilportal.rulebook.days import IST

Value = str | Decimal | date | datetime | None

MEASURES: dict[Kind, tuple[int, str]] = {
    "time": (0, "IST"),
    "rupees": (2, "₹"),
    "summary": (2, "₹"),
    "crore": (9, "₹ crore"),
    "lakh": (7, "₹ lakh"),
    "cash": (2, ""),
    "dollars": (2, "USD"),
    "position": (2, "USD; + buys / - sells"),
    "rate": (4, ""),
    "paise": (2, ""),
    "spread": (2, "paise; + wide / - through"),
    "percent": (2, "%"),
    "price": (2, "₹; + pays / - receives"),
    "yours": (2, "₹; + you pay / - you receive"),
}
"""The decimals that keep each kind of figure exact, and what its header says of it."""
SHEET_ROWS = 1_048_576
EXCEL_DIGITS = 15
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


def header(table: Table) -> list[str]:
    labels = []
    for label, kind in table.columns.items():
        unit = MEASURES.get(kind, (0, ""))[1]
        labels.append(f"{label} ({unit})".strip() if unit and unit not in label else label)
        if kind == "cash":
            labels.append(f"{label} currency")
    return labels


def values(table: Table) -> Iterator[list[Value]]:
    total = [(table.total[0] or "Total", *table.total[1:])] if table.total else []
    return (list(_values(row, table.columns.values())) for row in chain(table.rows, total))


def _values(row: Row, kinds: Iterable[Kind]) -> Iterator[Value]:
    for cell, kind in zip(row, kinds, strict=True):
        yield _value(cell, kind)
        if kind == "cash":
            yield cell.currency if isinstance(cell, Cash) else None


def _value(cell: Cell, kind: Kind) -> Value:
    if isinstance(cell, Link):
        return cell.text
    if isinstance(cell, Cash):
        cell = cell.amount
    if isinstance(cell, int):
        return Decimal(cell).scaleb(-MEASURES.get(kind, (0, ""))[0])
    if isinstance(cell, str) and kind in ("day", "time"):
        # A table that has been stored holds its dates as text.
        try:
            cell = (date if kind == "day" else datetime).fromisoformat(cell)
        except ValueError:
            return cell
    if isinstance(cell, datetime):
        return cell.astimezone(IST).replace(tzinfo=None, microsecond=0)
    return cell


def csv_chunks(table: Table) -> Iterator[bytes]:
    """UTF-8, with the mark that Excel needs to read it as such."""
    yield "\N{BYTE ORDER MARK}".encode()
    rows: Iterator[Iterable[Value]] = chain([header(table)], values(table))
    while batch := list(islice(rows, 1000)):
        csv.writer(chunk := StringIO()).writerows(map(_csv_text, row) for row in batch)
        yield chunk.getvalue().encode()


def _csv_text(value: Value) -> str:
    if isinstance(value, str):
        # An apostrophe keeps a spreadsheet from running it. Dropping one undoes this exactly.
        return f"'{value}" if _FORMULA.match(value) else value
    return "" if value is None else f"{value:f}" if isinstance(value, Decimal) else str(value)


def write_xlsx(table: Table, file: IO[bytes]) -> None:
    """Row by row, so that memory stays flat. What overflows a sheet goes on to the next."""
    labels, rows = header(table), values(table)
    with Workbook(file, {"constant_memory": True}) as book:
        book.set_properties({"title": table.title})
        bold = book.add_format({"bold": True, "bottom": 1})
        layouts = {
            datetime: "dd mmm yyyy hh:mm:ss",
            date: "dd mmm yyyy",
            0: "0",
            2: "#,##0.00",
            4: "0.0000",
        }
        styles = {key: book.add_format({"num_format": code}) for key, code in layouts.items()}
        while (first := list(islice(rows, 100))) or not book.worksheets():
            sheet = book.add_worksheet()
            sheet.freeze_panes(1, 0)
            for column, sample in enumerate(zip(labels, *first, strict=True)):
                sheet.set_column(column, column, min(max(len(str(v)) for v in sample) + 6, 60))
                sheet.write_string(0, column, labels[column], bold)
            for number, row in enumerate(islice(chain(first, rows), SHEET_ROWS - 1), 1):
                for column, value in enumerate(row):
                    _write(sheet, number, column, value, styles)


def _write(sheet: Any, row: int, column: int, value: Value, styles: dict[object, Any]) -> None:
    if isinstance(value, date):
        sheet.write_datetime(row, column, value, styles[type(value)])
    elif isinstance(value, Decimal) and len(value.normalize().as_tuple().digits) <= EXCEL_DIGITS:
        style = styles.get(-int(value.as_tuple().exponent), styles[2])
        sheet.write_number(row, column, float(value), style)
    elif value:  # Text, or a figure that Excel would round.
        sheet.write_string(row, column, str(value))
