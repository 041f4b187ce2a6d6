"""Chaining events after the fact, so that nobody who writes one waits for another."""

from collections.abc import Iterable
from datetime import UTC

from django.db import transaction
from django.db.models import Max

from ccilportal.core import signing
from ccilportal.core.jobs import Job
from ccilportal.core.locks import lock
from ccilportal.core.models import Event, Link, Matter
from ccilportal.proof.chain import HEAD, Entry, Head, Linked, check_chain, extend
from ccilportal.proof.signing import Signed

LOOK_BACK = 10_000
"""Events commit out of order. One later than this still joins with its matter's next."""


def matters_to_chain() -> Iterable[int]:
    newest = Link.objects.aggregate(newest=Max("event", default=0))["newest"]
    loose = Event.objects.filter(pk__gt=newest - LOOK_BACK, link=None)
    return loose.values_list("matter", flat=True).distinct()


def chain(matter_id: int) -> None:
    """The lock on the matter does not conflict with adding an event to it."""
    with transaction.atomic():
        [matter] = lock(Matter.objects.filter(pk=matter_id))
        last = matter.links.last() or Link(number=0, digest="")
        links = []
        for event in matter.events.filter(link=None).order_by("pk"):
            digest = extend(last.digest, _entry(event))
            last = Link(matter=matter, event=event, number=last.number + 1, digest=digest)
            links.append(last)
        if links:
            head = signed_head(last)
            last.key, last.signature = head.key, head.signature
            Link.objects.bulk_create(links, batch_size=2000)


def signed_head(link: Link) -> Signed:
    return signing.sign(HEAD, Head(link.matter_id, link.number, link.digest))


def linked(matter: Matter) -> list[Linked]:
    links = matter.links.select_related("event")
    return [Linked(_entry(x.event), x.digest, x.key, x.signature) for x in links]


def check(matter: Matter) -> int:
    """The length of its chain. Raises a Fault if that is broken."""
    links = linked(matter)
    check_chain(matter.pk, links, signing.public_keys())
    return len(links)


def _entry(event: Event) -> Entry:
    at = event.at.astimezone(UTC)
    return Entry(event.pk, at, event.person_id, event.verb, event.text, event.commitment)


JOB = Job("chain", matters_to_chain, chain)
