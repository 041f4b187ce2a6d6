"""Where a member prices a round's units for itself."""

from io import BytesIO

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import slugify

from auctions.forms.pricing import OwnCurveForm
from auctions.queries import seats_of
from auctions.reports.pricing import priced_offers, side_by_side
from auctions.reports.workbook import write_pricing_workbook
from auctions.services.drafts import draft_of, editing
from ccilportal.core.downloads import XLSX
from ccilportal.members.access import page
from ccilportal.members.models import PARTIES, Role


@page(*PARTIES)
def pricing(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    """The curve is kept in the person's draft, which is sealed and which nobody else opens."""
    seat = get_object_or_404(seats_of(by), round=round_id)
    if not (offers := priced_offers(seat.round)):
        raise Http404
    form = OwnCurveForm(request.POST or None, request.FILES or None, offers)
    if "forget" in request.POST or form.is_valid():
        with editing(by.person, seat) as draft:
            draft.own_curve = None if "forget" in request.POST else form.cleaned_data["cells"]
        return redirect(request.path)
    own = draft_of(by.person, seat).own_curve
    context = {"round": seat.round, "form": form, "own": own, "blocks": side_by_side(offers, own)}
    return render(request, "auctions/pricing.html", context)


@page(*PARTIES)
def workbook(request: HttpRequest, by: Role, round_id: int, lot_id: int) -> HttpResponse:
    seat = get_object_or_404(seats_of(by), round=round_id)
    offer = get_object_or_404(seat.round.offers.exclude(portfolio=None), lot=lot_id)
    write_pricing_workbook(offer, file := BytesIO())
    name = f"pricing-{slugify(offer.lot.name)}-round-{seat.round.number}.xlsx"
    saved_as = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(file.getvalue(), XLSX, headers=saved_as)
