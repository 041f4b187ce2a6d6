from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ccilportal.core.queries import last_event
from ccilportal.files.document import Blocks, Document, Facts, Kind, Link, Row, Table, Text
from ccilportal.members.access import flashing_refusals, page, show_document, unchanged
from ccilportal.members.models import DMC, OFFICER, PARTIES, Role
from defaults.drills import officer, running
from defaults.drills.forms import SetupForm
from defaults.drills.scenarios import SCENARIOS
from defaults.drills.scorecard import scorecard as scorecard_of
from defaults.drills.shocks import shock_text
from defaults.drills.starting import start_drill
from defaults.models import Drill

PLAYERS = (OFFICER, DMC, *PARTIES)


def _drill(by: Role) -> Drill:
    drill = get_object_or_404(Drill, book=by.book)
    drill.book = by.book
    return drill


@page(*PLAYERS)
def drills(request: HttpRequest, by: Role) -> HttpResponse:
    if by.book.origin_id:
        return redirect(_drill(by))
    mine = by.person.roles.filter(active=True).values("book")
    rows: list[Row] = [
        (Link(str(drill), drill.get_absolute_url()), drill.began_at, drill.state)
        for drill in Drill.objects.filter(book__origin=by.book, book__in=mine).select_related(
            "book"
        )
    ]
    table = Table(
        "Your drills",
        {"Drill": "text", "Began": "time", "Status": "text"},
        rows,
        empty="You have taken part in no drill. A risk officer starts one.",
    )
    links = [Link("Start a drill", by.book.url("new-drill"))] if by.kind == OFFICER else []
    return show_document(request, Document("Drills", [table]), *links)


@page(OFFICER)
def new_drill(request: HttpRequest, by: Role) -> HttpResponse:
    if by.book.origin_id:
        raise Http404
    form = SetupForm(
        request.POST if request.method == "POST" else None, by, initial=request.GET.dict()
    )
    if form.is_valid():
        with form.showing_refusals():
            return redirect(start_drill(by=by, setup=form.setup()))
    return render(request, "defaults/new_drill.html", {"form": form})


@page(*PLAYERS)
def drill(request: HttpRequest, by: Role) -> HttpResponse:
    found = _drill(by)
    moment = running.next_moment(found)
    version = f"{found.state}-{last_event(by.book)}-{moment and moment.timestamp()}"
    if response := unchanged(request, version):
        return response
    context = {"drill": found, "version": version, "moment": moment}
    if by.kind == OFFICER:
        context["blocks"] = _briefing(found)
        if found.state == "Running":
            context["leads"] = _leads(found)
    return render(request, "defaults/drill.html", context)


def _leads(drill: Drill) -> list[Link]:
    """Where the officer goes next."""
    cases = running.cases_of(drill)
    links = [Link(f"Open the case: {facts.case}", facts.case.get_absolute_url()) for facts in cases]
    if not officer.is_robots_to_open(drill) and (step := officer.next_default(drill, cases)):
        query = urlencode(
            {name: said for name, said in vars(step).items() if isinstance(said, str)}
        )
        url = f"{drill.book.matter.step_url(step.slug)}?{query}"
        links.insert(0, Link(step.headline(drill.book), url))
    return links or [Link("Go to your to-do list", drill.book.url("home"))]


def _briefing(drill: Drill) -> Blocks:
    book, setup = drill.book, drill.setup
    facts = {
        "Scenario": f"{SCENARIOS[setup.scenario].title}: {SCENARIOS[setup.scenario].story}",
        "Shock": shock_text(setup),
        "Defaulters": ", ".join(map(str, book.members.filter(code__in=drill.defaulters))),
        "The case is run by": "A robot officer" if setup.autopilot else "You",
        "Random seed": str(setup.seed),
    }
    roles = book.roles.filter(robot=None).select_related("person", "member")
    rows: list[Row] = [(str(role), role.get_kind_display(), role.person.phone) for role in roles]
    columns: dict[str, Kind] = dict.fromkeys(["Name", "Role", "Phone"], "text")
    reach = [Text(drill.reach, "note")] if drill.reach else []
    return [*reach, Facts(facts), Table("People", columns, rows, note="Robots play everyone else.")]


@page(OFFICER)
@require_POST
def steer(request: HttpRequest, by: Role) -> HttpResponse:
    found = _drill(by)
    with flashing_refusals(request):
        if "end" in request.POST:
            running.end_drill(by=by, drill=found)
        else:
            running.skip_waiting(by=by, drill=found, to=request.POST.get("to", ""))
    return redirect(found)


@page(*PLAYERS)
def scorecard(request: HttpRequest, by: Role) -> HttpResponse:
    found = _drill(by)
    if not found.ended_at:
        return redirect(found)
    return show_document(request, scorecard_of(found, by))
