"""The portfolio's page, and the page on which a member answers a request."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from ccilportal.core.rows import QueryRows
from ccilportal.files.document import Document, Kind, Link, Table, Text
from ccilportal.members.access import flashing_refusals, page, show_document
from ccilportal.members.models import BANK, DMC, INSIDERS, VIEWER, Role
from ccilportal.rulebook.records import load
from defaults.cases.queries import requests_of
from defaults.cases.views.staff import facts_for
from defaults.forward.facts import ForwardFacts
from defaults.forward.reports.overview import portfolio_by_date
from defaults.forward.steps.answers import answer
from defaults.models import Request


@page(*INSIDERS)
def portfolio(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    facts = facts_for(by, number)
    if not isinstance(facts, ForwardFacts):
        raise Http404
    blocks = portfolio_by_date(facts)
    if by.kind != DMC:
        trades = facts.matter.lifted_trades.order_by("date", "pk")
        fields = (
            "reference",
            "member__code",
            "counterparty__code",
            "usd",
            "rate",
            "date",
            "parcel",
        )
        count = sum(holding.trades for holding in facts.holdings)
        rows = QueryRows(trades.values_list(*fields), tuple, fields, fields[:3], count)
        columns: dict[str, Kind] = {
            "Trade": "text",
            "Member": "text",
            "Counterparty": "text",
            "Dollars": "position",
            "Rate": "rate",
            "Date": "day",
            "Pool no.": "count",
        }
        blocks.append(Table("Trades", columns, rows))
    blocks = blocks or [Text(facts.valuation_fault or "No position is left to value.", "note")]
    return show_document(
        request,
        Document(f"Portfolio: {facts.case}", blocks),
        Link("Back to the case", facts.matter.url),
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
