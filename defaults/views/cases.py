"""A case, for the roles that may see its secrets."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from auctions.models import Round
from ccilportal.core.looks import LOOKED
from ccilportal.core.models import Proposal
from ccilportal.core.queries import ballots, last_event
from ccilportal.core.rows import QueryRows
from ccilportal.core.services.books import move_clock
from ccilportal.files.document import Document, Kind, Link, Row, Table, Text
from ccilportal.funds.reports.payments import obligations_table
from ccilportal.members.access import flashing_refusals, page, show_document, unchanged
from ccilportal.members.models import DMC, INSIDERS, OFFICER, Role
from ccilportal.members.services.steps import step_links
from defaults.foresight.ways import side_by_side
from defaults.forms.cases import RecusalForm
from defaults.procedures import OPENING_FORMS, PROCEDURES, choices
from defaults.queries.cases import cases_for, cases_to_sign
from defaults.queries.forward import Forward
from defaults.queries.kinds import SITUATIONS
from defaults.queries.situation import Situation
from defaults.queries.waiting import next_deadline
from defaults.reports import record
from defaults.reports.outcome import outcome as outcome_of
from defaults.reports.overview import portfolio_by_date
from defaults.services import committee
from defaults.services.opening import Reinstate


def _situation(by: Role, number: int) -> Situation:
    case = get_object_or_404(cases_for(by), number=number)
    case.matter.book = by.book
    return SITUATIONS[case.kind](case)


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
    links = step_links(by, *(form.step for form in OPENING_FORMS), Reinstate)
    return show_document(request, Document("Cases", [table]), *links)


@page(*INSIDERS)
def case(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    if by.kind == DMC and cases_to_sign(by).filter(number=number).exists():
        return redirect(by.book.url("undertaking", number))
    s = _situation(by, number)
    deadline = next_deadline(s)
    in_room = Round.objects.filter(
        auction__matter=s.matter, allotted_at=None, seats__opened_at__isnull=False
    )
    last = s.matter.events.exclude(verb=LOOKED).order_by("-pk").values_list("pk", flat=True).first()
    version = f"{last}-{last_event(by.book)}-{in_room.count()}-{deadline and deadline.timestamp()}"
    if response := unchanged(request, version):
        return response

    procedure = PROCEDURES[s.case.kind]
    mine = [choice for choice in choices(s) if by.kind in choice.step.proposers]
    blocks = [*side_by_side(s, by), *procedure.overview(s, by), *record.costs(s)]
    if by.kind != DMC and s.obligations:
        blocks.append(obligations_table("Payments", s.matter.obligations.order_by("-pk"), s.now))
    progress = procedure.progress(s)
    context = {
        "case": s.case,
        "now": s.now,
        "version": version,
        "progress": progress,
        "current": next((stage for stage, done in progress.stages.items() if not done), ""),
        "deadline": deadline,
        "waiting": ballots(by, s.matter.proposals.filter(state=Proposal.State.OPEN)),
        "main": [choice for choice in mine if choice.main and not choice.obstacle],
        "other": [choice for choice in mine if not choice.main and not choice.obstacle],
        "barred": [choice for choice in mine if choice.obstacle],
        "blocks": [*blocks, record.timeline(s)],
    }
    return render(request, "defaults/case.html", context)


@page(OFFICER)
@require_POST
def skip_ahead(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    """To the deadline that the page showed, so that a second click skips nothing more."""
    s = _situation(by, number)
    if not by.book.is_rehearsal:
        raise Http404
    if (deadline := next_deadline(s)) and request.POST.get("to") == deadline.isoformat():
        with flashing_refusals(request):
            move_clock(by=by, to=deadline)
    return redirect(s.case)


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
def outcome(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    s = _situation(by, number)
    if not s.case.has_waterfall:
        return redirect(s.case)
    revision, pool = request.GET.get("revision", ""), request.GET.get("pool", "")
    document = outcome_of(s, by, revision=revision, exact="exact" in request.GET, only=pool)
    document.blocks.extend(side_by_side(s, by))
    steps = [
        c.step for c in choices(s) if c.main and not c.obstacle and by.kind in c.step.proposers
    ]
    links = [Link(step.title, s.matter.step_url(step.slug)) for step in steps]
    return show_document(request, document, *links, Link("Back to the case", s.matter.url))


@page(*INSIDERS)
def minutes(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    s = _situation(by, number)
    if not s.case.has_waterfall:
        raise Http404
    return show_document(request, record.minutes(s, by), Link("Back to the case", s.matter.url))


@page(*INSIDERS)
def portfolio(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    s = _situation(by, number)
    if not isinstance(s, Forward):
        raise Http404
    blocks = portfolio_by_date(s)
    if by.kind != DMC:
        trades = s.matter.lifted_trades.order_by("date", "pk")
        fields = (
            "reference",
            "member__code",
            "counterparty__code",
            "usd",
            "rate",
            "date",
            "parcel",
        )
        count = sum(holding.trades for holding in s.holdings)
        rows = QueryRows(trades.values_list(*fields), tuple, fields, fields[:3], count)
        columns: dict[str, Kind] = {
            "Trade": "text",
            "Of": "text",
            "With": "text",
            "Dollars": "position",
            "Rate": "rate",
            "Date": "day",
            "Pool no.": "count",
        }
        blocks.append(Table("Trades", columns, rows))
    blocks = blocks or [Text(s.valuation_fault or "No position is left to value.", "note")]
    return show_document(
        request, Document(f"Portfolio: {s.case}", blocks), Link("Back to the case", s.matter.url)
    )
