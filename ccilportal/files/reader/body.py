"""Sorting the rows under the header into data, totals, and what is passed over."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter

from ccilportal.files.cells import is_nil, quoted
from ccilportal.files.reader.grid import Merge, Raw, is_error
from ccilportal.files.reader.header import Header, fits
from ccilportal.files.reader.shapes import Reading, folded
from ccilportal.rulebook.refusal import Refusal

MOST_ROWS = 1_000_000
_BATCH = 20_000
_TOTAL = re.compile(r"(?i)(?:(?:grand|sub|net)[- ]?)?totals?(?P<more>[ :(].*)?|sum:?")
_TELLING = re.compile(r"[^0-9]{1,40}$")
"""A status or a currency has no digits. Nothing else of an unused column is kept."""
_NOTE = re.compile(
    r"(?i)[*†‡#(\[`]|//|[-=_]{3}|(?:(?:foot)?notes?|n\.?b\.?|source|disclaimer)(?: \d)? ?[:.-]"
    r"|page \d|end of |(?:strictly )?confidential\b|\d+ (?:rows?|records?)\b"
    r"|(?:report )?(?:generated|printed|prepared|exported|downloaded)[ :]"
)


@dataclass(frozen=True)
class Total:
    line: int
    after: int
    """How many rows of data come before it."""
    cells: Mapping[str, Raw]


@dataclass
class Body:
    cells: dict[str, list[Raw]]
    totals: list[Total] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    unread: dict[int, list[Raw]] = field(default_factory=dict)
    """By place, the columns that are not used but may tell that a row does not belong."""


def read_body(reading: Reading, header: Header, progress: Callable[[int], None]) -> Body:
    places, width = header.places, len(header.headings)
    body = Body({name: [] for name in places})
    if any(column.screens for column in reading.kind.columns):
        body.unread = {place: [] for place in range(width) if place not in places.values()}
    named = {folded(heading) for heading in header.headings} - {""} if header.present else set()
    leads = {heading.lower() for heading in header.headings if heading}
    needed = [places[c.name] for c in reading.kind.columns if c.required]
    to_fill = [places[name] for name in reading.kind.to_fill]
    used = set(places.values())
    widest = width if header.present else len(places)
    merged = _MergedCells(reading, header)
    batch: list[Sequence[Raw]] = []

    for line, found in enumerate(header.sheet.in_sight(), 1):
        if line <= header.row:
            continue
        row: list[Raw] = [cell.strip() if type(cell) is str else cell for cell in found]
        row += [""] * (width - len(row))
        merged.take_from(row, line)
        filled = row if "" not in row else _filled(row, used)
        if not filled:
            continue
        first = " ".join(str(filled[0]).split())
        if first.lower() in leads and {folded(str(cell)) for cell in filled} <= named:
            _check_repeat(reading, header, row, line)
            continue
        if needed:
            is_whole = filled is row or all(row[place] != "" for place in needed)
        else:
            is_whole = len(filled) > 1
        if _is_total(reading, filled, is_whole):
            cells = {name: row[place] for name, place in places.items()}
            body.totals.append(Total(line, len(reading), cells))
        elif (not is_whole or _NOTE.match(first)) and _is_remark(reading, header, row, first):
            body.remarks.append(" ".join(map(str, filled))[:300])
        elif header.sheet.separator and any(row[widest:]):
            cause = (
                "It has more cells than the table has columns. Put quotation marks around a "
                "figure or a name that holds the separator."
            )
            reading.refuse(cause, line, value=header.sheet.separator.join(map(str, row)))
        elif to_fill and all(_is_unfilled(row[place]) for place in to_fill) and _is_bare(filled):
            body.remarks.append(first[:300])
        else:
            merged.fill(row, line)
            reading.lines.append(line)
            batch.append(row)
            if len(batch) == _BATCH:
                _keep(reading, body, batch)
                progress(len(reading))
    _keep(reading, body, batch)
    if body.remarks:
        more = f" and {len(body.remarks) - 3:,} more" if len(body.remarks) > 3 else ""
        reading.notes.append(f"Passed over: {', '.join(map(quoted, body.remarks[:3]))}{more}.")
    return body


class _MergedCells:
    """A cell that spans rows holds for each of them. An amount may be for each or for all."""

    def __init__(self, reading: Reading, header: Header) -> None:
        self.reading = reading
        self.names = {place: name for name, place in header.places.items()}
        self.starting: dict[int, list[Merge]] = {}
        for merge in header.sheet.merges:
            if len(merge.rows) > 1 and merge.columns.start in self.names:
                self.starting.setdefault(merge.rows.start, []).append(merge)
        self.latest: dict[int, tuple[range, Raw]] = {}

    def take_from(self, row: Sequence[Raw], line: int) -> None:
        for rows, columns in self.starting.get(line, ()):
            self.latest[columns.start] = rows, row[columns.start]

    def fill(self, row: list[Raw], line: int) -> None:
        for place, (rows, cell) in self.latest.items():
            if line in rows[1:]:
                row[place], name = cell, self.names[place]
                if cell != "" and self.reading.kind.column(name).adds_up:
                    cause = f"It is merged with row {rows.start}. Give each row its own figure."
                    self.reading.refuse(cause, line, name, cell)


def _filled(row: Sequence[Raw], used: Collection[int]) -> list[Raw]:
    """A formula that was dragged past the table's end, in a column of no use, makes no row."""
    cells = ((at, cell) for at, cell in enumerate(row) if cell != "")
    return [cell for at, cell in cells if at in used or not is_error(cell)]


