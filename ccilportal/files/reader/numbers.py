"""From a column's cells to its figures. One decimal mark holds for all of it."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from ccilportal.files.cells import (
    CURRENCIES,
    POWERS,
    Mark,
    cell_number,
    decimal_mark,
    is_nil,
    quoted,
    tidy,
)
from ccilportal.files.reader.columns import Parser, choices_by_word
from ccilportal.files.reader.grid import Raw
from ccilportal.files.reader.header import FOREIGN
from ccilportal.files.reader.number_formats import NEGATIVE, Formatted
from ccilportal.files.reader.shapes import Column, folded
from ccilportal.rulebook.money import grouped

_QUOTED_IN = {"%": "%", "paise": "paise", "paisa": "paise", "ps": "paise"}


def mark_proofs(cells: Iterable[Raw]) -> dict[str, str]:
    """For each decimal mark, the first cell that proves it."""
    proofs: dict[str, str] = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str) and ("," in cell or "." in cell):
            if "." in proofs and "," not in cell and cell.count(".") == 1:
                continue  # It can prove nothing new.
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
    rounded: dict[Raw, Decimal] | None = None,
) -> Parser:
    """`unsure` says that nothing tells what `1.234` is. `signs` has words that may lead a cell.

    `rounded` gathers each cell that is taken as it is shown, with what that cut off, scaled.
    """
    mark: Mark = "," if set(proofs) == {","} else "."
    words = choices_by_word(signs) if signs else {}
    negative = list(signs.choices)[1] if signs else ""
    is_in_doubt = unsure or len(proofs) > 1

    def parse(cell: Raw) -> int | None:
        way = ""
        if isinstance(cell, date):
            raise ValueError(f"{quoted(cell)} is a date, not a figure.")
        if isinstance(cell, Formatted):
            if way := words.get(folded(cell.format.words), ""):
                cell = Formatted(cell.held, replace(cell.format, words=""))
            number = _formatted(column, power, cell, {} if rounded is None else rounded)
            return number if not way else -abs(number) if way == negative else abs(number)
        if isinstance(cell, str):
            if not cell[-1].isdigit():
                if is_nil(cell):
                    return _nil(column, cell)
                cell = _without_percent(column, cell)
            if signs and cell[0].isalpha():
                lead = re.fullmatch(r"([A-Za-z ]+?) +(\W*\d.*)", cell[:100])
                if lead and (way := words.get(folded(lead[1]), "")):
                    cell = lead[2]
            if is_in_doubt:
                _check_mark(cell, proofs, unsure)
            cell = cell.removeprefix("'")
        number = cell_number(
            cell, column.places, power=power, mark=mark, currency=column.currency, typed=typed
        )
        if way and number < 0:
            raise ValueError(f"{quoted(cell)} has a sign as well as a direction. Keep one.")
        return -number if way and way == negative else number

    return parse


def _nil(column: Column, cell: str) -> int | None:
    """No amount is an amount of zero. No price is not a price of zero."""
    if column.adds_up:
        return 0
    if column.required:
        raise ValueError(f"{quoted(cell)} may mean zero, or that there is none. Write the figure.")
    return None


def _without_percent(column: Column, cell: str) -> str:
    if len(cell) == 1 or not cell.endswith("%"):
        return cell
    _check_quoted_in(column, "%", cell)
    return cell.removesuffix("%")


def _check_quoted_in(column: Column, unit: str, cell: Raw) -> None:
    if unit != column.unit and not (unit == "%" and column.is_percent):
        hint = f" If it is a premium, put “{unit}” in its heading." if column.unit else ""
        raise ValueError(f"{quoted(cell)} is in {unit}, and this column is not.{hint}")


def _check_mark(cell: str, proofs: Mapping[str, str], unsure: bool) -> None:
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


def _formatted(column: Column, power: int, cell: Formatted, rounded: dict[Raw, Decimal]) -> int:
    """Every digit that it holds counts, if the column can take them all. Else those shown do."""
    power = _power_shown(column, power, cell)
    try:
        return cell_number(float(cell.in_full), column.places, power=power)
    except ValueError:
        number = cell_number(float(cell.shown), column.places, power=power)
    rounded[cell] = abs(cell.in_full - cell.shown).scaleb(column.places + power)
    return number


def _power_shown(column: Column, power: int, cell: Formatted) -> int:
    """The unit in the cell's format, or else the column's, or else the one that it is scaled by."""
    said, shift = tidy(cell.format.words), max(cell.format.shift, 0)
    if FOREIGN.search(said):
        raise ValueError(f"{quoted(cell)} is in neither rupees nor dollars.")
    for word in re.findall(r"us\$|[a-z0-9]+|[%$₹]", said):
        if word in _QUOTED_IN:
            _check_quoted_in(column, _QUOTED_IN[word], cell)
        elif word in CURRENCIES and column.currency not in ("", CURRENCIES[word]):
            raise ValueError(f"{quoted(cell)} is in {CURRENCIES[word]}, not {column.currency}.")
        elif word == "dr" or (word == "cr" and POWERS[word] not in (power, shift)):
            raise ValueError(
                f"{quoted(cell)} is unclear: Cr may mean crore or credit, and Dr debit. "
                "Write “crore” in the heading, or take the word out of the cell's format."
            )
        elif word in POWERS or word == "000":
            power = POWERS.get(word, 3)
        elif word == NEGATIVE:
            raise ValueError(f"{cell.shown:f} is shown as negative only by its cell's format.")
        elif column.money and word not in (*CURRENCIES, "a", "per", "unit", "each", "only"):
            raise ValueError(f"In {quoted(cell)}, “{word}” is no unit. Change the cell's format.")
    return power or shift


def within_bounds(column: Column, parse: Parser) -> Parser:
    def checked(cell: Raw) -> Any:
        if (number := parse(cell)) is None:
            return None
        if column.least is not None and number < column.least:
            fault = "must be above zero" if column.least else "cannot be below zero"
            raise ValueError(f"{quoted(cell)} {fault}.")
        if abs(number) > column.most:
            limit = grouped(column.most, column.places)
            raise ValueError(f"{quoted(cell)} comes to more than {limit}. Check its unit.")
        return number

    return checked
