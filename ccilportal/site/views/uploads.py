"""Uploading a table: choose it, see what was understood, then load it."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from ccilportal.files.document import Link, Row, Table
from ccilportal.files.reader.kinds import KINDS
from ccilportal.members.access import flashing_refusals, go_to, is_fragment, page, unchanged
from ccilportal.members.models import ADMIN, OFFICER, Role
from ccilportal.site.models import Upload
from ccilportal.site.services.uploads import flow
from ccilportal.site.services.uploads.targets import TARGETS
from ccilportal.site.upload_forms import MappingForm, UploadForm


def template(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in KINDS:
        raise Http404
    saved_as = {"Content-Disposition": f'attachment; filename="{kind}.csv"'}
    return HttpResponse(KINDS[kind].template(), "text/csv; charset=utf-8", headers=saved_as)


@page(ADMIN, OFFICER)
def uploads(request: HttpRequest, by: Role) -> HttpResponse:
    kinds = {name: KINDS[name] for name, target in TARGETS.items() if target.sender == by.kind}
    if (name := request.GET.get("kind", next(iter(kinds)))) not in kinds:
        raise Http404
    data = request.POST if request.method == "POST" else None
    form = UploadForm(data, request.FILES, by=by, kind=kinds[name], initial=request.GET.dict())
    if form.is_valid():
        with form.showing_refusals():
            return redirect(flow.receive(by=by, kind=name, **form.upload()))
    rows: list[Row] = [
        (Link(str(sent), sent.get_absolute_url()), sent.at, sent.rows, sent.get_state_display())
        for sent in by.uploads.all()[:20]
    ]
    past = Table(
        "Your uploads", {"File": "text", "Sent": "time", "Rows": "count", "Status": "text"}, rows
    )
    context = {
        "kinds": kinds.values(),
        "kind": kinds[name],
        "form": form,
        "past": [past] if rows else [],
    }
    return render(request, "site/uploads.html", context)


@page(ADMIN, OFFICER)
def upload(request: HttpRequest, by: Role, upload_id: int) -> HttpResponse:
    sent = get_object_or_404(by.uploads, pk=upload_id)
    version = f"{sent.state}-{sent.rows_done}"
    if response := unchanged(request, version):
        return response
    if is_fragment(request) and not sent.is_busy:
        return go_to(request, sent.get_absolute_url())
    mapping = MappingForm(request.POST if "map" in request.POST else None, sent)
    if request.method == "POST" and (not mapping.is_bound or mapping.is_valid()):
        with flashing_refusals(request):
            sent = _act(request, sent, mapping)
        return redirect(sent.result_url or sent.get_absolute_url())
    context = {"upload": sent, "mapping": mapping, "version": version}
    context |= {"approved": bool(TARGETS[sent.kind].step)}
    return render(request, "site/upload.html", context)


def _act(request: HttpRequest, sent: Upload, mapping: MappingForm) -> Upload:
    if "load" in request.POST:
        sent = flow.confirm(sent, request.POST["load"])
        if sent.state == Upload.State.DONE and not TARGETS[sent.kind].step:
            messages.success(request, f"Loaded. {sent}.")
    elif "discard" in request.POST:
        flow.discard(sent)
    else:
        sent = flow.remap(sent, mapping.places() if mapping.is_bound else None)
    return sent
