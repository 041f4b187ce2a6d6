"""The page of the lines of credit."""

from django.http import HttpRequest, HttpResponse

from ccilportal.members.access import page, show_document
from ccilportal.members.models import STAFF, Role
from ccilportal.members.services.steps import step_links
from defaults.shortage.reports import credit_report
from defaults.shortage.steps.credit import SetCreditLine


@page(*STAFF)
def credit_lines(request: HttpRequest, by: Role) -> HttpResponse:
    return show_document(request, credit_report(by.book), *step_links(by, SetCreditLine))
