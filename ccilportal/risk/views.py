from dataclasses import replace

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from ccilportal.files.document import Blocks, Document, Link, Text, plural
from ccilportal.funds.views.funds import show_asking
from ccilportal.members.access import page, show_document
from ccilportal.members.models import ADMIN, BANK, OFFICER, STAFF, Role
from ccilportal.members.reports import history, with_history
from ccilportal.members.services.steps import step_link, step_links, upload_links
from ccilportal.risk.forms import TryForm, WorstMovesForm
from ccilportal.risk.queries.days import is_tested_here
from ccilportal.risk.queries.scenarios import scenarios_on, worst_moves
from ccilportal.risk.reports.details import drill_link, every_day, every_scenario, tried
from ccilportal.risk.reports.member import own_risk
from ccilportal.risk.reports.morning import Morning, warnings
from ccilportal.risk.reports.overview import funds_table
from ccilportal.risk.reports.scenarios import affiliates_table, scenarios_table
from ccilportal.risk.services.settings import SetAffiliates, SetScenarios
from ccilportal.risk.services.sizing import SizeFund, StrikeDay
from ccilportal.rulebook.days import day_text, time_text


def _may_drill(by: Role) -> bool:
    return by.kind == OFFICER and not by.book.origin_id and not by.book.archived


def _latest(by: Role, code: str) -> Morning:
    fund = get_object_or_404(by.book.funds, code=code)
    if not (day := fund.stress_days.first()):
        raise Http404
    return Morning(fund, day)


@page(*STAFF)
def risk(request: HttpRequest, by: Role) -> HttpResponse:
    scenarios = Link("Scenarios and affiliates", by.book.url("scenarios"))
    document = Document("Stress tests", [funds_table(by.book)], "Is each fund big enough?")
    return show_document(request, document, scenarios, *upload_links(by, OFFICER, "stress"))


@page(*STAFF)
def stress_test(request: HttpRequest, by: Role, code: str) -> HttpResponse:
    book, fund = by.book, get_object_or_404(by.book.funds, code=code)
    day = fund.stress_days.first()
    blocks, links = warnings(fund, day), list[Link | None]()
    if day:
        morning = Morning(fund, day)
        blocks += morning.blocks()
        links += [
            Link("In full", book.url("stress-details", code)),
            step_link(by, SizeFund, fund=code),
        ]
        if finding := day.finding:
            links.append(Link("Try a scenario", book.url("try-scenario", code)))
            if _may_drill(by):
                worst = finding.worst
                links.append(drill_link(fund, finding, finding.scenario_of(worst), worst))
    if not is_tested_here(fund):
        links += upload_links(by, OFFICER, "stress", fund=code)
    when = f"{'Tested' if day.finding else 'Uploaded'} on {time_text(day.at)}" if day else ""
    document = Document(f"Stress test: {fund}", blocks, when, one_page=True)
    return show_document(request, document, *filter(None, links))


@page(*STAFF)
def details(request: HttpRequest, by: Role, code: str) -> HttpResponse:
    morning, blocks = _latest(by, code), Blocks()
    if finding := morning.day.finding:
        blocks += [
            every_scenario(morning, finding, drills=_may_drill(by), workings=by.kind != ADMIN),
            morning.members(finding),
        ]
    elif morning.day.losses:
        blocks.append(morning.ranked("Every member", morning.day.losses))
    title = f"Stress test in full: {morning.fund}"
    document = Document(title, [*blocks, every_day(morning.fund)], day_text(morning.day.date))
    links = step_link(by, StrikeDay, fund=code), Link("Back", by.book.url("stress-test", code))
    return show_document(request, document, *filter(None, links))


@page(*STAFF)
def try_scenario(request: HttpRequest, by: Role, code: str) -> HttpResponse:
    morning, form = _latest(by, code), TryForm(request.GET or None)
    if not (finding := morning.day.finding):
        raise Http404
    blocks, drill = Blocks(), None
    if form.is_valid():
        scenario = form.scenario()
        result = finding.holders.tried(scenario)
        blocks = tried(morning, finding, result)
        if _may_drill(by):
            drill = drill_link(morning.fund, finding, scenario, result)
    document = Document(f"Try a scenario: {morning.fund}", blocks, "Nothing is saved.")
    return show_asking(
        request, form, document, drill, Link("Back", by.book.url("stress-test", code))
    )


@page(*STAFF)
def scenarios(request: HttpRequest, by: Role) -> HttpResponse:
    book, form = by.book, WorstMovesForm(request.GET if "days" in request.GET else None)
    days = form.cleaned_data["days"] if form.is_valid() else form.fields["days"].initial
    blocks: Blocks = [
        scenarios_table("Scenarios", scenarios_on(book, book.today())),
        affiliates_table(book),
        *_proposed(by, days),
    ]
    steps = SetScenarios, SetAffiliates
    document = Document("Scenarios and affiliates", with_history(by, blocks, history(by, steps)))
    links = *step_links(by, *steps), *upload_links(by, OFFICER, "rates")
    if not book.spot_rates.exists():
        return show_document(request, document, *links)
    return show_asking(
        request, form, document, *links, folded="Find the worst moves over other days"
    )


def _proposed(by: Role, days: int) -> Blocks:
    rates, moves = by.book.spot_rates.all(), worst_moves(by.book, days)
    first, last = rates.first(), rates.last()
    if not first or not last:
        return [Text("With a history of daily rates, the portal proposes its worst moves.", "note")]
    note = f"Of the rates from {day_text(first.date)} to {day_text(last.date)}."
    table = scenarios_table(f"The worst moves over {plural(days, 'business day')}", moves)
    adopt = step_link(by, SetScenarios, "Add these to the scenarios.", days=days)
    table = replace(table, note=note, empty=f"{note[:-1]}, too few are in a row.")
    return [table, *([Text("", link=adopt)] if adopt and moves else [])]


@page(*BANK)
def own(request: HttpRequest, by: Role) -> HttpResponse:
    document = Document("Your stress losses and contributions", own_risk(by.party), by.party.name)
    return show_document(request, document, Link("Your funds", by.book.url("exposure")))
