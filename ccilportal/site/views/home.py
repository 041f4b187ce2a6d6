from hashlib import sha256

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from ccilportal.core.queries import inbox
from ccilportal.core.rows import QueryRows
from ccilportal.files.document import Document, Link, Table
from ccilportal.members.access import page, show_document, unchanged
from ccilportal.members.models import ADMIN, EVERYONE, OFFICER, Role
from ccilportal.risk.reports.overview import headline, largest_risk
from ccilportal.site.hold_ups import hold_ups
from ccilportal.site.todo import to_do
from defaults.forward.steps.declaration import Declare


@page(*EVERYONE)
def home(request: HttpRequest, by: Role) -> HttpResponse:
    tasks = to_do(by)
    # The hold-ups take long to work out, and change only with a deed or with the clock.
    slow = (by.book.edition, f"{by.book.now():%F %H:%M}") if by.kind in (ADMIN, OFFICER) else ()
    version = sha256(repr((tasks, slow, by.book.offset)).encode()).hexdigest()[:16]
    if response := unchanged(request, version):
        return response
    context: dict[str, object] = {"tasks": tasks, "hold_ups": hold_ups(by), "version": version}
    if by.kind in (ADMIN, OFFICER):
        context |= {"headline": headline(by.book), "risk": largest_risk(by.book)}
    context["may_declare"] = (
        by.kind == OFFICER and not by.book.archived and not Declare.obstacle(by.book)
    )
    return render(request, "site/home.html", context)


@page(*EVERYONE)
def messages(request: HttpRequest, by: Role) -> HttpResponse:
    newest = inbox(by).values_list("pk", flat=True).first() or 0
    shown = inbox(by).filter(pk__lte=newest)
    rows = QueryRows(
        shown.select_related("matter__book"),
        lambda m: (m.at, Link(str(m), m.url), "" if m.read else "New"),
        sorts=("at", "text", "read"),
        searches=("text",),
    )
    table = Table(
        "Inbox", {"When": "time", "Message": "text", "Status": "text"}, rows, empty="No messages."
    )
    links = [Link("Undelivered mail", by.book.url("outbox"))] if by.kind == OFFICER else []
    response = show_document(request, Document("Messages", [table], has_pdf=False), *links)
    shown.filter(read=False).update(read=True)
    return response
