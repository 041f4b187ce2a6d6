"""Answers for `forms.js`, which sends a form without leaving its page.

Such a request says whom its page was drawn for. A refusal is plain text, to show beside the button.
"""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import get_token
from django.views import csrf

from ccilportal.members.access import DRAWN_FOR, signed_out


def middleware(
    respond: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """A script that followed a redirect would use up the next page's messages."""

    def answer(request: HttpRequest) -> HttpResponse:
        response = respond(request)
        if DRAWN_FOR in request.headers and response.status_code == 302:
            response.status_code, response["HX-Redirect"] = 200, response["Location"]
            del response["Location"]
        return response

    return answer


def stale_token(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Each sign-in changes the CSRF token. The same person's older pages are given the new one."""
    if DRAWN_FOR not in request.headers:
        return csrf.csrf_failure(request, reason)
    if request.headers[DRAWN_FOR] == str(request.user.pk or ""):
        text = "This page is from before your last sign-in. Nothing was done: try again."
        return HttpResponse(text, "text/plain", 403, headers={"Fresh-Token": get_token(request)})
    if not request.user.is_authenticated:
        return signed_out()
    text = (
        f"This browser is now signed in as {request.user}, and this page was not theirs. "
        "Nothing was done."
    )
    return HttpResponse(text, "text/plain; charset=utf-8", 403)
