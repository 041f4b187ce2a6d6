"""From bytes to rows of cells. The format is told by the content, never by the name."""

import codecs
import csv
import io
import re
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from html.parser import HTMLParser
from itertools import chain
from zipfile import BadZipFile, ZipFile
from zlib import error as BadStream

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

from ccilportal.files.reader.spans import spans, xls_span
from ccilportal.rulebook.refusal import Refusal

Raw = str | float | date
MB = 2**20
MOST_BYTES = 50 * MB
UNPACKING = 8
"""A workbook may unpack to this many times the limit on a file's size."""
_BYTES_A_CELL = 5
"""And it may span one cell, filled or not, for so many bytes of that limit."""
_DAMAGE = (
    *(CalamineError, BadZipFile, BadStream, struct.error),
    *(OSError, EOFError, RuntimeError, ValueError, LookupError, ArithmeticError),
)
_END = "\uffff"


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or one of the ways to split a text."""

    rows: Callable[[], Iterator[Sequence[Raw]]]
    name: str = ""
    separator: str = ""


def check_size(size: int, most: int = MOST_BYTES) -> None:
    if size > most:
        raise Refusal("too_large", f"The file is over the limit of {most / MB:g} MB. Split it.")


def sheets_of(raw: bytes, most: int = MOST_BYTES) -> Iterator[Sheet]:
    check_size(len(raw), most)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from _workbook(raw, most)
        return
    text = _decoded(raw)
    if re.match(r"\s*(<|MIME-Version)", text) and re.search("(?i)<tr[ >]", text):
        yield Sheet(partial(_page_rows, text))
        return
    if raw.startswith(b"%PDF") or re.search(r"^\s*<\?xml|[\x00-\x08]", text[:4096]):
        raise _unreadable("This is not a table.")
    data = text.encode()
    for separator in "\t;|,":
        yield Sheet(partial(_text_rows, data, separator), separator=separator)
    yield Sheet(lambda: (re.split(r" {2,}", line.strip()) for line in _lines(data)))


def _unreadable(cause: str) -> Refusal:
    return Refusal("unreadable", f"{cause} Save it as CSV, XLSX, XLS or ODS, and try again.")


def _decoded(raw: bytes) -> str:
    head = raw[:200]
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif head.count(0) > len(head) // 4:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            return raw.decode(encoding).replace("\ufeff", "").rstrip("\x1a\x00")
        except UnicodeDecodeError:
            continue
    raise _unreadable("This is not text in UTF-8, UTF-16 or Windows-1252.")


def _lines(data: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(data), "utf-8")


def _text_rows(data: bytes, separator: str) -> Iterator[Sequence[Raw]]:
    """A quote that never closes would swallow the rows after it, so the end is marked."""
    number = 0
    try:
        for row in csv.reader(
            chain(_lines(data), [_END]), delimiter=separator, skipinitialspace=True
        ):
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                break
            number += 1
            yield row
    except csv.Error:
        pass
    cause = f"Row {number + 1} opens a quotation mark that never closes, or is far too long."
    raise Refusal("unclosed_quote", cause)


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise _unreadable("This workbook has a password. Take it off.") from None
    except BaseException as error:
        # A panic in the Rust parser is no Exception, and its class cannot be imported.
        if not isinstance(error, _DAMAGE) and type(error).__name__ != "PanicException":
            raise
        raise _unreadable("This is a damaged workbook, or another kind of file.") from None


def _workbook(raw: bytes, most: int) -> Iterator[Sheet]:
    with _opening():
        if raw.startswith(b"PK"):
            _check_unpacked(ZipFile(io.BytesIO(raw)), most)
        else:
            _check_span(*xls_span(raw), most)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible:
            with _opening():
                sheet = book.get_sheet_by_name(about.name)
            if sheet.start:
                yield Sheet(partial(_sheet_rows, sheet.iter_rows), about.name)


def _sheet_rows(rows: Callable[[], Iterator[Sequence[object]]]) -> Iterator[Sequence[Raw]]:
    return ([_raw(cell) for cell in row] for row in rows())


def _raw(cell: object) -> Raw:
    if isinstance(cell, datetime):
        return cell.date()
    return cell if isinstance(cell, str | float | date) else str(cell)


def _check_unpacked(archive: ZipFile, most: int) -> None:
    if sum(part.file_size for part in archive.infolist()) > most * UNPACKING:
        limit = most * UNPACKING / MB
        raise Refusal("too_large", f"The workbook unpacks to over {limit:g} MB. Save it as CSV.")
    for height, width in spans(archive):
        _check_span(height, width, most)


def _check_span(height: int, width: int, most: int) -> None:
    if width * height > most // _BYTES_A_CELL:
        message = (
            f"A sheet spans {height:,} rows and {width:,} columns, which is too many cells. "
            "Delete what lies outside the table, or save it as CSV."
        )
        raise Refusal("too_large", message)


class _Page(HTMLParser):
    """A web page's table rows. Words outside a table, such as a title, make rows of one cell."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.row: list[str] = []
        self.span, self.in_cell, self.hidden = 1, False, False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.hidden = tag in ("style", "script")
        if tag in ("td", "th"):
            self.row += [""] * self.span
            span = dict(attrs).get("colspan") or ""
            self.span = int(span) if re.fullmatch("[1-9][0-9]?", span) else 1
            self.in_cell = True
        elif tag in ("tr", "table") or (tag in ("p", "div", "caption") and not self.in_cell):
            self.end_row()
        elif tag in ("br", "p", "div", "sup"):
            self.handle_data("*" if tag == "sup" else " ")

    def handle_endtag(self, tag: str) -> None:
        self.hidden = False
        if tag in ("tr", "table", "title", "h1", "h2", "h3"):
            self.end_row()

    def handle_data(self, data: str) -> None:
        if not self.hidden and (self.row or data.strip()):
            self.row = self.row or [""]
            self.row[-1] += data

    def end_row(self) -> None:
        if self.row:
            self.rows.append(self.row)
        self.row, self.span, self.in_cell = [], 1, False


def _page_rows(text: str) -> Iterator[Sequence[Raw]]:
    page = _Page()
    for start in range(0, len(text), MB):
        try:
            page.feed(text[start : start + MB])
        except AssertionError:  # How the parser meets a malformed declaration.
            raise _unreadable("This web page is damaged.") from None
        yield from page.rows
        page.rows.clear()
    page.close()
    page.end_row()
    yield from page.rows
