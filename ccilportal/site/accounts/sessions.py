"""A sign-in from its password to its time-out. Nobody is signed in before the second factor."""

import secrets
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from ipaddress import IPv6Address, IPv6Network

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import authenticate, login, logout
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from ccilportal.core.models import Person
from ccilportal.members.access import is_fragment
from ccilportal.members.services.credentials import note
from ccilportal.members.services.invitations import real_people
from ccilportal.members.services.throttle import Allowance, throttled
from ccilportal.rulebook.refusal import Refusal

TIME_FOR_THE_CODE = timedelta(minutes=10)
KNOWN, ACTIVE = "known_browser", "last_active"


def client_address(request: HttpRequest) -> str:
    """Only what our own proxies added to X-Forwarded-For is believed."""
    hops = [*request.headers.get("X-Forwarded-For", "").split(","), request.META["REMOTE_ADDR"]]
    return str(hops[max(0, len(hops) - 1 - settings.PROXIES)]).strip()


def _network(address: str) -> str:
    """One IPv6 subscriber has a whole /64 to guess from."""
    with suppress(ValueError):
        if not IPv6Address(address).ipv4_mapped:
            return str(IPv6Network((address, 64), strict=False))
    return address


def check_password(request: HttpRequest, email: str, password: str) -> Person:
    """Failures count against where they came from and never against the account alone.

    A browser in which this person has signed in before has an allowance of its own, so not even a
    rival behind the same address can lock them out.
    """
    email, address = email.lower(), _network(client_address(request))
    if browser := request.get_signed_cookie(KNOWN, "", salt=email):
        allowances = [Allowance(f"browser {browser}", 10)]
    else:
        allowances = [Allowance(f"password {address} {email}", 10), Allowance(address, 100)]
    with throttled(*allowances):
        found = authenticate(request, username=email, password=password)
        if person := found and real_people().filter(pk=found.pk).first():
            return person
        raise Refusal("wrong_password", "That e-mail address and password do not match.")


def await_code(request: HttpRequest, person: Person) -> None:
    logout(request)
    until = (timezone.now() + TIME_FOR_THE_CODE).timestamp()
    request.session["halfway"] = person.pk, person.get_session_auth_hash(), until


def awaited_person(request: HttpRequest) -> Person | None:
    pk, credentials, until = request.session.get("halfway", (0, "", 0))
    if timezone.now().timestamp() >= until:
        return None
    person = real_people().filter(pk=pk).first()
    return person if person and person.get_session_auth_hash() == credentials else None


def sign_in(request: HttpRequest, person: Person) -> None:
    login(request, person)
    request.session.pop("halfway", None)
    request.session["times_out"] = True
    request.session.clear_expired()
    note(person, "person.signed_in", f"signed in from {client_address(request)}")


def welcome(request: HttpRequest, person: Person, response: HttpResponse) -> HttpResponse:
    """Give the response to a sign-in its cookies."""
    _set_cookie(response, KNOWN, secrets.token_hex(16), person.email, timedelta(days=400))
    return stamp(request, response)


def stamp(request: HttpRequest, response: HttpResponse) -> HttpResponse:
    """Start the idle time again. The stamp is good only beside this session's key."""
    if key := request.session.session_key:
        _set_cookie(response, ACTIVE, "yes", key, None)
    return response


def _set_cookie(
    response: HttpResponse, name: str, value: str, salt: str, life: timedelta | None
) -> None:
    secure = settings.SESSION_COOKIE_SECURE
    response.set_signed_cookie(
        name, value, salt, max_age=life, secure=secure, httponly=True, samesite="Lax"
    )


def idle_time_out(
    respond: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """The time of the last activity is in a signed cookie, so keeping it costs no query."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not (key := request.COOKIES.get(settings.SESSION_COOKIE_NAME)):
            return respond(request)
        if request.get_signed_cookie(ACTIVE, "", salt=key, max_age=settings.IDLE_MINUTES * 60):
            # A live part's refresh counts only if somebody has touched the page since the last.
            by_itself = request.method == "GET" or "Unattended" in request.headers
            unattended = by_itself and "Touched" not in request.headers
            response = respond(request)
            return response if is_fragment(request) and unattended else stamp(request, response)
        if request.session.get("times_out"):
            logout(request)
            text = f"You were signed out after {settings.IDLE_MINUTES} minutes without activity."
            messages.error(request, text)
        return respond(request)

    return middleware
