"""A case, for a member or a client: its statement, and what it is asked to accept."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from ccilportal.files.document import Document, Kind, Link, Row, Table
from ccilportal.members.access import flashing_refusals, page, show_document
from ccilportal.members.models import BANK, PARTIES, VIEWER, Role
from ccilportal.rulebook.records import load
from defaults.models import Request
from defaults.procedures import PROCEDURES
from defaults.queries.cases import cases_touching, requests_of
from defaults.queries.kinds import SITUATIONS
from defaults.reports.statement import statement as statement_of
from defaults.services.forward.answers import answer


@page(*PARTIES)
def statements(request: HttpRequest, by: Role) -> HttpResponse:
    rows: list[Row] = [
        (
            case.reference,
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
        "State": "text",
    }
    table = Table(
        "Your statements", columns, rows, empty="No member has defaulted in your segments."
    )
    return show_document(request, Document("Statements", [table]))


@page(*PARTIES)
def statement(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    case = get_object_or_404(cases_touching(by), number=number)
    s = SITUATIONS[case.kind](case)
    return show_document(
        request, statement_of(s, by.party, PROCEDURES[case.kind].particulars(s, by.party))
    )


@page(*BANK)
def request_page(request: HttpRequest, by: Role, request_id: int) -> HttpResponse:
    asked = get_object_or_404(requests_of(by), pk=request_id)
    if (choice := request.POST.get("answer")) in ("accept", "decline"):
        with flashing_refusals(request):
            answer(by=by, request=asked, accept=choice == "accept")
            messages.success(request, "Your answer is recorded.")
        return redirect(asked)
    is_open = asked.state == Request.State.OPEN and by.book.now() < asked.deadline
    context = {
        "document": load(Document, asked.description),
        "asked": asked,
        "is_open": is_open,
        "may_answer": is_open and by.kind != VIEWER,
    }
    return render(request, "defaults/request.html", context)
