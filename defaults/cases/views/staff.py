"""A case, for the roles that may see its secrets."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from auctions.models import Round
from ccilportal.core.access_log import LOOKED
from ccilportal.core.models import Proposal
from ccilportal.core.queries import Ballot, ballots, last_event
from ccilportal.files.document import Document, Kind, Link, Row, Table
from ccilportal.funds.reports.payments import obligations_table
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
from defaults.cases.skipping import skip_to


def facts_for(by: Role, number: int) -> CaseFacts:
    case = get_object_or_404(cases_for(by), number=number)
    case.matter.book = by.book
    return read_case(case)


@page(*INSIDERS)
def cases(request: HttpRequest, by: Role) -> HttpResponse:
    rows: list[Row] = [
        (
            case.reference,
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
        "State": "text",
    }
    table = Table("All cases", columns, rows, empty="There is no case for you to see.")
    openings = [form.step for kind in KINDS.values() for form in kind.opening]
    links = step_links(by, *openings, Reinstate)
    return show_document(request, Document("Cases", [table]), *links)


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

    kind = kind_of(facts.case)
    on_offer = () if by.book.archived else choices(facts)
    mine = [choice for choice in on_offer if by.kind in choice.step.proposers]
    undecided = ballots(by, facts.matter.proposals.filter(state__in=Proposal.UNDECIDED))
    blocks = [*kind.options(facts, by), *kind.overview(facts, by), *record.costs(facts)]
    if by.kind != DMC and facts.obligations:
        blocks.append(
            obligations_table("Payments", facts.matter.obligations.order_by("-pk"), facts.now)
        )
    progress = kind.progress(facts)
    context = {
        "case": facts.case,
        "pages": kind.pages(facts.case),
        "now": facts.now,
        "version": version,
        "progress": progress,
        "current": next((stage for stage, done in progress.stages.items() if not done), ""),
        "deadline": deadline,
        "waiting": [ballot for ballot in undecided if ballot.is_open],
        "rejected": [ballot for ballot in undecided if _can_still_go_ahead(ballot)],
        "names_its_member": cases_against(by, facts.case.member).filter(pk=facts.case.pk).exists(),
        "main": [choice for choice in mine if choice.main and not choice.obstacle],
        "other": [choice for choice in mine if not choice.main and not choice.obstacle],
        "barred": [choice for choice in mine if choice.obstacle],
        "blocks": [*blocks, record.timeline(facts)],
    }
    return render(request, "defaults/case.html", context)


def _can_still_go_ahead(ballot: Ballot) -> bool:
    return not ballot.is_open and ballot.panel.advisory and not ballot.step.obstacle(ballot.subject)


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
            return redirect(found)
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
def files(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    case = get_object_or_404(cases_for(by), number=number)
    return show_document(request, clearing.files(case), Link("Back to the case", case.matter.url))


@page(*INSIDERS)
def member_cases(request: HttpRequest, by: Role, member: str) -> HttpResponse:
    found = get_object_or_404(by.book.members, code=member)
    if not cases_against(by, found).exists():
        raise Http404
    return show_document(request, cases_of_member(by, found))
