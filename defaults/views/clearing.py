from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from ccilportal.files.document import Link
from ccilportal.members.access import page, show_document
from ccilportal.members.models import AUDITOR, OFFICER, Role
from defaults.queries.cases import cases_for
from defaults.reports import clearing


@page(OFFICER, AUDITOR)
def files(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    case = get_object_or_404(cases_for(by), number=number)
    return show_document(request, clearing.files(case), Link("Back to the case", case.matter.url))
