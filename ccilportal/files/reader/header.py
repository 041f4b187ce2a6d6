"""Finding the header, the place of each column, and the units that titles and headings name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, zip_longest

from ccilportal.files.cells import CURRENCIES, POWERS, Currency, cell_date, quoted, tidy
from ccilportal.files.reader.grid import Raw, Sheet
from ccilportal.files.reader.number_formats import Formatted
from ccilportal.files.reader.shapes import Column, TableKind, folded
from ccilportal.rulebook.refusal import Refusal

SEARCHED = 50
"""The header is among this many rows that are not empty."""
_WIDEST = 200

_SYMBOL = rf"(?<![a-z])(?:{'|'.join(map(re.escape, CURRENCIES))})(?![a-z])"
_UNIT = rf"(?<![a-z])(?:{'|'.join(POWERS)})(?![a-z])|(?<![\d,.:])'?000'?s?(?!\d)"
FOREIGN = re.compile(
    r"[€£¥]|\b(?:usd)?(?:eur|euro|gbp|jpy|chf|aud|cad|sgd|aed|cn[yh]|hkd)(?:inr|usd)?\b"
)
_NOT_MONEY = re.compile(r"%|\b(?:paise|paisa|cents)\b")
_QUOTED_IN = {
    "paise": re.compile(r"(?<![a-z])(?:paise|paisa|ps)(?![a-z])"),
    "%": re.compile(r"%|per ?cent|annuali[sz]ed|\bp\.?a\b\.?"),
}


@dataclass(frozen=True)
class Unit:
    power: int = 0
    currency: Currency = ""
    word: str = ""


def units_in(text: str, *, heading: bool = False) -> list[Unit]:
    """`₹ crore`, `USD mn`, `in lakhs`. A figure in a title, such as `5 crore`, is no unit."""
    text, units = tidy(text).replace("_", " "), []
    for found in re.finditer(_UNIT, text):
        before, after, word = text[: found.start()], text[found.end() :], found[0]
        symbol = re.search(rf"({_SYMBOL})[ .(]*(?:in )?$", before) or re.match(
            rf"\.? (?:of )?({_SYMBOL})", after
        )
        announced = symbol or re.search(r"\bin $", before)
        bracketed = before.endswith(("(", "[")) and after.startswith((")", "]"))
        if re.search(r"\d ?$", before) or (len(word) < 3 and not (announced or heading)):
            continue
        if len(word) == 1 and not (announced or bracketed):
            continue
        if word == "cr" and not announced:
            raise ValueError(
                f"In {quoted(text)}, Cr may mean crore or credit. Write “crore” in full."
            )
        if announced or bracketed or heading or not after.strip(" .)]"):
            units.append(Unit(POWERS.get(word, 3), CURRENCIES[symbol[1]] if symbol else "", word))
    return units


def names_currency(heading: str) -> bool:
    return bool(re.search(_SYMBOL, tidy(heading).replace("_", " ")))


def names_whole_units(heading: str) -> bool:
    """`Price (Rs.)` is in rupees, whatever a title says of the other columns."""
    return bool(re.search(rf"(?:[(\[]|\bin )(?:in )?{_SYMBOL}\.?[)\]]?$", tidy(heading)))


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    """Its number, or the number before the first row's where there is no header."""
    headings: Sequence[str]
    places: Mapping[str, int]
    titles: Sequence[str] = ()
    present: bool = True
    rivals: Sequence[str] = ()
    """The columns that two headings fit equally well."""
    miscut: bool = False
    """There is no header, and the first row was cut at commas that may only group a figure."""
    is_two_rows: bool = False

    def score(self, kind: TableKind) -> tuple[int, bool, bool, int, int]:
        columns = kind.laid_out_as(self.places).columns
        missing = sum(column.required and column.name not in self.places for column in columns)
        return -missing, self.present, not self.miscut, len(self.places), len(self.headings)

    def hidden_headings(self) -> list[str]:
        """Those of the hidden columns, in their places. With no header, their first cells."""
        if not self.sheet.hidden_columns:
            return []
        top = max(self.row - self.present - self.is_two_rows, 0)
        rows = islice(self.sheet.rows(), top, self.row + (not self.present))
        return [
            _text(" ".join(map(str, cells))) if place in self.sheet.hidden_columns else ""
            for place, cells in enumerate(zip_longest(*rows, fillvalue=""))
        ][:_WIDEST]


