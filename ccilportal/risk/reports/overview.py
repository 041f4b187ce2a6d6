"""Every fund's latest stress loss, for the list of funds and the home page."""

from collections import Counter

from ccilportal.core.models import Book
from ccilportal.files.document import (
    Blocks,
    Headline,
    Kind,
    Link,
    Row,
    Stack,
    Table,
    Text,
    in_crore,
)
from ccilportal.risk.findings import BreakingPoint
from ccilportal.risk.models import StressDay
from ccilportal.risk.queries.days import days_of, share_text
from ccilportal.risk.reports.morning import Morning
from ccilportal.risk.reports.scenarios import percent_text
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.records import load

ON_THE_HOME_PAGE = 4


def funds_table(book: Book) -> Table:
    rows: list[Row] = []
    for fund in book.funds.all():
        link = Link(fund.name, book.url("stress-test", fund.code))
        if day := days_of(fund).first():
            rows.append((link, day.loss, share_text(day.loss, day.prefunded), day.date))
        else:
            rows.append((link, "None yet", None, None))
    rows.sort(key=lambda row: row[3] is None)
    columns: dict[str, Kind] = {
        "Fund": "text",
        "Stress loss": "summary",
        "Share of prefunded resources": "text",
    }
    return Table("Stress losses", columns | {"As on": "day"}, rows, empty="There is no fund yet.")


def headline(book: Book) -> Blocks:
    """For the top of the home page: each fund that has a stress loss."""
    figures = []
    for fund in book.funds.all():
        if day := days_of(fund).first():
            note = f"{share_text(day.loss, day.prefunded)}. Data of {time_text(day.at)}"
            figures.append(
                in_crore(f"{fund}: stress loss", day.loss, note, is_loss=day.loss > day.limit)
            )
    return [Headline(figures)] if figures else []


def largest_risk(book: Book) -> Blocks:
    """The members and the trend of the fund whose stress loss is largest."""
    latest = [day for fund in book.funds.all() if (day := days_of(fund).first())]
    if not (day := max(latest, key=lambda day: day.loss, default=None)):
        return []
    morning, blocks = Morning(day.fund, day), Blocks()
    if largest := (+Counter(day.losses)).most_common(ON_THE_HOME_PAGE):
        bars = {morning.names[code]: (loss, 0) for code, loss in largest}
        blocks.append(Stack(f"Largest stress losses: {day.fund.segment}", bars))
    link = Link("See the stress test.", book.url("stress-test", day.fund.code))
    return [*blocks, Text(_first_layer_to_go(day), link=link), morning.trend()]


def _first_layer_to_go(day: StressDay) -> str:
    """It loads only this part of the finding, whose rest grows with the members."""
    stored = day.found["breaking_points"] if day.found else []
    for point in (load(BreakingPoint, each) for each in stored):
        if moves := [move for move in (point.up, point.down) if move]:
            return f"Spot {percent_text(min(moves, key=abs))} would use up “{point.layer}”."
    return ""
