"""Reading a file, or pasted cells, as a table of one kind. Every fault is found in one go."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

from ccilportal.files.cells import quoted, tidy
from ccilportal.files.reader import columns as parsers
from ccilportal.files.reader.body import Body, read_body
from ccilportal.files.reader.header import (
    Header,
    Unit,
    best_header,
    names_currency,
    names_whole_units,
    units_in,
)
from ccilportal.files.reader.shapes import Column, Reading, TableKind
from ccilportal.files.reader.sheets import MOST_BYTES, sheets_of
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.refusal import Refusal


@dataclass(frozen=True)
class Known:
    """All that a column may hold: names by code, and what they are, as in “a member of FF”."""

    names: Mapping[str, str]
    what: str


def read(
    kind: TableKind,
    raw: bytes,
    *,
    known: Mapping[str, Known] | None = None,
    places: Mapping[str, int] | None = None,
    most: int = MOST_BYTES,
    progress: Callable[[int], None] = lambda rows: None,
    typed: bool = False,
) -> Reading:
    """`places` maps the columns by hand. Raises Refusal for what is too large or is no table.

    `typed` is for cells that were put in a form, where `cr` is crore and never credit.
    """
    read_as = partial(_read, raw=raw, known=known or {}, most=most, progress=progress, typed=typed)
    reading = read_as(kind.laid_out_as(places or ()), places)
    if places is None and (layout := kind.other_layout):
        other = read_as(layout.kind, None)
        if not other.is_headless and layout.is_meant(reading, other):
            return other
    return reading


def _read(
    kind: TableKind,
    places: Mapping[str, int] | None,
    *,
    raw: bytes,
    known: Mapping[str, Known],
    most: int,
    progress: Callable[[int], None],
    typed: bool,
) -> Reading:
    header, others = best_header(kind, sheets_of(raw, most))
    if header is None:
        raise Refusal("empty", "There is nothing to read: no rows were found.")
    if places is not None:
        chosen = {name: at for name, at in places.items() if at < len(header.headings)}
        header = replace(header, places=chosen, rivals=())
    reading = Reading(kind, headings=header.headings, places=header.places)
    reading.is_headless = not header.present
    _check_header(reading, header, others)
    if reading.faults:
        return reading

    body = read_body(reading, header, progress)
    if not reading.lines:
        reading.refuse("There are no rows of data under the header.")
        return reading
    _convert(reading, header, body, known, typed)
    _check_repeats(reading)
    if kind.finish:
        kind.finish(reading)
    return reading


def _check_header(reading: Reading, header: Header, others: list[str]) -> None:
    found = ", ".join(quoted(heading) for heading in header.headings[:20] if heading)
    for column in reading.kind.columns:
        if column.required and column.name not in header.places:
            reading.refuse(f"No column was found for “{column.label}”. The headings are {found}.")
        if column.name in header.rivals:
            reading.refuse("Two columns could be this one. Keep one.", header.row, column.name)
    if not header.present:
        order = sorted(header.places, key=header.places.__getitem__)
        labels = ", ".join(reading.kind.column(name).label for name in order)
        reading.notes.append(f"There is no header, so the columns are taken as: {labels}.")
    used = header.places.values()
    for at in {at for at, count in Counter(used).items() if count > 1}:
        reading.refuse(f"The heading {quoted(header.headings[at])} is chosen twice.")
    if unused := [quoted(h) for at, h in enumerate(header.headings) if h and at not in used]:
        reading.notes.append(f"Columns not used: {', '.join(unused)}.")
    if others:
        names = ", ".join(map(quoted, others))
        reading.notes.append(f"Only the sheet {quoted(header.sheet.name)} is read, not {names}.")


def _convert(
    reading: Reading, header: Header, body: Body, known: Mapping[str, Known], typed: bool
) -> None:
    present = [column for column in reading.kind.columns if column.name in body.cells]
    proofs = {
        c.name: parsers.mark_proofs(body.cells[c.name]) for c in present if c.holds == "number"
    }
    in_file = {mark: cell for found in proofs.values() for mark, cell in found.items()}
    figures: dict[str, parsers.Parser] = {}
    for column in present:
        cells = body.cells.pop(column.name)
        if column.name in known:
            allowed = known[column.name]
            parse = parsers.known_parser(column, allowed.names, allowed.what)
        elif column.holds == "number":
            marks = proofs[column.name] or (in_file if len(in_file) == 1 else {})
            if set(proofs[column.name]) == {","}:
                reading.notes.append(f"{column.label} is read with a decimal comma.")
            figures[column.name] = parsers.number_parser(
                column,
                _power(reading, header, body, column),
                marks,
                unsure=not marks and (header.sheet.separator == ";" or len(in_file) > 1),
                signs=reading.kind.column(column.signed_by) if column.signed_by else None,
                typed=typed,
            )
            parse = parsers.within_bounds(column, figures[column.name])
        elif column.holds == "date":
            parse = parsers.date_parser(reading, column, cells)
        elif column.holds == "choice":
            parse = parsers.choice_parser(column)
        else:
            parse = partial(parsers.text_of, column)
        if any(other.signed_by == column.name for other in present):
            column = replace(column, required=any(cell != "" for cell in cells))
        if column.may_be_empty_beside in reading.places:
            column = replace(column, required=False)
        reading.values[column.name] = parsers.convert(reading, column, cells, parse)
    for column in present:
        written = reading.values[column.name]
        if column.signed_by in reading.values:
            _apply_signs(reading, column)
        if column.signed_by and not any(reading.values.get(column.signed_by, ())):
            _check_sign_in_heading(reading, header, column)
        if column.adds_up and body.totals:
            _check_totals(reading, column, body, written, figures[column.name])


def _power(reading: Reading, header: Header, body: Body, column: Column) -> int:
    """The unit in its heading, or else in a title or a footnote."""
    heading = header.headings[header.places[column.name]]
    if not column.money:
        return 0
    try:
        units = units_in(heading, heading=True)
        if not units and not names_whole_units(heading):
            lines = [*header.titles, header.sheet.name, *body.remarks[:100]]
            units = [unit for line in lines for unit in units_in(line)]
            own = [unit for unit in units if unit.currency == column.currency]
            usable = own or [unit for unit in units if not (unit.currency and column.currency)]
            if units and not usable and not names_currency(heading):
                _check_other_currency(reading, header, column, units[0])
            units = usable
    except ValueError as error:
        reading.refuse(str(error), header.row, column.name, heading)
        return 0
    if len({unit.power for unit in units}) > 1:
        words = " and ".join(sorted({unit.word for unit in units}))
        reading.refuse(f"The file names two units for it: {words}.", header.row, column.name)
    elif units:
        times = grouped(10 ** units[0].power, 0)
        reading.notes.append(f"{column.label} is in {units[0].word}: each figure × {times}.")
    return units[0].power if units else 0


def _check_other_currency(reading: Reading, header: Header, column: Column, unit: Unit) -> None:
    """A title's unit in the other currency must be meant for some other column."""
    if any(reading.kind.column(name).currency == unit.currency for name in header.places):
        return
    clash = f"The file speaks of {unit.currency} {unit.word}"
    if sum(map(bool, header.headings)) == len(header.places):
        raise ValueError(
            f"{clash}, and this column must be in {column.currency}. Put its unit in its heading."
        )
    reading.notes.append(f"{clash}, but {column.label} is read as plain {column.currency}.")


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