def find_header(kind: TableKind, sheet: Sheet) -> Header | None:
    """The row that names most columns. With none, data takes the template's order."""
    top: list[tuple[int, list[Raw]]] = []
    filled = ((n, row) for n, row in enumerate(sheet.in_sight(), 1) if any(map(_text, row)))
    try:
        for number, row in islice(filled, SEARCHED):
            last = max(place for place, cell in enumerate(row) if _text(cell))
            top.append((number, list(row[: min(last + 1, _WIDEST)])))
    except Refusal:
        if not top:  # Otherwise the reader meets it again, if this is the right separator.
            return None
    found, titles = list[Header](), list[str]()
    for index, (number, row) in enumerate(top):
        headings = [_text(cell) for cell in row]
        is_title = sum(map(bool, headings)) == 1 and sum(c.required for c in kind.columns) > 1
        places, rivals = match(kind, [] if is_title else headings)
        if len(places) < 2 and (order := _in_template_order(kind, row)):
            if all(len(header.places) < 2 for header in found) and not any(
                len(header.headings) >= max(len(row), 2) for header in found
            ):
                width = max(len(cells) for _, cells in top)
                order = _in_template_order(kind, row + [""] * (width - len(row))) or order
                letters = [f"Column {place + 1}" for place in range(width)]
                miscut = sheet.separator == "," and any(map(_holds_a_separator, row))
                found.append(
                    Header(
                        sheet, number - 1, letters, order, titles[:], present=False, miscut=miscut
                    )
                )
            continue
        found.append(Header(sheet, number, headings, places, titles[:], rivals=rivals))
        if index + 1 < len(top):
            found[-1] = _with_row_below(kind, found[-1], *top[index + 1])
        titles.append(" ".join(filter(None, headings)))
    named = [h for h in found if h.present and len(h.places) > 1]
    return max(named or found, key=lambda header: header.score(kind), default=None)


def _with_row_below(kind: TableKind, header: Header, number: int, below: list[Raw]) -> Header:
    """A header takes two rows if the second gives units, or parts a merged heading."""
    above = [*header.headings, *[""] * (len(below) - len(header.headings))]
    merged = [merge for merge in header.sheet.merges if merge.rows.start == header.row]
    for _, columns in merged:
        for place in range(max(columns.start, 0), min(columns.stop, len(below))):
            above[place] = above[max(columns.start, 0)] if below[place] != "" else above[place]
    joined = [f"{a} {_text(b)}".strip() for a, b in zip_longest(above, below, fillvalue="")]
    both = replace(header, row=number, headings=joined, is_two_rows=True)
    if len(header.places) > 1 and _is_units_row(below):
        return replace(both, headings=joined[: len(header.headings)])
    if merged and sum(map(bool, header.headings)) > 1:
        places, rivals = match(kind, joined)
        both = replace(both, places=places, rivals=rivals)
        is_data = any(fits(column, cell) for column in kind.columns for cell in below)
        if not is_data and both.score(kind)[:4] >= header.score(kind)[:4]:
            return both
    return header


def _text(cell: Raw) -> str:
    return " ".join(str(cell).replace("\0", "").split())[:300]


def _holds_a_separator(cell: Raw) -> bool:
    return bool(re.search(r"[\t;|]|  ", str(cell).strip()))


def _is_units_row(row: Sequence[Raw]) -> bool:
    rest = re.sub(rf"{_UNIT}|{_SYMBOL}|\bin\b", "", tidy(" ".join(map(str, row))))
    return not folded(rest)


