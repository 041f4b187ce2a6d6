"""Who may open a page of a book. `page` finds the visitor's role there, or answers 404."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

from django.contrib import messages
from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY
from django.contrib.auth.views import redirect_to_login
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.crypto import constant_time_compare
from django_htmx.http import HttpResponseClientRedirect, HttpResponseClientRefresh

from ccilportal.core.prepared import LARGEST_ID, Prepared
from ccilportal.files.document import Document, Link
from ccilportal.members.limits import TOO_FAST, is_too_fast
from ccilportal.members.models import Role
from ccilportal.rulebook.refusal import Refusal

View = Callable[..., HttpResponse]
DRAWN_FOR = "Drawn-For"
"""The header of a form that is sent by script. See `site/sending.py`."""


def _roles(person: int, book: str) -> QuerySet[Role]:
    roles = Role.objects.select_related("book", "person", "member__clearer")
    return roles.filter(person=person, book__slug=book, active=True).order_by()


_prepared_roles = Prepared(_roles)


def _visitor(request: HttpRequest, book: str, at_the_bell: bool) -> Role | None:
    """The role's query brings its person, which saves Django's own. Any doubt is left to Django."""
    find = _prepared_roles if at_the_bell else _roles
    by = next(iter(find(int(request.session.get(SESSION_KEY, 0)), book)), None)
    proof = request.session.get(HASH_SESSION_KEY, "")
    if by and constant_time_compare(proof, by.person.get_session_auth_hash()):
        request.user = by.person
    return by


def page(*kinds: str, at_the_bell: bool = False) -> Callable[[View], View]:
    """For these kinds of role only. The view is called with the role in place of the book.

    `at_the_bell` is for the two pages that every bidder asks for at once before a cut-off.
    """

    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, book: str, **arguments: Any) -> HttpResponse:
            response = admit(request, book, arguments)
            response["Cache-Control"] = "no-store"
            return response

        def admit(request: HttpRequest, book: str, arguments: dict[str, Any]) -> HttpResponse:
            by = _visitor(request, book, at_the_bell)
            if not request.user.is_authenticated:
                if DRAWN_FOR in request.headers:
                    return signed_out()
                if is_fragment(request):  # Reloading leads to the whole sign-in page, and back.
                    return HttpResponseClientRefresh()
                return redirect_to_login(request.get_full_path())
            request.role = by  # type: ignore[attr-defined]
            if by is None or by.kind not in kinds:
                raise Http404
            if any(isinstance(each, int) and each > LARGEST_ID for each in arguments.values()):
                raise Http404  # SQLite would fail on it.
            if is_too_fast(request, by):
                return HttpResponse(TOO_FAST, "text/plain", 429, headers={"Retry-After": "1"})
            return view(request, by, **arguments)

        guarded.kinds = kinds  # type: ignore[attr-defined]
        return guarded

    return guard


def signed_out() -> HttpResponse:
    text = "You are signed out. Nothing was done: sign in again in a new tab, then try again here."
    return HttpResponse(text, "text/plain", 401)


def is_fragment(request: HttpRequest) -> bool:
    return bool(getattr(request, "htmx", False))


def unchanged(request: HttpRequest, version: str) -> HttpResponse | None:
    """The cheap answer to a live part that asks again while it already shows this version."""
    return HttpResponse(status=204) if request.headers.get("Shown-Version") == version else None


def go_to(request: HttpRequest, url: str) -> HttpResponse:
    """A redirect of the whole page, even from a fragment."""
    return HttpResponseClientRedirect(url) if is_fragment(request) else redirect(url)


def show_document(request: HttpRequest, document: Document, *actions: Link) -> HttpResponse:
    """A page that is one document, with links to what can be done about it."""
    return render(request, "core/document.html", {"document": document, "actions": actions})


@contextmanager
def flashing_refusals(request: HttpRequest) -> Iterator[None]:
    """For a button with no form to carry the refusal: show it at the top of the next page."""
    try:
        yield
    except Refusal as refusal:
        messages.error(request, refusal.message)
