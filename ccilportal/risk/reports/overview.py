"""Every fund's latest stress loss, a line each."""

from ccilportal.core.models import Book
from ccilportal.files.document import Kind, Link, Row, Table
from ccilportal.risk.queries.days import days_of, share_text


def funds_table(book: Book, *, only_tested: bool = False) -> Table:
    rows: list[Row] = []
    for fund in book.funds.all():
        link = Link(fund.name, book.url("stress-test", fund.code))
        if day := days_of(fund).first():
            rows.append((link, day.loss, share_text(day.loss, day.prefunded), day.date))
        elif not only_tested:
            rows.append((link, "None yet", None, None))
    rows.sort(key=lambda row: row[3] is None)
    columns: dict[str, Kind] = {"Fund": "text", "Stress loss": "summary", "Against": "text"}
    return Table("Stress losses", columns | {"As on": "day"}, rows, empty="There is no fund yet.")
