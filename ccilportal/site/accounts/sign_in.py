"""The ways in: an invitation, a password and a code, or a link for a new password."""

from contextlib import suppress
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache

from ccilportal.core.forms.base import Form
from ccilportal.core.models import Person
from ccilportal.members.services.credentials import home_book, set_password
from ccilportal.members.services.invitations import ask_for_link, is_invited, linked_person
from ccilportal.members.services.second_factor import check_code, is_enrolled
from ccilportal.members.services.throttle import Allowance, spend
from ccilportal.rulebook.refusal import Refusal
from ccilportal.site.accounts import forms, sessions
from ccilportal.site.services import first_run
from defaults.demo.book import current_demo
from defaults.demo.cast import cast

PASSWORD_CHANGED = "Your password is changed, and your other sign-ins ended."
CODES, TIME_TO_KEEP_CODES = "recovery_codes", timedelta(minutes=15)


def ask(request: HttpRequest, title: str, form: Form, button: str, **more: Any) -> HttpResponse:
    context = {"title": title, "form": form, "button": button}
    return render(request, "accounts/ask.html", context | more)


def show_codes(request: HttpRequest, codes: list[str], onward: str) -> HttpResponse:
    """They have a page of their own, which can be loaded again until they are said to be kept."""
    sealed = home_book(Person.objects.get(pk=request.user.pk or 0)).matter.seal(" ".join(codes))
    request.session[CODES] = sealed, (timezone.now() + TIME_TO_KEEP_CODES).timestamp()
    return redirect(f"{reverse('recovery-codes')}?{urlencode({'next': onward})}")


@never_cache
@login_required
def recovery_codes(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        request.session.pop(CODES, None)
        return redirect(_onward(request))
    sealed, until = request.session.get(CODES, ("", 0))
    codes = []
    if timezone.now().timestamp() < until:
        matter = home_book(Person.objects.get(pk=request.user.pk or 0)).matter
        codes = matter.unseal(str, sealed).split()
    return render(request, "accounts/codes.html", {"codes": codes, "onward": _onward(request)})


@never_cache
def sign_in(request: HttpRequest) -> HttpResponse:
    form = forms.SignInForm(request.POST or None)
    if form.is_valid():
        with form.showing_refusals():
            sessions.await_code(request, sessions.check_password(request, **form.cleaned_data))
            return redirect(f"{reverse('second-factor')}?{urlencode({'next': _onward(request)})}")
    book = current_demo()
    return render(request, "site/sign_in.html", {"form": form, "cast": book and cast(book)})


@never_cache
def second_factor(request: HttpRequest) -> HttpResponse:
    if not (person := sessions.awaited_person(request)):
        return redirect(f"{reverse('sign-in')}?{urlencode({'next': _onward(request)})}")
    if not is_enrolled(person):
        return _set_up_phone(request, person)
    form = forms.CodeForm(request.POST or None, person)
    if form.is_valid():
        with form.showing_refusals():
            check_code(person, form.cleaned_data["code"], door="sign-in")
            sessions.sign_in(request, person)
            return sessions.welcome(request, person, redirect(_onward(request)))
    after = "No phone and no recovery code? Call the clearing house: two admins can reset it."
    return ask(request, "Enter your code", form, "Sign in", after=after)


def _set_up_phone(request: HttpRequest, person: Person) -> HttpResponse:
    if person.enrol_by and person.enrol_by <= timezone.now():
        messages.error(request, "The hour for setting up a phone has passed. Ask an admin again.")
        return redirect("sign-in")
    form = forms.PhoneForm(request.POST or None, person)
    if form.is_valid():
        return _enter(request, person, form.enrol())
    return ask(request, "Set up your phone", form, "Sign in")


@never_cache
def join(request: HttpRequest, person_id: int, token: str) -> HttpResponse:
    person = linked_person(person_id, token)
    if not person or not is_invited(person):
        return render(request, "accounts/dead_link.html", status=404)
    form = forms.JoinForm(request.POST or None, person)
    if form.is_valid():
        said = {k: v for k, v in form.cleaned_data.items() if k in ("password", "name", "email")}
        with form.showing_refusals():
            with transaction.atomic():
                first_run.join(person, **said)
                codes = form.enrol()
            return _enter(request, person, codes)
    address = "your e-mail address" if "email" in form.fields else person.email
    before = f"You will sign in with {address}, a password and a code from your phone."
    return ask(request, f"Welcome, {person}", form, "Join", before=before)


def _enter(request: HttpRequest, person: Person, codes: list[str]) -> HttpResponse:
    sessions.sign_in(request, person)
    return sessions.welcome(request, person, show_codes(request, codes, _onward(request)))


@never_cache
def forgotten(request: HttpRequest) -> HttpResponse:
    """The answer is the same whether or not anybody has the address."""
    form = forms.EmailForm(request.POST or None)
    if form.is_valid():
        email = form.cleaned_data["email"].lower()
        with suppress(Refusal):
            spend(Allowance(f"link {email}", 3))
            ask_for_link(email)
        messages.success(request, "If that address is known here, a link is on its way to it.")
        return redirect("sign-in")
    before = "We will mail you a link. If you have not yet joined, it is a new invitation."
    unmailed = "No mail server is set up, so ask whoever runs this portal to pass the link on."
    after = "" if settings.LINKS_BY_MAIL else unmailed
    return ask(request, "Forgotten password", form, "Send the link", before=before, after=after)


@never_cache
def new_password(request: HttpRequest, person_id: int, token: str) -> HttpResponse:
    person = linked_person(person_id, token)
    if not person or not is_enrolled(person):
        return render(request, "accounts/dead_link.html", status=404)
    form = forms.ResetForm(request.POST or None, person)
    if form.is_valid():
        with form.showing_refusals():
            check_code(person, form.cleaned_data["code"], door="reset")
            set_password(person, form.cleaned_data["password"])
            sessions.sign_in(request, person)
            messages.success(request, PASSWORD_CHANGED)
            return sessions.welcome(request, person, redirect("front-door"))
    return ask(request, "Choose a new password", form, "Save and sign in")


def _onward(request: HttpRequest) -> str:
    url = request.GET.get("next", "")
    is_ours = url.startswith("/") and url_has_allowed_host_and_scheme(url, None)
    return url if is_ours else reverse("front-door")
