"""The ticket's buttons. Place sends a review's bids, and every other one edits the draft."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from auctions.draft import Draft, Page, new_id
from auctions.forms.ticket import PasteForm, QuestionForm, TicketForm, box_names
from auctions.models import Seat, Submission
from auctions.queries import offers_in, offers_of
from auctions.services.bidding import CHANGED, submit_bids
from auctions.services.drafts import catch_up, draft_of, editing
from auctions.services.questions import ask
from auctions.views.panel import TicketPanel, digest
from auctions.views.room import room_version, seat_in, show_room
from ccilportal.members.access import flashing_refusals, go_to, is_fragment, page
from ccilportal.members.models import BIDDER, CLIENT, Role
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal

REPLACE_BIDS, ADD_BIDS = "paste", "paste-more"
PASTES = REPLACE_BIDS, ADD_BIDS
REDRAWN = "The ticket changed while you were reviewing it. Read it again."
ASKED = "Sent. The answer goes to every bidder, without your name."


@page(BIDDER, CLIENT, at_the_bell=True)
def ticket(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    if "Unattended" in request.headers and (answer := _untouched(request, by, round_id)):
        return answer
    sent = TicketForm(request.POST, offers_in(round_id, by.book))
    action, refused = _action(request.POST), ""
    if action == "place":
        try:  # The service finds the seat, under its lock.
            if sent.is_valid():
                return _place(request, by, round_id, sent)
        except Refusal as refusal:
            refused = refusal.name

    seat = seat_in(by, round_id)
    if request.method != "POST":
        return redirect(seat.round)
    version = room_version(by, seat)
    panel = _edit(request, by, seat, sent, refused)
    if action == "ask":
        _ask_from(panel, request.POST)
    if not is_fragment(request):
        return show_room(request, by, seat, panel, version)
    return _drawn(request, panel, is_in_step=action == "save" and _is_current(request.POST, panel))


def _untouched(request: HttpRequest, by: Role, round_id: int) -> HttpResponse | None:
    """A page in which nothing was typed only asks whether it is out of date. Mostly it is not."""
    data = request.POST
    typed, _, basis = data.get("stamp", "").partition("-")
    lines = range(sum(name.startswith("units-") for name in data))
    boxes = (data.get(name, "") for line in lines for name in box_names(line))
    if _action(data) != "save" or typed != digest(boxes):
        return None
    seat = seat_in(by, round_id)
    panel = TicketPanel(by, seat, draft_of(by.person, seat))
    if basis == panel.basis():
        return HttpResponse(status=204)
    if panel.ending and data.get("replacing") == str(panel.draft.receipt):
        return _drawn(request, panel, is_in_step=data.get("phase") == panel.phase)
    return None


def _drawn(request: HttpRequest, panel: TicketPanel, *, is_in_step: bool) -> HttpResponse:
    response = render(request, "auctions/ticket.html", {"seat": panel.seat, "ticket": panel})
    if is_in_step:
        response["In-Step"] = "yes"
    return response


def _action(sent: QueryDict) -> str:
    edits_a_row = "page" in sent and sent.get("withdraw") != "all"
    return sent.get("action", "" if edits_a_row else "review")


def _place(request: HttpRequest, by: Role, round_id: int, sent: TicketForm) -> HttpResponse:
    """The draft is not touched, which keeps the bell quick. It follows its receipt later."""
    made = submit_bids(
        by=by,
        round_id=round_id,
        bids=sent.bids,
        key=sent.cleaned_data["key"],
        replacing=sent.replacing(),
    )
    messages.success(request, f"Received at {time_text(made.at)}. Your receipt is no. {made.pk}.")
    return go_to(request, by.book.url("room", round_id))


def _edit(
    request: HttpRequest, by: Role, seat: Seat, sent: TicketForm, refused: str
) -> TicketPanel:
    """`refused` names the refusal of a Place. The review that follows it finds the cause again."""
    data, action = request.POST, _action(request.POST)
    paste = PasteForm(data if action in PASTES else None, request.FILES or None, seat.round)
    paste.is_valid()  # A file is read before the lock is taken.
    received = _receipt_for(seat, sent)

    with editing(by.person, seat) as draft:
        earlier = sent.page()
        if not earlier or refused == "key_reused":
            earlier = _adopt(draft, seat, sent, received)
        if draft.has_heard_later(earlier):
            return TicketPanel(by, seat, draft, earlier)
        draft.take(earlier)
        _press(draft, earlier, data)
        if not received and draft.placed > earlier.receipt:
            received = seat.submissions.get(pk=draft.placed)

        panel = TicketPanel(by, seat, draft, earlier, received=received)
        panel.question, panel.cells = data.get("question", ""), data.get("cells", "")
        panel.focus = data.get("withdraw") or data.get("undo") or data.get("keep") or ""
        if action in PASTES:
            panel.paste_in(paste, earlier, replace=action == REPLACE_BIDS)
        elif action == "add":
            panel.add_blank_row()
        elif action == "review" and (panel.cells.strip() or request.FILES):
            panel.alert = "Your table is not in the ticket yet. Add its bids, or clear its box."
        elif action == "review":
            panel.open_review()
        elif action == "place":
            panel.alert = f"Not placed. {CHANGED if refused == 'bids_changed' else ''}"
            panel.open_review()
        elif action == "save" and _review_is_overtaken(data, panel):
            panel.alert = "" if panel.ending else REDRAWN
            panel.open_review()
    return panel


def _receipt_for(seat: Seat, sent: TicketForm) -> Submission | None:
    """If the ticket with this key was taken, whether or not the answer reached the trader."""
    sent.is_valid()
    key = sent.cleaned_data.get("key")
    return seat.submissions.filter(key=key).first() if key else None


def _press(draft: Draft, earlier: Page, data: QueryDict) -> None:
    """A row's buttons name it by its id. "All" means those that the page showed."""

    def named(button: str) -> list[str]:
        return list(earlier.entries) if data.get(button) == "all" else data.getlist(button)

    draft.withdraw(named("withdraw"), earlier)
    draft.undo(named("undo"))
    draft.keep_own(named("keep"), earlier)
    if "noted" in data:
        draft.noted = max(draft.noted, earlier.receipt)


