"""The auction room. It starts from the visitor's own seat, so it can reach no rival's."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.functional import SimpleLazyObject

from auctions.models import Seat, Submission
from auctions.queries import ROOM_FIGURES, own_seat
from auctions.reports import tickets
from auctions.reports.room import Room
from auctions.services.bidding import why_barred
from auctions.services.drafts import draft_of
from auctions.views import polls
from auctions.views.panel import TicketPanel
from ccilportal.files.document import Link
from ccilportal.members.access import is_fragment, page, show_document, unchanged
from ccilportal.members.models import BIDDER, CLIENT, PARTIES, Role


def seat_in(by: Role, round_id: int) -> Seat:
    if not (seat := own_seat.first(by.party.pk, round_id, by.person_id)):
        raise Http404
    seat.member = by.party
    seat.member.book = seat.round.auction.matter.book = by.book
    return seat


@page(*PARTIES, at_the_bell=True)
def room(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    seat, now = seat_in(by, round_id), by.book.now()
    version = room_version(by, seat)
    polls.remember(request, by, seat, version, now)
    if response := unchanged(request, version):
        return response
    if not seat.opened_at:
        Seat.objects.filter(pk=seat.pk).update(opened_at=by.book.now())
    panel = None
    if by.kind in (BIDDER, CLIENT) and not is_fragment(request):
        panel = TicketPanel(by, seat, draft_of(by.person, seat))
    return show_room(request, by, seat, panel, version)


def room_version(by: Role, seat: Seat) -> str:
    """It moves with all that the room shows, and never with a rival's doings."""
    auction_round = seat.round
    parts = (
        auction_round.state(by.book.now()),
        auction_round.opens_at.timestamp(),  # After a restore, another round may have this id.
        auction_round.revision,
        auction_round.auction.ended,
        seat.latest_id,
        seat.lapsed,
        bool(why_barred(seat)),
        seat.member.bid_limit,
        by.book.offset.total_seconds(),
        *(getattr(seat, figure) for figure in ROOM_FIGURES),
    )
    return "-".join(map(str, parts))


def show_room(
    request: HttpRequest, by: Role, seat: Seat, panel: TicketPanel | None, version: str
) -> HttpResponse:
    auction_round = seat.round
    state = auction_round.state(by.book.now())
    running = state in ("announced", "open")
    context: dict[str, Any] = {
        "seat": seat,
        "round": auction_round,
        "state": state,
        "running": running,
        "barred": why_barred(seat) if running else "",
        "room": Room(seat, request.GET.get("pool", "")),
        "result": tickets.result(seat) if state == "allotted" else None,
        "ticket": panel,
        "form": SimpleLazyObject(panel.checked) if panel else None,
        "version": version,
        "every": polls.pace(by, seat),
        "room_url": f"{auction_round.get_absolute_url()}?{request.GET.urlencode()}",
    }
    return render(request, "auctions/room.html", context)


@page(*PARTIES)
def receipt(request: HttpRequest, by: Role, submission_id: int) -> HttpResponse:
    made = get_object_or_404(Submission, pk=submission_id, seat__member=by.party)
    signed = Link("Download the signed receipt", by.book.url("signed-receipt", made.pk))
    proof = signed, Link("How to check it", reverse("keys"))
    back = Link("Back to the room", made.seat.round.get_absolute_url())
    return show_document(request, tickets.receipt(made), *proof, back)
