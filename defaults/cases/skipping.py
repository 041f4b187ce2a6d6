"""Skipping the waiting in a rehearsal, but never past a robot's bids."""

from datetime import datetime

from django.db.models import QuerySet

from auctions.models import Seat
from ccilportal.core.jobs import book_now
from ccilportal.core.services.books import move_clock
from ccilportal.members.models import Role
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.robots import JUST_ENOUGH, KEEN, LOW_BALL, NON_PAYER


def unfilled_seats() -> QuerySet[Seat]:
    """Those in which a robot is yet to bid, in rounds that have not closed. It bids once."""
    return Seat.objects.filter(
        opened_at=None,
        latest=None,
        lapsed=False,
        round__closes_at__gt=book_now("round__auction__matter__book"),
        round__cancelled_at=None,
        member__book__archived=False,
        member__roles__robot__character__in=[KEEN, JUST_ENOUGH, LOW_BALL, NON_PAYER],
    )


def skip_to(*, by: Role, moment: datetime) -> None:
    if unfilled_seats().filter(member__book=by.book, round__closes_at__lte=moment).exists():
        raise Refusal("robots_bidding", "The robots are still bidding. Skip in a moment.")
    move_clock(by=by, to=moment)