def _adopt(draft: Draft, seat: Seat, sent: TicketForm, received: Submission | None) -> Page:
    """Makes a page of a ticket that has no row ids, and so just lists all the bids.

    A member's script sends such a ticket, and may withdraw a standing bid by its place in the list.
    A review whose key was used for other bids is read the same way.
    """
    if sent.count:
        seen = seat.latest_id if sent.replacing() is None else sent.replacing()
        draft.start_from(received or seat.submissions.filter(pk=seen or 0).first())
        draft.replace(sent.entries(), offers_of(seat.round), Page(new_id(), draft.receipt))
        catch_up(draft, seat)
    entries = {row.id: row.entry for row in draft.shown}
    drawn = {row_id: entry.meaning for row_id, entry in entries.items()}
    earlier = Page(new_id(), draft.receipt, entries, drawn)
    for place, bid in enumerate(seat.standing):
        if sent.data.get("withdraw") == str(place):
            draft.withdraw([r.id for r in draft.rows if r.standing == bid.terms][:1], earlier)
    return earlier


def _review_is_overtaken(data: QueryDict, panel: TicketPanel) -> bool:
    return "reviewing" in data and not panel.received and not _is_current(data, panel)


def _is_current(data: QueryDict, panel: TicketPanel) -> bool:
    """Whether the page that sent this needs no new drawing."""
    draft, earlier = panel.draft, panel.earlier
    if not earlier or earlier.receipt != draft.receipt or data.get("phase") != panel.phase:
        return False
    if "reviewing" in data:
        reviewed = {str(key): bids for key, bids in draft.reviews.items()}
        return reviewed.get(data.get("key", "")) == panel.bids
    return bool(panel.ending) or draft.is_shown_by(earlier)


def _ask_from(panel: TicketPanel, data: QueryDict) -> None:
    try:
        _ask(panel.by, panel.seat, data)
        panel.question, panel.asked = "", ASKED
    except Refusal as refusal:
        panel.alert = f"Your question was not sent. {refusal.message}"


@page(BIDDER, CLIENT)
@require_POST
def question(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    seat = seat_in(by, round_id)
    with flashing_refusals(request):
        _ask(by, seat, request.POST)
        messages.success(request, ASKED)
    return redirect(seat.round)


def _ask(by: Role, seat: Seat, data: QueryDict) -> None:
    form = QuestionForm(data)
    if not form.is_valid():
        raise Refusal("bad_question", "Write a question of up to 1,000 characters.")
    ask(by=by, seat=seat, question=form.cleaned_data["question"])
