"""From a column's cells to its values. One date order and one decimal mark hold for all of it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from difflib import get_close_matches
from functools import partial
from typing import Any
from unicodedata import normalize

from ccilportal.files.cells import (
    Mark,
    cell_date,
    cell_number,
    date_order,
    decimal_mark,
    quoted,
    tidy,
)
from ccilportal.files.reader.shapes import Column, Reading, folded
from ccilportal.files.reader.sheets import Raw
from ccilportal.rulebook.money import grouped

Parser = Callable[[Raw], Any]
_INVISIBLE = re.compile(r"[\xad\u200b\u200e\u200f\u202a-\u202e\u2060]")


def convert(reading: Reading, column: Column, cells: Sequence[Raw], parse: Parser) -> list[Any]:
    """Each different cell is parsed once."""
    values: dict[Raw, Any] = dict.fromkeys(cells)
    causes: dict[Raw, str] = {}
    for cell in values:
        if cell != "":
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


def text_of(column: Column, cell: Raw) -> str | None:
    text = repr(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)
    if not text.isascii():
        text = normalize("NFC", _INVISIBLE.sub("", text))
    text = " ".join(text.split())
    if not text.isprintable() and re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError(f"{quoted(repr(text)[1:-1])} holds a control character.")
    if text.startswith(("'", "=")):  # The two ways in which a CSV file keeps text as text.
        text = re.sub(r"^'(?='*[-=+@])|^=\"(.*)\"$", lambda found: found[1] or "", text)
    if len(text) > column.longest:
        raise ValueError(f"{quoted(text)} is longer than {column.longest} characters.")
    if not text or (not column.required and text.lower() in ("-", "–", "—", "n/a")):
        return None
    if column.holds == "email" and not re.fullmatch(r"[^@\s,;<>]+@[\w-]+(\.[\w-]+)+", text):
        raise ValueError(f"{quoted(text)} is not an e-mail address.")
    return {"code": text.upper(), "email": text.lower()}.get(column.holds, text)


def choice_parser(column: Column) -> Parser:
    words = _words(column)

    def parse(cell: Raw) -> str:
        if (word := folded(str(cell))) not in words:
            raise ValueError(f"{quoted(cell)} is not one of: {', '.join(column.choices)}.")
        return words[word]

    return parse


def _words(column: Column) -> dict[str, str]:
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
            return cell_date(cell)

        return parse
    if "month" in proofs:
        proof = quoted(proofs["month"])
        reading.notes.append(f"{column.label} is read with the month first, because of {proof}.")
    elif "either" in proofs and "day" not in proofs:
        reading.notes.append(f"{column.label} is read with the day first.")
    return partial(cell_date, month_first="month" in proofs)


def mark_proofs(cells: Iterable[Raw]) -> dict[str, str]:
    """For each decimal mark, the first cell that proves it."""
    proofs: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str) and ("," in cell or "." in cell):
            proofs.setdefault(decimal_mark(cell), cell)
    return {mark: cell for mark, cell in proofs.items() if mark in (".", ",")}


def number_parser(
    column: Column,
    power: int,
    proofs: Mapping[str, str],
    *,
    unsure: bool,
    signs: Column | None,
    typed: bool = False,
) -> Parser:
    """`unsure` says that nothing tells what `1.234` is. `signs` has words that may lead a cell."""
    mark: Mark = "," if set(proofs) == {","} else "."
    words = _words(signs) if signs else {}
    negative = list(signs.choices)[1] if signs else ""

    def parse(cell: Raw) -> int:
        way = ""
        if isinstance(cell, date):
            raise ValueError(f"{quoted(cell)} is a date, not a figure.")
        if isinstance(cell, str):
            if column.unit == "%" and len(cell) > 1:
                cell = cell.removesuffix("%")
            if signs and cell[0].isalpha():
                lead = re.fullmatch(r"([A-Za-z ]+?) +(\W*\d.*)", cell[:100])
                if lead and (way := words.get(folded(lead[1]), "")):
                    cell = lead[2]
            if unsure and decimal_mark(cell) == "either":
                raise ValueError(
                    f"In {quoted(cell)}, the mark may part thousands or decimals. "
                    "Leave out the grouping, or give two decimals."
                )
            if len(proofs) > 1 and decimal_mark(cell) == ",":
                raise ValueError(
                    f"{quoted(cell)} is wrongly grouped, or has a decimal comma although "
                    f"{quoted(proofs['.'])} does not."
                )
        number = cell_number(
            cell, column.places, power=power, mark=mark, currency=column.currency, typed=typed
        )
        if way and number < 0:
            raise ValueError(f"{quoted(cell)} has a sign as well as a direction. Keep one.")
        return -number if way and way == negative else number

    return parse


def within_bounds(column: Column, parse: Parser) -> Parser:
    def checked(cell: Raw) -> int:
        number: int = parse(cell)
        if column.least is not None and number < column.least:
            fault = "must be above zero" if column.least else "cannot be below zero"
            raise ValueError(f"{quoted(cell)} {fault}.")
        if abs(number) > column.most:
            limit = grouped(column.most, column.places)
            raise ValueError(f"{quoted(cell)} comes to more than {limit}. Check its unit.")
        return number

    return checked
