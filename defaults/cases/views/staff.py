"""A case, for the roles that may see its secrets."""

from dataclasses import replace

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from auctions.models import Round
from ccilportal.core.access_log import LOOKED
from ccilportal.core.downloads import name_downloads
from ccilportal.core.models import Proposal
from ccilportal.core.queries import Ballot, awaiting_vote_of, ballots, last_event
from ccilportal.files.document import Document, Kind, Link, Row, Tab, Table, Text
from ccilportal.members.access import flashing_refusals, page, show_document, unchanged
from ccilportal.members.models import AUDITOR, DMC, INSIDERS, OFFICER, Role
from ccilportal.members.services.steps import step_links
from defaults.cases import committee
from defaults.cases.choices import choices
from defaults.cases.committee import RecusalForm
from defaults.cases.deadlines import next_deadline
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import KINDS, kind_of, read_case
from defaults.cases.opening import Reinstate
from defaults.cases.queries import cases_against, cases_for, cases_to_sign
from defaults.cases.reports import clearing, record
from defaults.cases.reports.member import cases_of_member
from defaults.cases.reports.statement import statement
from defaults.cases.reports.tabs import tabs
from defaults.cases.skipping import skip_to


def facts_for(by: Role, number: int) -> CaseFacts:
    case = get_object_or_404(cases_for(by), number=number)
    case.matter.book = by.book
    return read_case(case)


@page(*INSIDERS)
def cases(request: HttpRequest, by: Role) -> HttpResponse:
    rows: list[Row] = [
        (
            case.shown_number,
            Link(str(case), case.get_absolute_url()),
            case.segment.name,
            case.declared_at,
            case.state,
        )
        for case in [*cases_to_sign(by), *cases_for(by)]
    ]
    columns: dict[str, Kind] = {
        "No.": "text",
        "Case": "text",
        "Segment": "text",
        "Opened": "time",
        "Status": "text",
    }
    table = Table("All cases", columns, rows, empty="There is no case for you to see.")
    openings = [form.step for kind in KINDS.values() for form in kind.opening]
    links = step_links(by, *openings, Reinstate)
    return show_document(request, Document("Cases", [table], has_pdf=False), *links)


