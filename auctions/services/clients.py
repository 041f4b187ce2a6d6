"""A clearing member allows, limits and stops its clients' bids (FF 2.5.2)."""

from uuid import uuid4

from django.db import transaction

from auctions.queries import own_wins, seats
from auctions.services.bidding import write
from ccilportal.core.locks import lock
from ccilportal.core.services.trail import new_edition, record
from ccilportal.members.models import BIDDER, MANAGER, Member, Role
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals


def set_client_terms(*, by: Role, client: Member, may_bid: bool, limit: int | None) -> None:
    """Stopping a client withdraws its bids in every open round, with a receipt."""
    if by.kind not in (BIDDER, MANAGER) or client.clearer_id != by.member_id:
        raise Refusal("not_allowed", "Only a client's own clearing member sets its terms.")
    with transaction.atomic():
        lock(Member.objects.filter(pk=by.party.pk))
        now = by.book.now()
        for seat in seats().filter(member=client, round__closed_at=None):
            if not seat.standing or seat.round.state(now) != "open":
                continue
            asked, won = totals((bid.lot, bid.units) for bid in seat.standing), own_wins(seat)
            most = max(units + won[lot] for lot, units in asked.items())
            if not may_bid:
                write(seat, [], by=by.person, key=uuid4(), now=now)
            elif limit is not None and most > limit:
                message = (
                    f"{client} has won or bid for {most} units of a pool. "
                    "Stop it first, then limit it."
                )
                raise Refusal("over_limit", message, field=f"limit-{client.code}")
        Member.objects.filter(pk=client.pk).update(may_bid=may_bid, bid_limit=limit)
        text = f"{by.party} {'allows' if may_bid else 'has stopped'} bids by {client}"
        text += f", up to {limit} units a pool" if may_bid and limit is not None else ""
        record(by.book.matter, by.person, "client.terms", text, quiet=True)
        new_edition(by.book.pk)  # Its room shows these terms.
        notify_members(by.book.matter, [client], text, by.book.url("home"))
