"""Reading a file, or pasted cells, as a table of one kind. Every fault is found in one go."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

from ccilportal.files.cells import quoted
from ccilportal.files.reader import columns as parsers
from ccilportal.files.reader import numbers
from ccilportal.files.reader.body import Body, read_body
from ccilportal.files.reader.grid import Raw
from ccilportal.files.reader.header import (
    Header,
    best_header,
)
from ccilportal.files.reader.screening import screen_columns, screen_rows
from ccilportal.files.reader.shapes import Reading, TableKind
from ccilportal.files.reader.sheets import MOST_BYTES, sheets_of
from ccilportal.files.reader.signs import apply_signs, join_pairs
from ccilportal.files.reader.totals import Figures, check_totals, note_formats
from ccilportal.files.reader.units import power_of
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
    laid_out = kind.laid_out_as(places or ())
    is_other = kind.other_layout and laid_out is kind.other_layout.kind
    reading = read_as(laid_out if is_other else kind, places)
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
    reading = Reading(
        kind.laid_out_as(header.places), headings=header.headings, places=header.places
    )
    reading.is_headless = not header.present
    _check_header(reading, header, others)
    screen_columns(reading, header, is_by_hand=places is not None)
    if reading.faults:
        return reading

    body = read_body(reading, header, progress)
    if not reading.lines:
        reading.refuse("There are no rows of data under the header.")
        return reading
    _convert(reading, header, body, _with_stand_ins(kind, known), typed)
    join_pairs(reading, kind)
    reading.drop({at for at, line in enumerate(reading.lines) if line in reading.passed_over})
    if not reading.lines:
        reading.refuse(f"No row is left to read. {' '.join(reading.notes[-2:])}")
        return reading
    _check_repeats(reading)
    if kind.finish:
        kind.finish(reading)
    return reading


def _with_stand_ins(kind: TableKind, known: Mapping[str, Known]) -> dict[str, Known]:
    """A buyer must be whatever a member must be."""
    pairs = (zip(pair.columns, pair.stands_for, strict=False) for pair in kind.pairs)
    return {**known, **{c.name: known[name] for pair in pairs for c, name in pair if name in known}}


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
    if header.sheet.caution:
        reading.notes.append(header.sheet.caution)
    if others:
        names = ", ".join(map(quoted, others))
        reading.notes.append(f"Only the sheet {quoted(header.sheet.name)} is read, not {names}.")


def _convert(
    reading: Reading, header: Header, body: Body, known: Mapping[str, Known], typed: bool
) -> None:
    for name, cells in body.cells.items():
        if any(cell.startswith('="') for cell in set(cells) if isinstance(cell, str)):
            body.cells[name] = list(map(parsers.unwrapped, cells))
    screen_rows(reading, header, body)
    present = [column for column in reading.kind.columns if column.name in body.cells]
    proofs = {
        c.name: numbers.mark_proofs(body.cells[c.name]) for c in present if c.holds == "number"
    }
    in_file = {mark: cell for found in proofs.values() for mark, cell in found.items()}
    figures: dict[str, Figures] = {}
    for column in present:
        cells = body.cells.pop(column.name)
        if column.name in known:
            allowed = known[column.name]
            parse = parsers.known_parser(column, allowed.names, allowed.what)
        elif column.holds == "number":
            marks = proofs[column.name] or (in_file if len(in_file) == 1 else {})
            if set(proofs[column.name]) == {","}:
                reading.notes.append(f"{column.label} is read with a decimal comma.")
            rounded: dict[Raw, Decimal] = {}
            power = power_of(reading, header, body, column)
            parse = numbers.number_parser(
                column,
                power,
                marks,
                unsure=not marks and (header.sheet.separator == ";" or len(in_file) > 1),
                signs=reading.kind.column(column.signed_by) if column.signed_by else None,
                typed=typed,
                rounded=rounded,
            )
            figures[column.name] = Figures(cells, parse, power, rounded)
            parse = numbers.within_bounds(column, parse)
        elif column.holds == "date":
            parse = parsers.date_parser(reading, column, cells)
        elif column.holds == "choice":
            parse = parsers.choice_parser(column)
        else:
            parse = partial(parsers.text_of, column)
        if column.may_be_empty_beside in reading.places:
            column = replace(column, required=False)
        reading.values[column.name] = parsers.convert(reading, column, cells, parse)
    for pair in reading.kind.pairs:
        if pair.is_in(figures) and len({figures[c.name].power for c in pair.columns}) > 1:
            labels = " and ".join(column.label for column in pair.columns)
            reading.refuse(f"{labels} are in different units. Put the same one in both headings.")
    for name, found in figures.items():
        column, written = reading.kind.column(name), reading.values[name]
        note_formats(reading, column, found)
        if column.signed_by:
            apply_signs(reading, header, column)
        if column.adds_up:
            check_totals(reading, column, body, written, found)


def _check_repeats(reading: Reading) -> None:
    names = [name for name in reading.kind.key if name in reading.values]
    seen: dict[tuple[object, ...], int] = {}
    keys = zip(*(reading.values[name] for name in names), strict=True)
    for line, key in zip(reading.lines, keys, strict=False):
        if None not in key and (first := seen.setdefault(key, line)) != line:
            shown = ", ".join(map(str, key))
            reading.refuse(f"“{shown}” is in row {first} too. Keep one.", line, names[0], key[0])
