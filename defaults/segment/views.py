"""The files that describe lots."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header

from auctions.models import Offer
from auctions.queries import seats_of
from ccilportal.members.access import page
from ccilportal.members.models import INSIDERS, OFFICER, PARTIES, Role
from defaults.cases.queries import cases_for
from defaults.models import Attachment, Case
from defaults.segment.facts import describes
from defaults.segment.steps import lots
from defaults.segment.steps.lots import AttachmentForm


@page(OFFICER)
def attach(request: HttpRequest, by: Role, number: int) -> HttpResponse:
    cases = cases_for(by).filter(kind=Case.Kind.SEGMENT, settled_at=None, closed_at=None)
    case = get_object_or_404(cases, number=number)
    form = (
        AttachmentForm(request.POST, files=request.FILES)
        if request.method == "POST"
        else AttachmentForm()
    )
    if form.is_valid():
        file = form.cleaned_data["file"]
        with form.showing_refusals():
            lots.attach(by=by, case=case, name=file.name, content=file.read(lots.LARGEST_FILE + 1))
            messages.success(
                request, f"{file.name} is attached. To offer it, choose “{lots.AuctionLots.title}”."
            )
            return redirect(case)
    return render(request, "defaults/attach.html", {"case": case, "form": form})


@page(*INSIDERS, *PARTIES)
def download(request: HttpRequest, by: Role, attachment_id: int) -> HttpResponse:
    file = get_object_or_404(Attachment, pk=attachment_id, case__book=by.book)
    if by.kind in INSIDERS:
        allowed = cases_for(by).filter(pk=file.case_id).exists()
    else:
        seats = seats_of(by).filter(round__auction__matter=file.case.matter)
        allowed = any(describes(file, o) for o in Offer.objects.filter(round__seats__in=seats))
    if not allowed:
        raise Http404
    headers = {"Content-Disposition": content_disposition_header(True, file.name)}
    return HttpResponse(bytes(file.content), "application/octet-stream", headers=headers)
