"""What the rows of a ticket would bring."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from auctions.forms.ticket import TicketForm
from auctions.queries import offers_of, seats_of
from auctions.reports.tickets import if_all_win
from ccilportal.members.access import page
from ccilportal.members.models import BIDDER, CLIENT, Role


@page(BIDDER, CLIENT)
@require_POST
def as_typed(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    """By POST, so that no log holds a price. A row counts once it is whole, and nothing is kept."""
    seat = get_object_or_404(seats_of(by), round=round_id)
    form = TicketForm(request.POST, offers_of(seat.round))
    bids = [entry.bid for entry in form.entries() if entry.bid]
    return render(request, "site/trial.html", {"blocks": [if_all_win(seat, bids)] if bids else []})
