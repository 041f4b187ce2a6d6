from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from auctions.models import Round, Seat
from auctions.queries import seats_of
from auctions.reports.notice import bids_template
from auctions.reports.notice import notice as notice_of
from ccilportal.files.document import Link
from ccilportal.files.sheets import csv_chunks
from ccilportal.members.access import page, show_document
from ccilportal.members.models import AUDITOR, OFFICER, PARTIES, Role


@page(OFFICER, AUDITOR, *PARTIES)
def notice(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    auction_round, seat = _round(by, round_id)
    back = [Link("Back to the room", auction_round.get_absolute_url())] if seat else []
    return show_document(request, notice_of(auction_round, seat), *back)


@page(OFFICER, *PARTIES)
def template(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    auction_round, _ = _round(by, round_id)
    saved_as = {
        "Content-Disposition": f'attachment; filename="bids-round-{auction_round.number}.csv"'
    }
    content = csv_chunks(bids_template(auction_round))
    return HttpResponse(content, "text/csv; charset=utf-8", headers=saved_as)


def _round(by: Role, round_id: int) -> tuple[Round, Seat | None]:
    if by.kind in PARTIES:
        seat = get_object_or_404(seats_of(by), round=round_id)
        return seat.round, seat
    rounds = Round.objects.filter(auction__matter__book=by.book)
    if by.kind == AUDITOR:
        rounds = rounds.filter(auction__ended=True)
    return get_object_or_404(rounds, pk=round_id), None
