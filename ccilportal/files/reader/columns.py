"""From a column's cells to its values. One date order and one decimal mark hold for all of it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from difflib import get_close_matches
from functools import partial
from typing import Any
from unicodedata import normalize

from ccilportal.files.cells import (
    cell_date,
    date_order,
    is_nil,
    quoted,
    tidy,
)
from ccilportal.files.reader.grid import NEVER_CALCULATED, Raw, is_error
from ccilportal.files.reader.number_formats import Formatted
from ccilportal.files.reader.shapes import Column, Reading, folded

Parser = Callable[[Raw], Any]
_REFERENCE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]*")
"""Such as a trade's, of which a file has a million. It needs no tidying."""
_INVISIBLE = re.compile(r"[\xad\u200b\u200e\u200f\u202a-\u202e\u2060]")


def convert(reading: Reading, column: Column, cells: Sequence[Raw], parse: Parser) -> list[Any]:
    """Each different cell is parsed once."""
    values: dict[Raw, Any] = dict.fromkeys(cells)
    causes: dict[Raw, str] = {}
    for cell in values:
        if is_error(cell):
            causes[cell] = _why_no_value(cell)
        elif cell != "":
            try:
                values[cell] = parse(cell)
            except ValueError as error:
                causes[cell] = str(error)
        if column.required and values[cell] is None:
            causes.setdefault(cell, "This is empty.")
    for line, cell in zip(reading.lines, cells, strict=True) if causes else ():
        if cell in causes:
            reading.refuse(causes[cell], line, column.name, cell)
    return [values[cell] for cell in cells]


def _why_no_value(cell: Raw) -> str:
    if cell == NEVER_CALCULATED:
        return "This formula was never calculated. Open the workbook, recalculate and save it."
    return f"This shows the error {cell}. Mend its formula, or type the value."


def unwrapped(cell: Raw) -> Raw:
    """`="000123"` is how a CSV file keeps a spreadsheet from changing a cell."""
    is_wrapped = isinstance(cell, str) and cell.startswith('="') and cell[2:].endswith('"')
    return str(cell)[2:-1].strip() if is_wrapped else cell


def text_of(column: Column, cell: Raw) -> str | None:
    is_short_text = column.holds == "text" and isinstance(cell, str) and len(cell) <= column.longest
    if is_short_text and _REFERENCE.fullmatch(str(cell)):
        return str(cell)
    cell = cell.held if isinstance(cell, Formatted) else unwrapped(cell)
    text = repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    if not text.isascii():
        text = normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    if not text.isprintable() and re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError(f"{quoted(repr(text)[1:-1])} holds a control character.")
    if text.startswith("'"):  # A download puts it before what would be taken for a formula.
        text = re.sub(r"^'(?='*[-=+@])", "", text)
    if len(text) > column.longest:
        raise ValueError(f"{quoted(text)} is longer than {column.longest} characters.")
    if not text or (not column.required and text.lower() in ("-", "–", "—", "n/a")):
        return None
    if column.holds == "email" and not re.fullmatch(r"[^@\s,;<>]+@[\w-]+(\.[\w-]+)+", text):
        raise ValueError(f"{quoted(text)} is not an e-mail address.")
    return {"code": text.upper(), "email": text.lower()}.get(column.holds, text)


def choice_parser(column: Column) -> Parser:
    words = choices_by_word(column)

    def parse(cell: Raw) -> str | None:
        if is_nil(cell):
            return None
        if (word := folded(str(cell))) not in words:
            if len(column.choices) == 1:
                only = "".join(column.choices)
                raise ValueError(f"{quoted(cell)} is not {only}, and this table takes no other.")
            raise ValueError(f"{quoted(cell)} is not one of: {', '.join(column.choices)}.")
        return words[word]

    return parse


def choices_by_word(column: Column) -> dict[str, str]:
    pairs = column.choices.items()
    return {folded(word): value for value, words in pairs for word in (value, *words.split(","))}


def known_parser(column: Column, names: Mapping[str, str], what: str) -> Parser:
    """Takes a code or a name in any letter case, and gives the code."""
    codes: dict[str, set[str]] = {}
    for code, name in names.items():
        codes.setdefault(tidy(name), set()).add(code)
    codes |= {tidy(code): {code} for code in names}
    hints = iter(range(20))  # Looking for a near miss is slow.

    def parse(cell: Raw) -> str | None:
        if (text := text_of(column, cell)) is None or text in names:
            return text
        if len(found := codes.get(tidy(text), set())) == 1:
            return min(found)
        if found:
            raise ValueError(f"{quoted(cell)} may be {' or '.join(sorted(found))}. Use the code.")
        near = get_close_matches(tidy(text), codes, 1, 0.75) if next(hints, -1) >= 0 else []
        hint = f" Is it {min(codes[near[0]])}?" if near else ""
        raise ValueError(f"{quoted(cell)} is not {what}.{hint}")

    return parse


def date_parser(reading: Reading, column: Column, cells: Iterable[Raw]) -> Parser:
    proofs: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str):
            proofs.setdefault(date_order(cell), cell)
    if "month" in proofs and "day" in proofs:

        def parse(cell: Raw) -> object:
            if isinstance(cell, str) and date_order(cell) == "month":
                raise ValueError(
                    f"{quoted(cell)} has the month first, but {quoted(proofs['day'])} has the day "
                    "first. Use one order in the whole column."
                )
            return _day(cell)

        return parse
    if "month" in proofs:
        proof = quoted(proofs["month"])
        reading.notes.append(f"{column.label} is read with the month first, because of {proof}.")
    elif "either" in proofs and "day" not in proofs:
        reading.notes.append(f"{column.label} is read with the day first.")
    return partial(_day, month_first="month" in proofs)


def _day(cell: Raw, *, month_first: bool = False) -> date:
    return cell_date(cell.held if isinstance(cell, Formatted) else cell, month_first=month_first)