@page(*INSIDERS)
def case(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    if by.kind == DMC and cases_to_sign(by).filter(number=number).exists():
        return redirect(by.book.url("undertaking", number))
    facts = facts_for(by, number)
    deadline = next_deadline(facts)
    in_room = Round.objects.filter(
        auction__matter=facts.matter, allotted_at=None, seats__opened_at__isnull=False
    )
    last = (
        facts.matter.events.exclude(verb=LOOKED)
        .order_by("-pk")
        .values_list("pk", flat=True)
        .first()
    )
    version = f"{last}-{last_event(by.book)}-{in_room.count()}-{deadline and deadline.timestamp()}"
    if response := unchanged(request, version):
        return response

    name_downloads(request, facts.case.file_name(facts.report.revision if facts.report else 0))
    progress = kind_of(facts.case).progress(facts)
    on_offer = () if by.book.archived else choices(facts)
    mine = [choice for choice in on_offer if by.kind in choice.step.proposers]
    proposed = ballots(by, facts.matter.proposals.defer("sealed").order_by("-pk"))
    main_steps = [form.step for form in kind_of(facts.case).main]
    context = {
        "case": facts.case,
        "pages": _pages(facts, by),
        "now": facts.now,
        "version": version,
        "progress": progress,
        "current": next((stage for stage, done in progress.stages.items() if not done), ""),
        "deadline": deadline,
        "waiting": [(ballot, ballot.awaits(by)) for ballot in proposed if ballot.is_open],
        "voting": next((x.proposal for x in proposed if x.is_open and x.step in main_steps), None),
        "rejected": [ballot for ballot in proposed if _can_still_go_ahead(ballot)],
        "main": [choice for choice in mine if choice.main and not choice.obstacle],
        "other": [choice for choice in mine if not choice.main and not choice.obstacle],
        "barred": [x for x in mine if x.obstacle and x.step.slug in progress.expected],
        "blocks": tabs(facts, by, proposed),
    }
    return render(request, "defaults/case.html", context)


def _pages(facts: CaseFacts, by: Role) -> list[Link]:
    """The case's other pages, for its menu."""
    case, book = facts.case, facts.book
    links = kind_of(case).pages(case)
    if case.has_waterfall:
        links.append(Link("Minutes", book.url("minutes", case.number)))
    if by.kind != DMC:
        links.append(Link("Clearing files", book.url("clearing-files", case.number)))
        links.append(
            Link("Audit trail of the case", f"{book.url('trail')}?matter={case.matter_id}")
        )
        if case.settled_at or case.closed_at:
            links.append(Link("Case file", book.url("case-file", case.number)))
            links.append(Link("How to check a case file", reverse("keys")))
    if cases_against(by, case.member).filter(pk=case.pk).exists():
        links.append(
            Link(f"All cases of {case.member}", book.url("member-cases", case.member.code))
        )
    if by.kind == DMC and not case.closed_at and not book.archived:
        links.append(Link("Stand aside", book.url("undertaking", case.number)))
    return links


def _can_still_go_ahead(ballot: Ballot) -> bool:
    rejected = ballot.proposal.state == Proposal.State.REJECTED
    return rejected and ballot.panel.advisory and not ballot.step.obstacle(ballot.subject)


@page(OFFICER)
@require_POST
def skip_ahead(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    """To the deadline that the page showed, so that a second click skips nothing more."""
    facts = facts_for(by, number)
    if not by.book.is_rehearsal:
        raise Http404
    if (deadline := next_deadline(facts)) and request.POST.get("to") == deadline.isoformat():
        with flashing_refusals(request):
            skip_to(by=by, moment=deadline)
    return redirect(facts.case)


@page(DMC)
def undertaking(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    unsigned = cases_to_sign(by).filter(number=number).first()
    found = unsigned or get_object_or_404(cases_for(by), number=number)
    form = RecusalForm(request.POST if "reason" in request.POST else None)
    with flashing_refusals(request):
        if "sign" in request.POST:
            committee.sign_undertaking(by=by, case=found)
            return redirect(awaiting_vote_of(by, found.matter) or found)
        if form.is_valid():
            committee.recuse(by=by, case=found, **form.cleaned_data)
            return redirect(by.book.url("home"))
    context = {
        "case": found,
        "unsigned": unsigned,
        "form": form,
        "undertaking": committee.UNDERTAKING,
    }
    return render(request, "defaults/undertaking.html", context)


@page(*INSIDERS)
def minutes(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    facts = facts_for(by, number)
    if not facts.case.has_waterfall:
        raise Http404
    return show_document(
        request, record.minutes(facts, by), Link("Back to the case", facts.matter.url)
    )


@page(OFFICER, AUDITOR)
def statement_of(request: HttpRequest, by: Role, number: int, member: str) -> HttpResponse:
    """As the member reads it, with the workings that the member may not see."""
    facts = facts_for(by, number)
    party = get_object_or_404(facts.case.segment.members, code=member)
    document = statement(facts, party, kind_of(facts.case).particulars(facts, party))
    whose = Text(f"This is the statement as {party} reads it, so “you” is {party}.", "note")
    blocks = [whose, *document.blocks, Tab("Workings"), record.workings(facts, party)]
    back = Link("Back to the case", f"{facts.matter.url}?tab=members")
    return show_document(request, replace(document, blocks=blocks), back)


@page(OFFICER, AUDITOR)
def files(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    case = get_object_or_404(cases_for(by), number=number)
    return show_document(request, clearing.files(case), Link("Back to the case", case.matter.url))


@page(*INSIDERS)
def member_cases(request: HttpRequest, by: Role, member: str) -> HttpResponse:
    found = get_object_or_404(by.book.members, code=member)
    if not cases_against(by, found).exists():
        raise Http404
    return show_document(request, cases_of_member(by, found))
