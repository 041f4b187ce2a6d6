"""The public keys, the audit trail, and the signed files."""

from django.db.models import Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import content_disposition_header

from auctions.models import Submission
from auctions.queries import seats_of
from auctions.reports.signed import signed_receipt, signed_result
from ccilportal.core.forms.trail import TrailForm
from ccilportal.core.models import Event, Matter
from ccilportal.core.rows import QueryRows
from ccilportal.core.services.chain import chain, signed_head
from ccilportal.core.signing import public_keys
from ccilportal.files.document import Kind, Link, Row, Table
from ccilportal.members.access import page
from ccilportal.members.models import AUDITOR, OFFICER, PARTIES, Role
from defaults.cases import casefile
from defaults.cases.queries import cases_for


def keys(request: HttpRequest) -> HttpResponse:
    current, *retired = public_keys()
    return render(request, "site/keys.html", {"current": current, "retired": retired})


@page(*PARTIES)
def receipt(request: HttpRequest, by: Role, submission_id: int) -> HttpResponse:
    made = get_object_or_404(Submission, pk=submission_id, seat__member=by.party)
    return _download(by, f"receipt-{made.pk}", signed_receipt(made).as_bytes())


@page(*PARTIES)
def result(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    seat = get_object_or_404(seats_of(by), round=round_id, round__allotted_at__isnull=False)
    return _download(by, f"result-{round_id}", signed_result(seat).as_bytes())


@page(OFFICER, AUDITOR)
def case_file(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    case = get_object_or_404(cases_for(by), number=number)
    if not casefile.is_finished(case):
        raise Http404
    return _download(by, f"case-{case.reference}", casefile.case_file(case))


@page(OFFICER, AUDITOR)
def head(request: HttpRequest, by: Role, matter_id: int) -> HttpResponse:
    matter = get_object_or_404(_matters(by), pk=matter_id)
    chain(matter.pk)
    if not (last := matter.links.last()):
        raise Http404
    return _download(by, f"head-{matter.pk}-{last.number}", signed_head(last).as_bytes())


def _download(by: Role, name: str, content: bytes) -> HttpResponse:
    name = f"{by.book.kind}-{name}" if by.book.is_rehearsal else name
    disposition = content_disposition_header(True, f"{name}.json")
    return HttpResponse(content, "application/json", headers={"Content-Disposition": disposition})


def _matters(by: Role) -> QuerySet[Matter]:
    return by.book.matters.filter(Q(general=True) | Q(case__in=cases_for(by))).order_by("-pk")


@page(OFFICER, AUDITOR)
def trail(request: HttpRequest, by: Role) -> HttpResponse:
    matters = _matters(by)
    form = TrailForm(request.GET, matters)
    events = Event.objects.filter(form.matching() if form.is_valid() else Q(pk=None))
    fields = ("text", "person__name", "at", "matter__title", "link__number")
    rows = QueryRows(
        events.filter(matter__in=matters).order_by("-pk").values_list(*fields),
        lambda row: (row[0], row[1] or "The portal", *row[2:4], row[4] or "Not yet"),
        sorts=fields,
        searches=fields[:2],
    )
    blocks = [
        Table(
            "Events",
            {"What": "text", "Who": "text", "When": "time", "In": "text", "No.": "count"},
            rows,
            empty="No event matches." if form.is_valid() else "Correct the search above.",
        ),
        _heads(by, matters),
    ]
    return render(request, "site/trail.html", {"form": form, "blocks": blocks})


def _heads(by: Role, matters: QuerySet[Matter]) -> Table:
    rows: list[Row] = [
        (
            matter.title,
            Link("Download", by.book.url("trail-head", matter.pk)),
            last.number,
            f"{last.digest[:16]}…",
        )
        for matter in matters
        if (last := matter.links.last())
    ]
    columns: dict[str, Kind] = {
        "Trail": "text",
        "Signed head": "text",
        "Events": "count",
        "Hash": "text",
    }
    note = (
        "A signed head fixes a trail as it is now. Keep it: a later case file must agree with it."
    )
    return Table("Chains", columns, rows, note=note)
