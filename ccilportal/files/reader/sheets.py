"""From bytes to rows of cells. The format is told by the content, never by the name."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain

from charset_normalizer import from_bytes

from ccilportal.files.reader.grid import MB, Raw, Sheet, unreadable
from ccilportal.files.reader.web_pages import page_sheet
from ccilportal.files.reader.workbooks import workbook_sheets
from ccilportal.rulebook.refusal import Refusal

MOST_BYTES = 50 * MB
ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "cp1252"]
_END = "\uffff"


def check_size(size: int, most: int = MOST_BYTES) -> None:
    if size > most:
        raise Refusal("too_large", f"The file is over the limit of {most / MB:g} MB. Split it.")


def sheets_of(raw: bytes, most: int = MOST_BYTES) -> Iterator[Sheet]:
    check_size(len(raw), most)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield from workbook_sheets(raw, most)
        return
    text = _decoded(raw)
    if re.match(r"\s*(<|MIME-Version)", text) and re.search("(?i)<tr[ >]", text):
        yield page_sheet(text, most)
        return
    if raw.startswith(b"%PDF") or re.search(r"^\s*<\?xml|[\x00-\x08]", text[:4096]):
        raise unreadable("This is not a table.")
    data = text.encode()
    for separator in "\t;|,":
        yield Sheet(partial(_text_rows, data, separator), separator=separator)
    yield Sheet(lambda: (re.split(r" {2,}", line.strip()) for line in _lines(data)))


def _decoded(raw: bytes) -> str:
    """The library ranks its readings as prose, and so takes `A,₹5` for Windows-1252."""
    readings = from_bytes(raw, cp_isolation=ENCODINGS, threshold=100, preemptive_behaviour=False)
    if not readings:
        raise unreadable("This is not text in UTF-8, UTF-16 or Windows-1252.")
    return max(map(str, readings), key=_plainness).replace("\ufeff", "").rstrip("\x1a\x00")


def _plainness(text: str) -> float:
    """The share of ASCII, which is most of any table."""
    return len(re.findall("[ -~]", text[:4096])) / len(text[:4096] or " ")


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
