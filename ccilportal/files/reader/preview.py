"""What was understood, or what is wrong, as blocks."""

from itertools import islice

from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural, shown
from ccilportal.files.reader.shapes import Column, Reading
from ccilportal.rulebook.days import day_text

SAMPLE = 20


def faults(reading: Reading) -> Blocks:
    listed: list[Row] = [
        (fault.row or None, fault.column, fault.value, fault.cause)
        for fault in sorted(reading.faults, key=lambda fault: fault.row)
    ]
    count = plural(len(listed) + reading.unlisted, "error")
    note = f"{reading.unlisted:,} more are not listed." if reading.unlisted else ""
    columns: dict[str, Kind] = {"Row": "count", "Column": "text", "Value": "text", "Cause": "text"}
    return [
        Text(f"Nothing was loaded. Mend {count}, and send it again.", "danger"),
        Table("Errors", columns, listed, note=note),
        *(Text(note) for note in reading.notes),
    ]


def summary(reading: Reading) -> Blocks:
    facts = {"Rows": shown(len(reading), "count")}
    for name, values in reading.values.items():
        column, filled = reading.kind.column(name), [v for v in values if v is not None]
        if column.adds_up and column.signed_by == "side":
            facts["Bought"] = shown(sum(n for n in filled if n > 0), "dollars")
            facts["Sold"] = shown(-sum(n for n in filled if n < 0), "dollars")
        elif column.adds_up:
            facts["Total"] = shown(sum(filled), _kind(column))
        elif column.holds == "number" and filled:
            ends = (shown(end(filled), _kind(column)) for end in (min, max))
            is_quoted = column.unit in ("paise", "%") or "tenor" in reading.values
            facts[column.label if is_quoted else f"{column.label}s"] = " to ".join(ends)
        elif column.holds == "date" and filled:
            facts["Dates"] = f"{day_text(min(filled))} to {day_text(max(filled))}"
    return [Facts(facts), *(Text(note, "note") for note in reading.notes)]


def rows(reading: Reading) -> Blocks:
    columns = [c for c in map(reading.kind.column, reading.values) if c.name != "side"]
    sample: list[Row] = [
        (line, *(row[column.name] for column in columns))
        for line, row in zip(reading.lines, islice(reading.rows(), SAMPLE), strict=False)
    ]
    title = f"The first {SAMPLE} rows" if len(reading) > SAMPLE else "The rows"
    return [Table(title, {"Row": "count", **{c.label: _kind(c) for c in columns}}, sample)]


def _kind(column: Column) -> Kind:
    if column.holds != "number":
        return "day" if column.holds == "date" else "text"
    if column.currency == "USD":
        return "position" if column.signed_by else "dollars"
    if column.places == 2 and not column.money:
        return "paise"
    return "rupees" if column.money else "rate" if column.places else "count"
