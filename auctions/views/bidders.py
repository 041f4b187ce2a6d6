"""A bidder's pages outside the room."""

from django.contrib import messages
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from auctions.forms.ticket import ClientsForm
from auctions.queries import blocked, prefunded, seats_of
from auctions.services.clients import set_client_terms
from auctions.services.prefunding import RecordPrefunding
from ccilportal.files.document import Blocks, Document, Facts, Kind, Link, Row, Table, Text, summed
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.members.access import page, show_document
from ccilportal.members.models import AUDITOR, BANK, BIDDER, MANAGER, OFFICER, PARTIES, Member, Role
from ccilportal.members.services.steps import step_links
from ccilportal.rulebook.money import rupees


@page(*PARTIES)
def rounds(request: HttpRequest, by: Role) -> HttpResponse:
    now = by.book.now()
    rows: list[Row] = [
        (
            Link(str(seat.round), seat.round.get_absolute_url()),
            seat.round.state(now).capitalize(),
            seat.round.closes_at,
            Link(f"No. {pk}", by.book.url("receipt", pk)) if (pk := seat.latest_id) else None,
        )
        for seat in seats_of(by).order_by("-pk")
    ]
    table = Table(
        "Rounds",
        {"Round": "text", "Status": "text", "Cut-off": "time", "Receipt": "text"},
        rows,
        empty="No round has been announced. You will get a message when one is.",
    )
    return show_document(request, Document("Auctions", [table]))


@page(OFFICER, AUDITOR, *BANK)
def prefunding(request: HttpRequest, by: Role) -> HttpResponse:
    blocks: Blocks = [Text(RecordPrefunding.about)]
    if bank := by.member:
        held, tied = prefunded(bank), blocked(bank)
        blocks += [
            Facts(
                {"Deposited": rupees(held), "Blocked": rupees(tied), "Free": rupees(held - tied)}
            ),
            Text("Pay the clearing house to add to it, or ask it to release what is free.", "note"),
            _movements(bank),
        ]
    else:
        deposits = balances_under(by.book, accounts.prefunding())
        rows: list[Row] = [
            (m.name, deposits[m.code]) for m in by.book.members.all() if deposits[m.code]
        ]
        blocks.append(Table("Deposits", {"Member": "text", "Deposited": "rupees"}, rows))
    return show_document(request, Document("Prefunding", blocks), *step_links(by, RecordPrefunding))


def _movements(bank: Member) -> Table:
    account, rows = accounts.prefunding(bank.code), list[Row]()
    moved = bank.book.transfers.filter(Q(source=account) | Q(target=account))
    for each in moved.select_related("matter").order_by("-pk"):
        why = each.cause if each.matter.general else f"{each.cause}: {each.matter}"
        rows.append((each.at, why, each.amount if each.target == account else -each.amount))
    columns: dict[str, Kind] = {"When": "time", "Why": "text", "In (+) or out (−)": "rupees"}
    note = "What is paid at settlement is for your own wins, or your clients'."
    return Table(
        "Movements", columns, rows, summed(rows, 2, label=""), note, "Nothing has been deposited."
    )


@page(BIDDER, MANAGER)
def clients(request: HttpRequest, by: Role) -> HttpResponse:
    own = list(by.party.clients.all())
    form = ClientsForm(request.POST if request.method == "POST" else None, own)
    if form.is_valid():
        with form.showing_refusals(), transaction.atomic():
            for client, row in zip(own, form.rows().values(), strict=True):
                if (client.may_bid, client.bid_limit) != (row["may_bid"], row["limit"]):
                    set_client_terms(by=by, client=client, **row)
            messages.success(request, "Saved.")
            return redirect(request.path)
    return render(request, "auctions/clients.html", {"form": form})