def _apply_signs(reading: Reading, column: Column) -> None:
    positive, negative = reading.kind.column(column.signed_by).choices
    numbers = reading.values[column.name] = reading.values[column.name][:]
    for index, way in enumerate(reading.values[column.signed_by]):
        if not (number := numbers[index]):
            continue
        if way == negative:
            numbers[index] = -abs(number)
        elif way == positive and number < 0:
            shown = grouped(number, column.places)
            cause = f"“{shown}” is negative, but the row says {way}. Leave out the sign."
            reading.refuse(cause, reading.lines[index], column.name, shown)


def _check_totals(
    reading: Reading, column: Column, body: Body, written: list[int | None], parse: parsers.Parser
) -> None:
    """A total may be of all the rows or of those since the last total, with or without signs."""
    if None in written:
        return
    sums = [[0, *accumulate(numbers)] for numbers in (written, reading.values[column.name])]
    start = 0
    for total in body.totals:
        cell, end = total.cells[column.name], total.after
        fair = [n for s in sums for n in (s[end] - s[start], s[end], s[-1]) if n is not None]
        start = end
        if cell == "" or (isinstance(cell, str) and cell.lower().startswith(("total", "grand"))):
            continue
        try:
            if (stated := parse(cell)) not in fair:
                said, found = (grouped(n, column.places) for n in (stated, fair[0] or fair[2]))
                raise ValueError(
                    f"The total {quoted(cell)} is {said}, but the rows add up to {found}."
                )
        except ValueError as error:
            reading.refuse(str(error), total.line, column.name, cell)
        else:
            if total is body.totals[-1]:
                reading.notes.append(f"The total of {column.label} agrees with the rows.")


def _check_repeats(reading: Reading) -> None:
    names = [name for name in reading.kind.key if name in reading.values]
    seen: dict[tuple[object, ...], int] = {}
    keys = zip(*(reading.values[name] for name in names), strict=True)
    for line, key in zip(reading.lines, keys, strict=False):
        if None not in key and (first := seen.setdefault(key, line)) != line:
            shown = ", ".join(map(str, key))
            reading.refuse(f"“{shown}” is in row {first} too. Keep one.", line, names[0], key[0])
