"""A plain answer to a request that the database cannot take, in the form that its sender reads."""

import logging
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string

from ccilportal.core import uptime
from ccilportal.core.database import BUSY, failure_of
from ccilportal.members.access import DRAWN_FOR
from ccilportal.rulebook.refusal import Refusal, bad_input
from ccilportal.site.api.auth import refusal_response

NUL = bad_input("address", "The address holds a NUL character (%00). Take it out.")


class Door:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponse]) -> None:
        self.respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if "\0" in request.path or _asks_for_nul(request):
            return _answer(request, NUL, 400)
        return self.respond(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if not (failure := failure_of(error)):
            return None
        logging.getLogger(__name__).error("Database failed", exc_info=error)
        if failure is not BUSY:  # The pulse finds out whether a wait holds up bids.
            uptime.note_trouble(failure)
        response = _answer(request, failure, 503)
        response["Retry-After"] = "3"
        return response


def _asks_for_nul(request: HttpRequest) -> bool:
    """PostgreSQL takes no such text. A table's search drops the character by itself."""
    asked = (pair for pair in request.GET.lists() if not pair[0].endswith(".q"))
    return any("\0" in text for name, values in asked for text in (name, *values))


def _answer(request: HttpRequest, refusal: Refusal, status: int) -> HttpResponse:
    """The page is drawn without the request, so that it reads nothing from the database."""
    if request.path.startswith("/api/"):
        return refusal_response(refusal)
    if DRAWN_FOR in request.headers:
        return HttpResponse(refusal.message, "text/plain; charset=utf-8", status)
    context = {"why": refusal.message, "is_in_doubt": status >= 500}
    return HttpResponse(render_to_string("site/turned_away.html", context), status=status)