@lru_cache(maxsize=1000)
def _keys(heading: str) -> tuple[str, ...]:
    """The heading as it stands, without its unit, and then without its currency."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    text = re.sub(r";[^()]*(?=\))", "", text)  # A download's note on the sign.
    text = tidy(text).replace("_", " ").replace("us$", "usd").replace("$", " usd ")
    text = text.replace("₹", " inr ").replace("#", " no ")
    no_unit = re.sub(rf"{_UNIT}|\bin\b", " ", text)
    bare = re.sub(rf"[(\[].*?[)\]]|{_SYMBOL}", " ", no_unit)
    return folded(text), folded(no_unit), folded(bare)


def _rank(column: Column, heading: str) -> tuple[int, int] | None:
    text = tidy(heading).replace("_", " ")
    if column.holds == "number" and FOREIGN.search(text):
        return None
    if column.money:
        named = {CURRENCIES[symbol] for symbol in re.findall(_SYMBOL, text)}
        if _NOT_MONEY.search(text) or (named and column.currency not in named):
            return None
    if column.unit:
        unit, heading = _without_quoted_unit(heading)
        if unit != column.unit:
            return None
    synonyms = _synonyms(column.synonyms)
    ranks = [(synonyms[key], level) for level, key in enumerate(_keys(heading)) if key in synonyms]
    return min(ranks, default=None)


def _without_quoted_unit(heading: str) -> tuple[str, str]:
    """`Bid (paise)` is a bid in paise, and `Paise` alone is a premium."""
    for unit, words in _QUOTED_IN.items():
        rest, found = words.subn(" ", tidy(heading))
        if found:
            return unit, rest if folded(rest) not in ("", "in") else "premium"
    return "rupees", heading


@lru_cache
def _synonyms(listed: str) -> dict[str, int]:
    return {folded(words): rank for rank, words in enumerate(listed.split(","))}


def match(kind: TableKind, headings: Sequence[str]) -> tuple[dict[str, int], list[str]]:
    """The place of each column, and the columns that two headings fit equally well."""
    for pair in kind.pairs:
        taken, _ = _place(pair.columns, headings)
        if pair.is_in(taken):
            rest = ["" if at in taken.values() else each for at, each in enumerate(headings)]
            usual, _ = _place(map(kind.column, pair.stands_for), rest)
            kind = kind if len(usual) == len(pair.stands_for) else kind.using(pair)
    return _place(kind.columns, headings)


def _place(columns: Iterable[Column], headings: Sequence[str]) -> tuple[dict[str, int], list[str]]:
    places: dict[str, int] = {}
    rivals = []
    for column in columns:
        ranked = sorted(
            (rank, place)
            for place, heading in enumerate(headings)
            if heading and place not in places.values() and (rank := _rank(column, heading))
        )
        if ranked:
            places[column.name] = ranked[0][1]
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0] and not column.screens:
            rivals.append(column.name)
    return places, rivals


def _in_template_order(kind: TableKind, row: Sequence[Raw]) -> dict[str, int]:
    """The place of each column, if this row looks like data."""
    needed = [column for column in kind.columns if column.required]
    usual = [column for column in kind.columns if not column.screens]
    columns = needed if len(row) == len(needed) else usual[: len(row)]
    if any(column not in columns for column in needed):
        return {}
    fitting = any(fits(column, cell) for column, cell in zip(columns, row, strict=False))
    if all(column.holds not in ("number", "date") for column in needed):
        fitting = fitting or bool(re.fullmatch(r"[A-Z0-9_-]+", _text(row[0])))
    return {column.name: place for place, column in enumerate(columns)} if fitting else {}


def fits(column: Column, cell: Raw) -> bool:
    """Whether the cell looks like this column's data, and so not like a heading or a note."""
    cell = cell.held if isinstance(cell, Formatted) else cell
    if column.holds == "date":
        for month_first in (False, True):
            with suppress(ValueError):
                return bool(cell_date(cell, month_first=month_first))
    if column.holds == "number":
        rest = re.sub(rf"{_UNIT}|{_SYMBOL}", "", tidy(str(cell)))
        return bool(re.fullmatch(r"[\W\d]*\d[\W\d]*", rest[:100]))
    return column.holds == "email" and "@" in str(cell)


def best_header(kind: TableKind, sheets: Iterable[Sheet]) -> tuple[Header | None, list[str]]:
    """The best of the sheets, and the names of any others that hold such a table too."""
    best, whole = None, []
    for sheet in sheets:
        if header := find_header(kind, sheet):
            if sheet.name and not header.score(kind)[0]:
                whole.append(sheet.name)
            if best is None or header.score(kind) > best.score(kind):
                best = header
    return best, [name for name in whole if best and name != best.sheet.name]
