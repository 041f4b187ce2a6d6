"""Funds, insurance and the disclosure, for the clearing house's staff."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from ccilportal.core.forms.base import Form
from ccilportal.core.models import Book
from ccilportal.files.document import Document, Link, Row, Table, Text
from ccilportal.funds.forms.pages import AsOnForm, MonthForm, TrialForm, month_of
from ccilportal.funds.models import Claim, Disclosure
from ccilportal.funds.queries.funds import layers_of, sharing_remaining
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.funds.queries.trial import stress_case
from ccilportal.funds.reports.disclosure import disclosure as disclosure_of
from ccilportal.funds.reports.fund import fund_blocks, funds_blocks
from ccilportal.funds.reports.insurance import claims_table, policies_table
from ccilportal.funds.reports.trial import trial_blocks
from ccilportal.funds.services.funding import CreateSegment, SetContributions, SetPots, SetRemaining
from ccilportal.funds.services.insurance import AddPolicy, ChangeLimits
from ccilportal.funds.services.layers import AddFund, SetLayers
from ccilportal.funds.services.monthly import (
    CallReplenishment,
    Publish,
    Recompute,
    SetCorpus,
    left_to_call,
)
from ccilportal.funds.terms import SIZED_BY_MRC
from ccilportal.members.access import page, show_document
from ccilportal.members.models import ADMIN, OFFICER, STAFF, Role
from ccilportal.members.queries import survivors
from ccilportal.members.reports import history, with_history
from ccilportal.members.services.house import NameTheHouse
from ccilportal.members.services.steps import BookStep, step_link, step_links, upload_links
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import summary
from ccilportal.rulebook.records import load


def show_asking(
    request: HttpRequest, form: Form, document: Document, *actions: Link | None, folded: str = ""
) -> HttpResponse:
    """A document under a small form that chooses what it shows, and may be `folded` away."""
    context = {"form": form, "document": document, "actions": list(filter(None, actions))}
    return render(request, "funds/asking.html", context | {"folded": folded})


def all_funds(book: Book) -> Link:
    return Link("All funds", book.url("funds"))


def _days_to_come(book: Book, dated: QuerySet[Any]) -> list[str]:
    days = dated.filter(effective__gt=book.today()).values_list("effective", flat=True)
    return [day_text(day) for day in sorted(set(days))]


@page(*STAFF)
def funds(request: HttpRequest, by: Role) -> HttpResponse:
    book = by.book
    steps: dict[type[BookStep], object] = {
        CreateSegment: True,
        AddFund: not AddFund.obstacle(book),
        SetRemaining: sharing_remaining(book),
    }
    return show_document(
        request,
        Document("Funds", with_history(by, funds_blocks(book), history(by, steps))),
        *step_links(by, *(step for step, of_use in steps.items() if of_use)),
    )


@page(*STAFF)
def fund(request: HttpRequest, by: Role, code: str) -> HttpResponse:
    fund, form = get_object_or_404(by.book.funds, code=code), AsOnForm(request.GET)
    day = (form.is_valid() and form.cleaned_data["on"]) or by.book.today()
    segment, has_members = fund.segment, survivors(fund.segment).exists()
    steps: dict[type[BookStep], object] = {
        SetContributions: has_members,
        Recompute: has_members,
        SetPots: SetPots.pots(fund),
        SetCorpus: any(x.source in SIZED_BY_MRC for x in layers_of(fund)),
        SetLayers: True,
        CallReplenishment: left_to_call(fund),
    }
    links = [step_link(by, step, fund=code) for step, of_use in steps.items() if of_use]
    if has_members:
        links.insert(0, Link("Trial loss", by.book.url("trial-loss", code)))
        links += upload_links(by, OFFICER, "margins", segment=segment.code)
        links += upload_links(by, ADMIN, "contributions", fund=code)
    links += [
        step_link(by, SetLayers, f"Change the layers of {since}", fund=code, effective=since)
        for since in _days_to_come(by.book, fund.waterfalls.all())
    ]
    approved = history(by, steps, lambda step: step.fund == code)
    blocks = with_history(by, fund_blocks(fund, day), approved)
    if stress_case(fund):
        links.insert(2, Link("Stress test and recomputation", by.book.url("stress-test", code)))
    if left := left_to_call(fund):
        text = f"Next: call for replenishment. Survivors have {summary(left)} to put back."
        blocks.insert(0, Text(text, "warning", step_link(by, CallReplenishment, fund=code)))
    if due := unpaid(fund.calls.all()).order_by("due_at").first():
        text = f"Members have calls to pay into this fund, the first by {time_text(due.due_at)}."
        blocks.insert(0, Text(text, "note"))
    document = Document(fund.name, blocks, f"{fund.code}, as on {day_text(day)}")
    return show_asking(request, form, document, *links, folded="Show another day")


@page(*STAFF)
def trial_loss(request: HttpRequest, by: Role, code: str) -> HttpResponse:
    fund = get_object_or_404(by.book.funds, code=code)
    form = TrialForm(request.GET if "loss" in request.GET else None, fund)
    blocks = trial_blocks(fund_state(fund), form.losses()) if form.is_valid() else []
    document = Document(
        f"Trial loss: {fund}", blocks, "Who would pay what today. Nothing is recorded."
    )
    return show_asking(request, form, document, Link("Back to the fund", fund.get_absolute_url()))


@page(*STAFF)
def insurance(request: HttpRequest, by: Role) -> HttpResponse:
    book = by.book
    claims = Claim.objects.filter(policy__book=book).select_related("matter", "policy")
    approved = history(by, [AddPolicy, ChangeLimits])
    blocks = with_history(by, [policies_table(book), claims_table(claims)], approved)
    running = book.policies.filter(ends__gte=book.today())
    links = [
        step_link(by, ChangeLimits, f"Change the limits of {p.code}", policy=p.code)
        for p in running
    ]
    links += [
        step_link(by, ChangeLimits, f"Change {p.code} from {since}", policy=p.code, effective=since)
        for p in running
        for since in _days_to_come(book, p.limits.filter(effective__gt=p.starts))
    ]
    if latest := book.policies.first():
        links.append(step_link(by, AddPolicy, f"Renew {latest.code}", renew=latest.code))
    links.append(step_link(by, AddPolicy, "Add a policy"))
    return show_document(
        request, Document("Insurance", blocks), *filter(None, links), all_funds(book)
    )


@page(*STAFF)
def disclosure(request: HttpRequest, by: Role) -> HttpResponse:
    book, form = by.book, MonthForm(request.GET)
    month = (form.is_valid() and form.cleaned_data["month"]) or book.today().replace(day=1)
    document = disclosure_of(book, month)
    document.blocks.append(_published(book))
    publish = step_link(by, Publish, month=f"{month:%B %Y}")
    links = publish, step_link(by, NameTheHouse), all_funds(book)
    return show_asking(request, form, document, *links, folded="Show another month")


def published(request: HttpRequest, book: str, month: str) -> HttpResponse:
    """For anyone, signed in or not."""
    found = Disclosure.objects.filter(book__slug=book, month=month_of(month) or date.min).first()
    if found is None:
        raise Http404
    document = load(Document, found.document)
    document.blocks.extend([Text(f"Published {time_text(found.at)}."), _published(found.book)])
    return show_document(request, document)


def _published(book: Book) -> Table:
    latest = {
        each.month: each for each in book.disclosures.defer("document").order_by("month", "pk")
    }
    rows: list[Row] = [
        (Link(f"{month:%B %Y}", each.get_absolute_url()), each.at)
        for month, each in reversed(latest.items())
    ]
    return Table(
        "Published months", {"Month": "text", "Published": "time"}, rows, empty="None yet."
    )
