"""Figures before and after a change."""

from collections.abc import Iterable

from ccilportal.files.document import Kind, Row, Table, summed


def changes(
    title: str, of: str, rows: Iterable[tuple[str, int, int]], total: str = "Total"
) -> Table:
    """Each row is a name, before and after. With no `total`, the rows are not summed."""
    shown: list[Row] = [(name, old, new, new - old or None) for name, old, new in rows]
    columns: dict[str, Kind] = {
        of: "text",
        "Before": "rupees",
        "After": "rupees",
        "Change": "rupees",
    }
    return Table(title, columns, shown, summed(shown, 1, 2, 3, label=total) if total else None)
