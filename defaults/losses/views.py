"""The pages of a case's outcome, and its two briefs."""

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from ccilportal.files.document import Link, Tab
from ccilportal.members.access import page, show_document
from ccilportal.members.models import AUDITOR, DMC, INSIDERS, OFFICER, PARTIES, Role
from defaults.cases.choices import choices
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import kind_of, read_case
from defaults.cases.notifications import RecordNotification
from defaults.cases.queries import cases_for, cases_touching
from defaults.cases.views.staff import facts_for
from defaults.losses.paragraph import WriteParagraph
from defaults.losses.reports.brief import board_brief, brief_for_members
from defaults.losses.reports.outcome import outcome as outcome_of
from defaults.models import Case


@page(*INSIDERS)
def outcome(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    facts = facts_for(by, number)
    if not facts.case.has_waterfall:
        return redirect(facts.case)
    revision, pool = request.GET.get("revision", ""), request.GET.get("pool", "")
    document = outcome_of(facts, by, revision=revision, exact="exact" in request.GET, only=pool)
    document.blocks.extend([Tab("Summary"), *kind_of(facts.case).options(facts, by)])
    steps = [
        c.step for c in choices(facts) if c.main and not c.obstacle and by.kind in c.step.proposers
    ]
    links = [Link(x.title, facts.matter.step_url(x.slug)) for x in steps if not by.book.archived]
    if facts.report and by.kind != DMC:
        links.append(Link("Brief for the board", by.book.url("brief", number)))
    return show_document(request, document, Link("Back to the case", facts.matter.url), *links)


def _final(cases: QuerySet[Case], number: int) -> CaseFacts:
    final = cases.exclude(settled_at=None).exclude(kind__in=Case.IN_SETTLEMENT)
    return read_case(get_object_or_404(final, number=number))


@page(OFFICER, AUDITOR)
def brief(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    facts = _final(cases_for(by), number)
    links = [Link("Back to the case", facts.matter.url)]
    if by.kind == OFFICER and not by.book.archived:
        steps = WriteParagraph, RecordNotification
        links += [Link(step.title, facts.matter.step_url(step.slug)) for step in steps]
    links.append(Link("Brief for members", by.book.url("members-brief", number)))
    return show_document(request, board_brief(facts), *links)


@page(OFFICER, AUDITOR, *PARTIES)
def members_brief(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    if by.kind in PARTIES:
        facts = _final(cases_touching(by), number)
        back = Link("Your statement", facts.case.statement_url)
    else:
        facts = _final(cases_for(by), number)
        back = Link("Brief for the board", by.book.url("brief", number))
    return show_document(request, brief_for_members(facts), back)
