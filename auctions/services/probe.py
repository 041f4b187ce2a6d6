"""The pulse's trial of what a bid does. While it fails, the portal counts as down."""

from random import randrange
from secrets import token_urlsafe
from uuid import uuid4

from django.db import transaction
from django.utils import timezone

from auctions.models import Round, Submission
from ccilportal.core.locks import wait_briefly, wait_for
from ccilportal.core.models import Book, Event
from ccilportal.members.models import Member

TICKET_BYTES = 5000


def try_a_bid(after_a_failure: bool) -> None:
    """It leaves dead rows behind, so it is made only when a bid may come, or a write has failed."""
    now = timezone.now()
    rounds = Round.objects.filter(closed_at=None, cancelled_at=None, opens_at__lte=now)
    if rounds.filter(auction__matter__book__kind=Book.Kind.LIVE).exists():
        wait_for(Member.objects.filter(clearer=None, book__kind=Book.Kind.LIVE))
    elif not after_a_failure:
        return
    with transaction.atomic():
        wait_briefly()
        # Keys are checked only at a commit. An id below zero uses up no receipt's number.
        pk, sealed = -randrange(1, 2**62), token_urlsafe(TICKET_BYTES)
        Submission.objects.create(pk=pk, seat_id=0, by_id=0, key=uuid4(), at=now, sealed=sealed)
        Event.objects.create(pk=pk, matter_id=0, at=now, verb="probe", quiet=True)
        transaction.set_rollback(True)
