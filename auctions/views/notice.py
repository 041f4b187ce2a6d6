from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from auctions.models import Round
from auctions.queries import seats_of
from auctions.reports.notice import notice as notice_of
from ccilportal.files.document import Link
from ccilportal.members.access import page, show_document
from ccilportal.members.models import AUDITOR, OFFICER, PARTIES, Role


@page(OFFICER, AUDITOR, *PARTIES)
def notice(request: HttpRequest, by: Role, round_id: int) -> HttpResponse:
    if by.kind in PARTIES:
        seat = get_object_or_404(seats_of(by), round=round_id)
        back = Link("Back to the room", seat.round.get_absolute_url())
        return show_document(request, notice_of(seat.round, seat), back)
    rounds = Round.objects.filter(auction__matter__book=by.book)
    if by.kind == AUDITOR:
        rounds = rounds.filter(auction__ended=True)
    return show_document(request, notice_of(get_object_or_404(rounds, pk=round_id), None))
