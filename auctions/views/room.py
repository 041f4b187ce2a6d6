"""The auction room. It starts from the visitor's own seat, so it can reach no rival's."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from auctions.forms.ticket import PasteForm, QuestionForm, TicketForm
from auctions.models import Seat, Submission
from auctions.queries import offers_in, own_seat
from auctions.reports import tickets
from auctions.reports.room import Room
from auctions.services.bidding import submit_bids
from auctions.services.questions import ask
from auctions.services.reviewing import review_bids
from ccilportal.files.document import Link
from ccilportal.members.access import (
    flashing_refusals,
    go_to,
    is_fragment,
    page,
    show_document,
    unchanged,
)
from ccilportal.members.models import BIDDER, CLIENT, PARTIES, Role
from ccilportal.rulebook.days import time_text

BLANK_ROWS = 4


def _seat(by: Role, round_id: int) -> Seat:
    if not (seat := own_seat.first(by.party.pk, round_id)):
        raise Http404
    seat.member = by.party
    return seat


@page(*PARTIES)
def room(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    seat = _seat(by, round_id)
    if response := unchanged(request, _version(by, seat)):
        return response
    if not seat.opened_at:
        Seat.objects.filter(pk=seat.pk).update(opened_at=by.book.now())
    return render(request, "auctions/room.html", _context(request, by, seat))


@page(BIDDER, CLIENT)
def ticket(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    """Each button of the ticket: add a row, paste, withdraw, review, go back, or place."""
    action, review, paste = request.POST.get("action", "review"), None, None
    form = TicketForm(request.POST, offers_in(round_id), more=int(action == "add"))
    if action == "place" and form.is_valid():  # The service finds the seat, under its lock.
        with form.showing_refusals():
            return _place(request, by, round_id, form)

    seat = _seat(by, round_id)
    if request.method != "POST":
        return redirect(seat.round)
    if action == "paste":
        paste = PasteForm(request.POST, request.FILES or None, seat.round)
        bids = paste.bids(seat.standing) if paste.is_valid() else seat.standing
        blank = [] if bids else [*paste.table.lots.values()][:BLANK_ROWS]
        form = TicketForm.holding(bids, seat.round, blank=blank)
    elif (line := request.POST.get("withdraw")) is not None:
        kept = [bid for i, bid in enumerate(seat.standing) if line not in ("all", str(i))]
        form = TicketForm.holding(kept, seat.round)
    if action == "review" and form.is_valid():
        with form.showing_refusals():
            review = review_bids(by=by, seat=seat, bids=form.bids)
    paste = paste or PasteForm(None, None, seat.round)
    context = {"seat": seat, "form": form, "review": review, "paste": paste}
    if is_fragment(request):
        return render(request, "auctions/ticket.html", context)
    return render(request, "auctions/room.html", _context(request, by, seat) | context)


def _place(request: HttpRequest, by: Role, round_id: int, form: TicketForm) -> HttpResponse:
    seen = request.POST.get("replacing", "")
    made = submit_bids(
        by=by,
        round_id=round_id,
        bids=form.bids,
        key=form.cleaned_data["key"],
        replacing=int(seen[:18]) if seen.isdecimal() else None,
    )
    messages.success(request, f"Received at {time_text(made.at)}. Your receipt is no. {made.pk}.")
    return go_to(request, by.book.url("room", round_id))


def _version(by: Role, seat: Seat) -> str:
    held = seat.round
    parts = (
        held.state(by.book.now()),
        held.revision,
        seat.latest_id,
        seat.lapsed,
        held.auction.ended,
    )
    return "-".join(map(str, (*parts, by.book.offset.total_seconds())))


def _context(request: HttpRequest, by: Role, seat: Seat) -> dict[str, Any]:
    state = seat.round.state(by.book.now())
    shown = Room(seat, request.GET.get("pool", ""))
    context: dict[str, Any] = {"seat": seat, "round": seat.round, "state": state, "room": shown}
    context |= {"version": _version(by, seat), "running": state in ("announced", "open")}
    context["room_url"] = f"{seat.round.get_absolute_url()}?{request.GET.urlencode()}"
    context["may_bid"] = context["running"] and by.kind in (BIDDER, CLIENT) and not seat.lapsed
    if state == "allotted":
        context["result"] = tickets.result(seat)
    elif context["may_bid"] and not is_fragment(request):
        blank = [tab.offer.lot_id for tab in shown.tabs if not tab.asked] or [
            shown.tab.offer.lot_id
        ]
        context["form"] = TicketForm.holding(seat.standing, seat.round, blank=blank[:BLANK_ROWS])
        context["paste"] = PasteForm(None, None, seat.round)
    return context


@page(BIDDER, CLIENT)
@require_POST
def question(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    seat = _seat(by, round_id)
    form = QuestionForm(request.POST)
    with flashing_refusals(request):
        if form.is_valid():
            ask(by=by, seat=seat, question=form.cleaned_data["question"])
            messages.success(request, "Sent. The answer goes to every bidder, without your name.")
        else:
            messages.error(request, "Write a question of up to 1,000 characters.")
    return redirect(seat.round)


@page(*PARTIES)
def receipt(request: HttpRequest, by: Role, submission_id: int) -> HttpResponse:
    made = get_object_or_404(Submission, pk=submission_id, seat__member=by.party)
    signed = Link("Download the signed receipt", by.book.url("signed-receipt", made.pk))
    proof = signed, Link("How to check it", reverse("keys"))
    back = Link("Back to the room", made.seat.round.get_absolute_url())
    return show_document(request, tickets.receipt(made), *proof, back)
