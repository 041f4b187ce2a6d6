"""What a member has at stake, and resigning."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ccilportal.files.document import Blocks, Document, Link, Text
from ccilportal.funds.queries.resignation import years
from ccilportal.funds.reports.resignation import all_standings, own_standing
from ccilportal.funds.reports.trial import exposure as exposure_of
from ccilportal.funds.services import resignation as services
from ccilportal.funds.views.funds import all_funds
from ccilportal.members.access import flashing_refusals, page, show_document
from ccilportal.members.models import BANK, MANAGER, STAFF, Role, Segment
from ccilportal.members.reports import history
from ccilportal.members.services.steps import step_links
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.resignation import resignation


@page(*BANK)
def exposure(request: HttpRequest, by: Role) -> HttpResponse:
    member, may_leave = by.party, []
    own = Link(
        "Your stress loss, and how your contribution was worked out.", by.book.url("own-risk")
    )
    blocks: Blocks = [*exposure_of(member), Text("", link=own)]
    for segment in member.segments.filter(kind=Segment.Kind.SECURITIES):
        year = years(segment).get(member.code)
        blocks += own_standing(segment, member, year)
        resigned = segment.resignations.filter(member=member).exists()
        if by.kind == MANAGER and year and resignation(year).may_resign and not resigned:
            may_leave.append(segment)
    context = {"document": Document("Your funds", blocks, member.name), "may_leave": may_leave}
    return render(request, "funds/exposure.html", context)


@page(MANAGER)
@require_POST
def resign(request: HttpRequest, by: Role, code: str) -> HttpResponse:
    segment = get_object_or_404(by.party.segments, code=code)
    with flashing_refusals(request):
        if "sure" not in request.POST:
            raise Refusal("not_sure", "Nothing was sent. Tick the box to resign.")
        services.resign(by=by, segment=segment)
        messages.success(request, "Your resignation has been sent to the clearing house.")
    return redirect(by.book.url("exposure"))


@page(*STAFF)
def resignations(request: HttpRequest, by: Role) -> HttpResponse:
    segments = by.book.segments.filter(kind=Segment.Kind.SECURITIES)
    steps = services.ReceiveResignation, services.Readmit, services.EnterHistory
    blocks: Blocks = [block for segment in segments for block in all_standings(segment)]
    links = step_links(by, *(step for step in steps if blocks and not step.obstacle(by.book)))
    none = Text("Only a securities segment has these thresholds, and there is none.", "note")
    about = (
        "After heavy losses, a member may leave a securities segment with its calls capped (RES)."
    )
    document = Document("Resignations", [*blocks, history(by, steps)] if blocks else [none], about)
    return show_document(request, document, *links, all_funds(by.book))