def _is_unfilled(cell: Raw) -> bool:
    return cell == "" or is_nil(cell)


def _is_bare(filled: Sequence[Raw]) -> bool:
    """With a figure in any cell but its first, a row is not unused: its cells have slipped."""
    return not any(re.search(r"\d", str(cell)) for cell in filled[1:])


def _keep(reading: Reading, body: Body, batch: list[Sequence[Raw]]) -> None:
    """By column, with equal cells sharing one object, so that a million rows stay small."""
    if len(reading) > MOST_ROWS:
        raise Refusal("too_large", f"The file has over {MOST_ROWS:,} rows. Split it.")
    shared: dict[Raw, Raw] = {}
    for name, place in reading.places.items():
        cells = list(map(itemgetter(place), batch))
        body.cells[name] += map(shared.setdefault, cells, cells)
    for place, kept in body.unread.items():
        cells = list(map(itemgetter(place), batch))
        telling = {
            cell: cell for cell in set(cells) if isinstance(cell, str) and _TELLING.match(cell)
        }
        kept += (telling.get(cell, "") for cell in cells)
    batch.clear()


def _check_repeat(reading: Reading, header: Header, row: Sequence[Raw], line: int) -> None:
    pairs = zip(row, header.headings, strict=False)
    if any(cell != "" and folded(str(cell)) != folded(heading) for cell, heading in pairs):
        reading.refuse("The header comes again with its columns in another order.", line)


def _is_total(reading: Reading, filled: Sequence[Raw], is_whole: bool) -> bool:
    """“Total Bank” may be a member, but “Total (₹)” or “Total for Mumbai” is not."""
    first = str(filled[0])
    if not (label := _TOTAL.fullmatch(first)):
        return not is_whole and any(re.search(r"(?i)\btotal$", str(c)) for c in filled[:2])
    if not is_whole:
        return True
    if not any(column.holds == "number" for column in reading.kind.columns):
        return bool(re.fullmatch(r"[\d.]+", str(filled[-1]))) and len(filled) == 2
    return not re.match(r"(?i) (?!for |of |amount|all )\w", label["more"] or "")


def _is_remark(reading: Reading, header: Header, row: Sequence[Raw], first: str) -> bool:
    """A row with a figure or a date in its place is data, however it starts."""
    columns = [column for column in reading.kind.columns if column.name in header.places]
    cells = [row[header.places[column.name]] for column in columns]
    if any(map(fits, columns, cells)) or any(map(is_error, cells)):
        return False
    alone = sum(cell != "" for cell in row) == 1
    # A name, such as “State Bank of India”, has capitals where a sentence has none.
    small = set(re.findall(r"\b[a-z]{2,}", first)) - {"of", "and", "the", "bank", "ltd", "plc"}
    is_sentence = (first.count(" ") > 1 and bool(small)) or first.endswith(":")
    repeats_title = any(title.startswith(first) for title in header.titles) and " " in first
    return bool(_NOTE.match(first)) or (alone and (is_sentence or repeats_title))
