"""Keeping each trader's draft. It is sealed like a bid, and leaves no event."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction
from django.db.models import QuerySet

from auctions.draft import Draft
from auctions.models import SavedDraft, Seat, Submission
from ccilportal.core.locks import locking, wait_briefly
from ccilportal.core.models import Person
from ccilportal.core.prepared import Prepared


@Prepared
def _saved(seat: int, person: int) -> QuerySet[SavedDraft]:
    return SavedDraft.objects.filter(seat=seat, person=person)


@Prepared
def _locked(seat: int, person: int) -> QuerySet[SavedDraft]:
    return locking(SavedDraft.objects.filter(seat=seat, person=person))


@Prepared
def _receipts_after(seat: int, receipt: int) -> QuerySet[Submission]:
    return Submission.objects.filter(seat=seat, pk__gt=receipt).select_related("by")


def draft_of(person: Person, seat: Seat) -> Draft:
    """To draw a page from. It is saved first if it has moved, since the page will name its rows."""
    if saved := _saved.first(seat.pk, person.pk):
        draft = seat.round.auction.matter.unseal(Draft, saved.sealed)
        if draft.receipt >= (seat.latest_id or 0):
            return draft
    with editing(person, seat) as draft:
        return draft


@contextmanager
def editing(person: Person, seat: Seat) -> Iterator[Draft]:
    """The draft, brought up to the latest receipt. The trader's other tabs wait meanwhile."""
    matter = seat.round.auction.matter
    with transaction.atomic():
        wait_briefly()
        saved, is_new = _locked.first(seat.pk, person.pk), False
        if not saved:
            saved, is_new = locking(SavedDraft.objects.all()).get_or_create(
                seat=seat, person=person
            )
        if is_new:
            draft = Draft()
            draft.start_from(seat.latest)
        else:
            draft = matter.unseal(Draft, saved.sealed)
        catch_up(draft, seat)
        yield draft
        saved.sealed = matter.seal(draft)
        saved.save(update_fields=["sealed"])


def catch_up(draft: Draft, seat: Seat) -> None:
    for receipt in _receipts_after(seat.pk, draft.receipt):
        receipt.seat = seat
        draft.follow(receipt)
