"""A case, for a member or a client: its own statement."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from ccilportal.files.document import Document, Kind, Link, Row, Table
from ccilportal.members.access import page, show_document
from ccilportal.members.models import PARTIES, Role
from defaults.cases.kinds import kind_of, read_case
from defaults.cases.queries import cases_touching
from defaults.cases.reports.statement import statement as statement_of


@page(*PARTIES)
def statements(request: HttpRequest, by: Role) -> HttpResponse:
    rows: list[Row] = [
        (
            case.shown_number,
            Link(str(case), case.statement_url),
            case.segment.name,
            case.declared_at,
            case.state,
        )
        for case in cases_touching(by)
    ]
    columns: dict[str, Kind] = {
        "No.": "text",
        "Case": "text",
        "Segment": "text",
        "Opened": "time",
        "Status": "text",
    }
    table = Table(
        "Your statements", columns, rows, empty="No member has defaulted in your segments."
    )
    return show_document(request, Document("Statements", [table], has_pdf=False))


@page(*PARTIES)
def statement(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    case = get_object_or_404(cases_touching(by), number=number)
    facts = read_case(case)
    particulars = kind_of(case).particulars(facts, by.party)
    document = statement_of(facts, by.party, particulars)
    has_brief = case.settled_at and case.has_waterfall
    links = [Link("Brief for members", by.book.url("members-brief", number))] if has_brief else []
    return show_document(request, document, *links)
