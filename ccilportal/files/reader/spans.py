"""How far a workbook's sheets reach, found without loading them.

A sheet is loaded as one rectangle, so a stray cell far from the table could fill the memory.
"""

import re
from collections.abc import Iterator
from io import BytesIO
from struct import unpack_from
from zipfile import ZipFile

from olefile import OleFileIO

from ccilportal.rulebook.refusal import Refusal

_BYTES_A_CELL = 5
"""A sheet may span one cell, filled or not, for so many bytes of the limit on a file's size."""
_CHUNK = 2**20
_SHEET_BEGINS, _PASSWORD, _RUN_OF_NUMBERS = 0x809, 0x2F, 0xBD
_FILLED_CELLS = {0x6, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _RUN_OF_NUMBERS}
"""The types of an XLS file's records that start with a row and a column (MS-XLS 2.3)."""


def check_span(height: int, width: int, most: int) -> None:
    if width * height > most // _BYTES_A_CELL:
        message = (
            f"A sheet spans {height:,} rows and {width:,} columns, which is too many cells. "
            "Delete what lies outside the table, or save it as CSV."
        )
        raise Refusal("too_large", message)


def spans(archive: ZipFile) -> Iterator[tuple[int, int]]:
    """The rows and columns of each sheet, up to its last filled cell."""
    for part in archive.namelist():
        if "worksheets/" in part and part.endswith(".xml"):
            yield _xlsx_span(_pieces(archive, part))
        elif part == "content.xml":
            yield _ods_span(_pieces(archive, part))


def _pieces(archive: ZipFile, part: str) -> Iterator[bytes]:
    """The XML, cut between its tags."""
    with archive.open(part) as xml:
        rest = b""
        while chunk := xml.read(_CHUNK):
            whole, end, rest = (rest[-_CHUNK:] + chunk).rpartition(b">")
            yield whole + end


def _xlsx_span(pieces: Iterator[bytes]) -> tuple[int, int]:
    height = width = 0
    for piece in pieces:
        cells = re.findall(rb' r="([A-Z]{1,3})([0-9]{1,9})"[^>/]{0,200}>', piece)
        width = max([width, *map(column_number, {letters for letters, _ in cells})])
        height = max([height, *map(int, {row for _, row in cells})])
    return height, width


def column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(letters[::-1]))


def _ods_span(pieces: Iterator[bytes]) -> tuple[int, int]:
    """All its sheets are loaded at once, so they count as one."""
    height = width = top = row = column = 0
    for piece in pieces:
        for tag, rest in re.findall(rb"<table:(table|table-row|table-cell)([ /][^<>]*)?>", piece):
            repeated = re.search(rb'-repeated="([0-9]+)"', rest)
            times = int(repeated[1]) if repeated else 1
            if tag == b"table":
                top, row = height, 0
            elif tag == b"table-row":
                row, column = row + times, 0
            else:
                column += times
                if b"office:" in rest:
                    height, width = top + row, max(width, column)
    return height, width


def xls_span(raw: bytes) -> tuple[int, int]:
    """All its sheets are loaded at once too."""
    height = width = top = 0
    for kind, record in _xls_records(raw):
        if kind == _PASSWORD:
            break
        if kind == _SHEET_BEGINS:
            top = height
        elif kind in _FILLED_CELLS:
            row, column = unpack_from("<HH", record)
            if kind == _RUN_OF_NUMBERS:
                [column] = unpack_from("<H", record[-2:])
            height, width = max(height, top + row + 1), max(width, column + 1)
    return height, width


def _xls_records(raw: bytes) -> Iterator[tuple[int, bytes]]:
    with OleFileIO(BytesIO(raw)) as file:
        if not (name := next(filter(file.exists, ["Workbook", "Book"]), None)):
            return
        if file.get_size(name) > len(raw):
            raise ValueError("It claims to hold more than its own size.")
        stream, at = file.openstream(name).read(), 0
    while at + 4 <= len(stream):
        kind, size = unpack_from("<HH", stream, at)
        at += 4 + size
        yield kind, stream[at - size : at]
