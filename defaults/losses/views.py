"""The page of a case's outcome."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from ccilportal.files.document import Link
from ccilportal.members.access import page, show_document
from ccilportal.members.models import INSIDERS, Role
from defaults.cases.choices import choices
from defaults.cases.kinds import kind_of
from defaults.cases.views.staff import facts_for
from defaults.losses.reports.outcome import outcome as outcome_of


@page(*INSIDERS)
def outcome(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    facts = facts_for(by, number)
    if not facts.case.has_waterfall:
        return redirect(facts.case)
    revision, pool = request.GET.get("revision", ""), request.GET.get("pool", "")
    document = outcome_of(facts, by, revision=revision, exact="exact" in request.GET, only=pool)
    document.blocks.extend(kind_of(facts.case).options(facts, by))
    steps = [
        c.step for c in choices(facts) if c.main and not c.obstacle and by.kind in c.step.proposers
    ]
    links = [Link(x.title, facts.matter.step_url(x.slug)) for x in steps if not by.book.archived]
    return show_document(request, document, *links, Link("Back to the case", facts.matter.url))
