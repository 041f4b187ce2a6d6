"""The unit that a column's figures are in, such as lakh or million."""

import re

from ccilportal.files.reader.body import Body
from ccilportal.files.reader.header import Header, Unit, names_currency, names_whole_units, units_in
from ccilportal.files.reader.shapes import Column, Reading
from ccilportal.rulebook.money import grouped

_DEBIT = re.compile(r"(?i)\b(dr|debit)\b")


def power_of(reading: Reading, header: Header, body: Body, column: Column) -> int:
    """The unit in its heading, or else in a title or a footnote."""
    heading = header.headings[header.places[column.name]]
    if not column.money:
        return 0
    try:
        units = units_in(heading, heading=True)
        if units and units[0].word == "cr" and any(map(_DEBIT.search, header.headings)):
            raise ValueError("Beside Dr, Cr means credit. Head the two columns Pay and Receive.")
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
