"""What is in a file and must not be read as data: hidden, cancelled, or in another currency."""

from collections.abc import Sequence

from ccilportal.files.cells import quoted, tidy
from ccilportal.files.reader.body import Body
from ccilportal.files.reader.columns import choice_parser, convert
from ccilportal.files.reader.grid import Raw
from ccilportal.files.reader.header import FOREIGN, Header, match
from ccilportal.files.reader.shapes import Reading

CANCELLED = "cancelled"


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
    present = [column for column in screens if column.name in body.cells]
    hidden = [line for line in reading.lines if line in header.sheet.hidden_rows]
    if not reading.kind.lists_all:
        reading.pass_over(hidden, "hidden")
    for column in present:
        found = convert(reading, column, body.cells.pop(column.name), choice_parser(column))
        rows = zip(reading.lines, found, strict=True)
        reading.pass_over([line for line, said in rows if said == CANCELLED], CANCELLED)
    _check_cancelled_later(reading, body.cells.get("trade", ()))
    for line in hidden:
        cause = "This row is hidden or filtered out. Unhide it if it counts, or else delete it."
        reading.refuse(cause, line)
    if any("USD/INR" in column.choices and column not in present for column in screens):
        _check_titles(reading, header)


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


def _check_titles(reading: Reading, header: Header) -> None:
    """With no column for the pair, only a title can tell that the whole table is of another."""
    for title in (*header.titles, header.sheet.name):
        if FOREIGN.search(tidy(title)):
            reading.refuse(
                f"{quoted(title)} names another currency, and this table takes only USD/INR. "
                "If the rows are all USD/INR, take the title out."
            )
