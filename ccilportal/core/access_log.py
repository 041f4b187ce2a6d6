"""Each look at a case's secrets is an event, with no code in any view.

A secret can be read only through `Matter.unseal`, which notes what it opens. If the request is an
insider's, the note goes in the trail before the answer leaves.
"""

from collections.abc import Callable
from datetime import timedelta

from django.http import HttpRequest, HttpResponseBase

from ccilportal.core import sealing
from ccilportal.core.models import Actor, Matter
from ccilportal.core.services.trail import record

Handler = Callable[[HttpRequest], HttpResponseBase]

LOOKED = "looked"
WATCHED = ("officer", "dmc", "auditor")
"""A bidder is shown only what is its own."""
NAMES = {
    "int": "reserve prices",
    "Reserve": "reserve prices",
    "Ticket": "bids",
    "Calculation": "workings",
    "Motion": "proposals",
    "SealedMotion": "proposals",
    "str": "comments",
}
ONE_LOOK = timedelta(minutes=5)
"""How long a page that refreshes itself counts as the same look."""


def middleware(get_response: Handler) -> Handler:
    def respond(request: HttpRequest) -> HttpResponseBase:
        with sealing.watching() as opened:
            response = get_response(request)
        by: Actor | None = getattr(request, "role", None)
        if by and by.kind in WATCHED and response.status_code < 300 and opened:
            for matter in Matter.objects.filter(pk__in=opened, general=False):
                _record(request, by, matter, opened[matter.pk])
        return response

    return respond


def _record(request: HttpRequest, by: Actor, matter: Matter, kinds: set[str]) -> None:
    what = ", ".join(sorted({NAMES.get(kind, "other secrets") for kind in kinds}))
    text = f"Opened {request.path}, which unsealed {what}"
    recent = matter.events.filter(person=by.person, text=text, at__gt=by.book.now() - ONE_LOOK)
    if not ("Shown-Version" in request.headers and recent.exists()):
        record(matter, by.person, LOOKED, text, quiet=True)
