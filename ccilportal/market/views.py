from collections.abc import Callable

from django.db.models import Max, Min
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from ccilportal.core.queries import edition_of
from ccilportal.files.document import (
    Blocks,
    Document,
    Facts,
    Link,
    Tab,
    Table,
    Text,
    plural,
)
from ccilportal.market.queries import (
    by_member,
    current_snapshot,
    curves,
    curves_in_doubt,
    is_stale,
    refused_rows,
)
from ccilportal.market.reports import as_quoted, gross_table, left_out_table, snapshot_table
from ccilportal.market.services.doubtful_curves import ConfirmCurve
from ccilportal.members.access import page, show_document
from ccilportal.members.models import AUDITOR, OFFICER, Role, Segment
from ccilportal.members.services.steps import step_link, upload_links
from ccilportal.rulebook.days import day_text, time_text


@page(OFFICER, AUDITOR)
def market(request: HttpRequest, by: Role) -> HttpResponse:
    blocks: Blocks = []
    curve = curves(by.book).first()
    if not curve or is_stale(curve):
        blocks.append(Text("There is no fresh forward curve. Upload today's.", "warning"))
    for held in curves_in_doubt(by.book):
        text = f"{held} looks wrong, and is not in use. {held.doubt}"
        blocks.append(Text(text, "danger", step_link(by, ConfirmCurve)))
    for segment in by.book.segments.all():
        if segment.kind == Segment.Kind.FORWARD or current_snapshot(segment):
            blocks += _segment(segment)
    if curve:
        blocks += [Tab("Prices"), *as_quoted(curve, curves(by.book)[1:2].first())]
    links = upload_links(by, OFFICER, "trades", "curve", "gross", "margins")
    return show_document(request, Document("Market data", blocks), *links)


@page(OFFICER, AUDITOR)
def trades(request: HttpRequest, by: Role, code: str) -> HttpResponse:
    return _listing(request, by, code, snapshot_table)


@page(OFFICER, AUDITOR)
def left_out(request: HttpRequest, by: Role, code: str) -> HttpResponse:
    return _listing(request, by, code, left_out_table)


@page(OFFICER, AUDITOR)
def gross(request: HttpRequest, by: Role, code: str) -> HttpResponse:
    return _listing(request, by, code, gross_table)


def _listing(
    request: HttpRequest, by: Role, code: str, table_of: Callable[[Segment], Table]
) -> HttpResponse:
    segment = get_object_or_404(by.book.segments, code=code)
    table, back = table_of(segment), Link("Market data", by.book.url("market"))
    return show_document(request, Document(f"{table.title}: {segment}", [table]), back)


def _segment(segment: Segment) -> Blocks:
    trades = history = "None loaded"
    if snapshot := current_snapshot(segment):
        trades = f"{plural(snapshot.deals, 'trade')} as on {day_text(snapshot.date)}"
        trades += f", loaded {time_text(snapshot.loaded_at)} by {snapshot.by}"
    lists = {"trades": "Every trade in the snapshot"}
    warnings: Blocks = []
    if snapshot and (omitted := snapshot.left_out.count()):
        refused = refused_rows(snapshot).count()
        text = f"Rows left out: {refused:,} refused, and {omitted - refused:,} that cases hold."
        link = Link("See each, with its reason.", segment.book.url("left-out", segment.code))
        warnings.append(Text(text, "warning" if refused else "note", link))
    span = segment.gross_positions.aggregate(first=Min("date"), last=Max("date"))
    if span["first"]:
        history = f"{day_text(span['first'])} to {day_text(span['last'])}"
        lists["gross"] = "Every gross position"
    rows = by_member(segment, segment.book.today(), edition_of(segment.book))
    return [
        Tab(segment.name),
        Facts({"Snapshot": trades, "Gross positions": history}),
        *warnings,
        *(Text("", link=Link(lists[at], segment.book.url(at, segment.code))) for at in lists),
        Table(
            f"Cleared book of {segment.code}",
            {"Member": "text", "Trades": "count", "Net": "position", "Gross": "dollars"},
            rows,
            empty="No outstanding trade. Upload the day's trades.",
        ),
    ]
