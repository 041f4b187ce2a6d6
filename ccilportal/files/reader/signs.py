"""Which way each figure goes: by a column that says so, or by the one of two that it is in."""

import re

from ccilportal.files.cells import tidy
from ccilportal.files.reader.header import Header
from ccilportal.files.reader.shapes import Column, Pair, Reading, TableKind
from ccilportal.rulebook.money import grouped


def apply_signs(reading: Reading, header: Header, column: Column) -> None:
    """Once any row says which way it goes, every row with a figure must."""
    ways = reading.values.get(column.signed_by, ())
    if not any(ways):
        _check_sign_in_heading(reading, header, column)
        return
    signs = reading.kind.column(column.signed_by)
    positive, negative = signs.choices
    at_fault = {fault.row for fault in reading.faults if fault.column == signs.label}
    numbers = reading.values[column.name] = reading.values[column.name][:]
    for index, way in enumerate(ways):
        if not (number := numbers[index]):
            continue
        if way == negative:
            numbers[index] = -abs(number)
        elif way == positive and number < 0:
            shown = grouped(number, column.places)
            cause = f"“{shown}” is negative, but the row says {way}. Leave out the sign."
            reading.refuse(cause, reading.lines[index], column.name, shown)
        elif not way and reading.lines[index] not in at_fault:
            reading.refuse("This is empty.", reading.lines[index], signs.name)


def _check_sign_in_heading(reading: Reading, header: Header, column: Column) -> None:
    """Under `Price (you receive)`, a plain figure would be read the wrong way round."""
    heading, signs = (
        header.headings[header.places[column.name]],
        reading.kind.column(column.signed_by),
    )
    positive, negative = signs.choices
    text = tidy(heading)
    alone = negative in text and not re.search(rf"{positive}|-|minus|neg|bracket", text)
    if alone or re.search(rf"(\+(ve)?|plus|positive)[ =:]*((if|you|we|i) )*{negative}", text):
        cause = (
            f"Its heading says {negative}, but a positive figure means {positive}. "
            f"Add a column “{signs.label}” that says which."
        )
        reading.refuse(cause, header.row, column.name, heading)


def join_pairs(reading: Reading, usual: TableKind) -> None:
    """Leaves the reading with the usual columns, in their order."""
    values = reading.values
    for pair in usual.pairs:
        if not pair.is_in(values):
            continue
        halves = [values.pop(column.name) for column in pair.columns]
        if len(pair.stands_for) == 2:
            values |= zip(pair.stands_for, halves, strict=True)
        else:
            _join_figures(reading, pair, usual.column(pair.stands_for[0]), *halves)
        for name, way in pair.implies.items():
            _imply(reading, usual, name, way)
    reading.kind = usual
    reading.values = {c.name: values[c.name] for c in usual.columns if c.name in values}


def _join_figures(
    reading: Reading, pair: Pair, whole: Column, plus: list[int | None], minus: list[int | None]
) -> None:
    labels = " and ".join(column.label for column in pair.columns)
    signs = reading.kind.column(whole.signed_by).choices if whole.signed_by else ("", "")
    positive, negative = signs
    said = reading.values.get(whole.signed_by) or [None] * len(reading)
    at_fault = {fault.row for fault in reading.faults}
    numbers, ways = list[int | None](), []
    for line, more, less, way in zip(reading.lines, plus, minus, said, strict=True):
        is_empty = more is None and less is None
        numbers.append(None if is_empty else (more or 0) - abs(less or 0))
        ways.append(negative if (numbers[-1] or 0) < 0 else positive)
        if is_empty and whole.required and line not in at_fault:
            reading.refuse(f"{labels} are both empty.", line)
        elif more and less and not pair.nets:
            reading.refuse(f"{labels} are both filled in. Keep one.", line)
        elif way and numbers[-1] and way != ways[-1]:
            reading.refuse(f"The row says {way}, but its figure says {ways[-1]}.", line)
    reading.values[whole.name] = numbers
    if whole.signed_by:
        reading.values[whole.signed_by] = ways


def _imply(reading: Reading, usual: TableKind, name: str, way: str) -> None:
    """A buyer buys, so no amount beside one can be negative."""
    reading.values[name] = [way] * len(reading)
    for column in usual.columns:
        signed = reading.values.get(column.name, ()) if column.signed_by == name else ()
        for line, number in zip(reading.lines, signed, strict=False):
            if number and number < 0:
                reading.refuse("A buyer's amount cannot be negative. Leave out the sign.", line)
