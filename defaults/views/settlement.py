"""The lines of credit, and all the cases against one member."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from ccilportal.members.access import page, show_document
from ccilportal.members.models import INSIDERS, STAFF, Role
from ccilportal.members.services.steps import step_links
from defaults.queries.settlement import cases_against
from defaults.reports import settlement
from defaults.services.settlement.credit import SetCreditLine


@page(*STAFF)
def credit_lines(request: HttpRequest, by: Role) -> HttpResponse:
    return show_document(request, settlement.credit_lines(by.book), *step_links(by, SetCreditLine))


@page(*INSIDERS)
def member_cases(request: HttpRequest, by: Role, member: str) -> HttpResponse:
    found = get_object_or_404(by.book.members, code=member)
    if not cases_against(by, found).exists():
        raise Http404
    return show_document(request, settlement.member_cases(by, found))
