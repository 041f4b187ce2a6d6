"""What is in a file and must not be read as data: hidden, cancelled, or in another currency."""

import re
from collections.abc import Callable, Sequence

from ccilportal.files.cells import CURRENCIES, is_nil, quoted, tidy
from ccilportal.files.reader.body import Body
from ccilportal.files.reader.columns import Parser, choice_parser, choices_by_word, convert
from ccilportal.files.reader.grid import Raw
from ccilportal.files.reader.header import FOREIGN, Header, match, names_currency
from ccilportal.files.reader.shapes import Column, Reading, folded

CANCELLED = "cancelled"
_CANCELS = re.compile(r"\b(cancell?ed|cxld?|rejected|deleted|reversed|void)\b( \w+)?:?")


def screen_columns(reading: Reading, header: Header, *, is_by_hand: bool) -> None:
    """A hidden column gives way to one in sight. If it has none, its sender must say."""
    hidden = header.hidden_headings()
    if not (names := ", ".join(map(quoted, filter(None, hidden)))):
        return
    reading.notes.append(f"Hidden columns, not used: {names}.")
    if is_by_hand:
        return
    if not header.present:
        reading.refuse("A column is hidden, and there is no header. Unhide it, or delete it.")
    for name, place in match(reading.kind, hidden)[0].items():
        if name not in header.places:
            cause = f"The column {quoted(hidden[place])} is hidden."
            reading.refuse(f"{cause} Unhide it if it is meant, or else delete it.")


def screen_rows(reading: Reading, header: Header, body: Body) -> None:
    """Takes the columns that screen out of the body."""
    screens = [column for column in reading.kind.columns if column.screens]
    hidden = [line for line in reading.lines if line in header.sheet.hidden_rows]
    if not reading.kind.lists_all:
        reading.pass_over(hidden, "hidden")
    for column in screens:
        if column.name in body.cells:
            found = convert(reading, column, body.cells.pop(column.name), _parser(column))
            rows = zip(reading.lines, found, strict=True)
            reading.pass_over([line for line, said in rows if said == CANCELLED], CANCELLED)
    _check_cancelled_later(reading, body.cells.get("trade", ()))
    for line in hidden:
        cause = "This row is hidden or filtered out. Unhide it if it counts, or else delete it."
        reading.refuse(cause, line)

    if any(CANCELLED in column.choices for column in screens):
        cause = "If it is cancelled, delete the row, or head this column “Status”."
        _check_unread(reading, body, _CANCELS.match, cause)
        for remark in filter(_CANCELS.fullmatch, map(tidy, body.remarks)):
            reading.refuse(f"{quoted(remark)} seems to head rows that do not count. Delete them.")
    if any("USD/INR" in column.choices for column in screens):
        _check_unread(reading, body, _is_another_pair, "This table takes only USD/INR.")
        _check_titles(reading, header, body)


def _parser(column: Column) -> Parser:
    """A status may run on, as “Accepted for guarantee” does, and a currency may be its sign."""
    exact, words = choice_parser(column), choices_by_word(column)
    is_status = CANCELLED in column.choices

    def parse(cell: Raw) -> str | None:
        text = tidy(str(cell))
        if not is_status:
            return exact(CURRENCIES.get(text, cell))  # type: ignore[no-any-return]
        said = words.get(folded(text)) or words.get(folded(text.partition(" ")[0]))
        if is_nil(cell) or (said and (said == CANCELLED or not _CANCELS.search(text))):
            return said
        raise ValueError(
            f"{quoted(cell)} does not say whether the row counts. "
            f"Write “{'” or “'.join(column.choices)}”, or delete the column."
        )

    return parse


def _check_unread(reading: Reading, body: Body, tells: Callable[[str], object], cause: str) -> None:
    """The heading of such a column may be anything at all."""
    for place, cells in body.unread.items():
        found = {cell for cell in set(cells) if tells(tidy(str(cell)))}
        for line, cell in zip(reading.lines, cells, strict=True) if found else ():
            if cell in found:
                where = f"Under {quoted(reading.headings[place])} it says {quoted(cell)}."
                reading.refuse(f"{where} {cause}", line, value=cell)


def _is_another_pair(text: str) -> bool:
    """But not a name, such as Euro Bank."""
    rest, found = FOREIGN.subn("", text)
    return bool(found) and not folded(re.sub("inr|usd|fwd|forward|spot|swap|outright|fx", "", rest))


def _check_cancelled_later(reading: Reading, references: Sequence[Raw]) -> None:
    """A deal may be cancelled and booked again. The other way round, it is unclear."""
    live: dict[Raw, int] = {}
    for line, reference in zip(
        reading.lines, references if reading.passed_over else (), strict=False
    ):
        if line not in reading.passed_over:
            live[reference] = line
        elif reference in live:
            cause = f"{quoted(reference)} is cancelled in row {line}. If so, delete this row too."
            reading.refuse(cause, live.pop(reference), "trade", reference)


def _check_titles(reading: Reading, header: Header, body: Body) -> None:
    """A title or a note may say what no column does: that the figures are not what is asked for."""
    used = [header.headings[place] for place in header.places.values()]
    says_dollars = "traded_in" in header.places or any(map(names_currency, used))
    says_unit = re.search("(?i)paise|outright", " ".join(header.headings))
    for title in (*header.titles, header.sheet.name, *body.remarks[:100]):
        if FOREIGN.search(tidy(title)) and (not says_dollars or title.endswith(":")):
            reading.refuse(
                f"{quoted(title)} names another currency, and this table takes only USD/INR. "
                "If the rows are all USD/INR, take those words out."
            )
        elif reading.kind.name == "curve" and "paise" in tidy(title) and not says_unit:
            reading.refuse(
                f"{quoted(title)} speaks of paise, and no heading does. "
                "Put “paise” or “outright” in the heading of each column of prices."
            )
