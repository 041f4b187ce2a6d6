"""A workbook's visible sheets. Calamine gives the values, and `looks` what it does not tell."""

import io
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from functools import partial
from itertools import chain, repeat
from zipfile import BadZipFile, ZipFile
from zlib import error as BadStream

from lxml.etree import LxmlError
from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetVisibleEnum,
)
from xlrd import XLRDError
from xlrd.compdoc import CompDocError

from ccilportal.files.reader.grid import MB, Merge, Raw, Sheet, unreadable
from ccilportal.files.reader.looks import Looks, ods_looks, xls_looks, xlsx_looks
from ccilportal.files.reader.spans import check_span, spans, xls_span
from ccilportal.rulebook.refusal import Refusal

UNPACKING = 8
"""A workbook may unpack to this many times the limit on a file's size."""
_DAMAGE = (
    *(CalamineError, BadZipFile, BadStream, struct.error, LxmlError, XLRDError, CompDocError),
    *(OSError, EOFError, RuntimeError, ValueError, LookupError, ArithmeticError, AssertionError),
)
_BLIND = (
    "In this format the portal cannot see hidden cells, errors or number formats. "
    "Check every row, or save it as XLSX."
)


def workbook_sheets(raw: bytes, most: int) -> Iterator[Sheet]:
    with _opening():
        archive = ZipFile(io.BytesIO(raw)) if raw.startswith(b"PK") else None
        if archive:
            _check_unpacked(archive, most)
        else:
            check_span(*xls_span(raw), most)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        names = [x.name for x in book.sheets_metadata if x.visible == SheetVisibleEnum.Visible]
        if not archive:
            looks = xls_looks(raw)
        elif "content.xml" in archive.namelist():
            looks = ods_looks(archive)
        else:
            looks = xlsx_looks(archive, names)
    for name in names:
        with _opening():
            values = book.get_sheet_by_name(name)
        if values.start:
            yield _sheet(values, values.start[1], looks.get(name))


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise unreadable("This workbook has a password. Take it off.") from None
    except BaseException as error:
        # A panic in the Rust parser is no Exception, and its class cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise unreadable("This is a damaged workbook, or another kind of file.") from None


def _check_unpacked(archive: ZipFile, most: int) -> None:
    if sum(part.file_size for part in archive.infolist()) > most * UNPACKING:
        limit = most * UNPACKING / MB
        raise Refusal("too_large", f"The workbook unpacks to over {limit:g} MB. Save it as CSV.")
    for height, width in spans(archive):
        check_span(height, width, most)


def _sheet(values: CalamineSheet, left: int, looks: Looks | None) -> Sheet:
    """Calamine leaves out the `left` columns before the first filled one, and so does this."""
    caution, looks = "" if looks else _BLIND, looks or Looks()
    merges = looks.merges or [
        Merge(range(top + 1, bottom + 2), range(first, last + 1))
        for (top, first), (bottom, last) in values.merged_cell_ranges or ()
    ]
    return Sheet(
        partial(_rows, values, left, looks),
        values.name,
        hidden_rows=looks.hidden_rows,
        hidden_columns={column - left for column in looks.hidden_columns},
        merges=[Merge(rows, range(at.start - left, at.stop - left)) for rows, at in merges],
        caution=caution,
    )


def _rows(values: CalamineSheet, left: int, looks: Looks) -> Iterator[Sequence[Raw]]:
    """A formula with no result may lie beyond the last cell that has a value."""
    beyond = max(looks.cells, default=0) - values.total_height - 1
    for line, cells in enumerate(chain(values.iter_rows(), repeat([], beyond)), 1):
        row = [_raw(cell) for cell in cells]
        for column, cell in looks.cells.get(line, ()):
            if (place := column - left) >= 0:
                row += [""] * (place + 1 - len(row))
                row[place] = row[place] if isinstance(row[place], date) else cell
        yield row


def _raw(cell: object) -> Raw:
    if isinstance(cell, datetime):
        return cell.date()
    return cell if isinstance(cell, str | float | date) else str(cell)
