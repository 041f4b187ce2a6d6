"""A person's own password, phone and tokens, and their member's people."""

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from ccilportal.core.models import Authenticator, Person
from ccilportal.files.document import Blocks, Document, Facts, Link, Text
from ccilportal.members.access import flashing_refusals, page, show_document
from ccilportal.members.models import ADMIN, BANK, EVERYONE, MANAGER, Role
from ccilportal.members.services import tokens as services
from ccilportal.members.services.colleagues import InviteColleague, RemoveColleague, colleagues
from ccilportal.members.services.credentials import end_sign_ins, set_password
from ccilportal.members.services.second_factor import check_code
from ccilportal.members.services.steps import step_links
from ccilportal.members.views import show_people
from ccilportal.rulebook.refusal import Refusal
from ccilportal.site.accounts import forms
from ccilportal.site.accounts.sessions import check_password
from ccilportal.site.accounts.sign_in import PASSWORD_CHANGED, ask, show_codes

TOKEN_KEEPERS = (ADMIN, *services.HOLDERS)


@page(*EVERYONE)
def account(request: HttpRequest, by: Role) -> HttpResponse:
    facts = {"Name": by.person.name, "E-mail": by.person.email, "Role": by.get_kind_display()}
    blocks: Blocks = [Facts(facts)]
    links = []
    if phone := Authenticator.objects.filter(person=by.person).first():
        facts["Recovery codes left"] = str(len(phone.recovery_digests))
        links += [
            Link("Change your password", by.book.url("change-password")),
            Link("New phone or recovery codes", by.book.url("change-phone")),
        ]
    elif by.person.invented:
        blocks.append(Text("The demo's cast have no password and no second factor.", "note"))
    if by.kind in TOKEN_KEEPERS:
        links.append(Link("API tokens", by.book.url("tokens")))
    if by.kind in BANK:
        links.append(Link("Your people", by.book.url("colleagues")))
    return show_document(request, Document("Your account", blocks, has_pdf=False), *links)


def _check_present_password(request: HttpRequest, by: Role, password: str) -> Person:
    try:
        return check_password(request, by.person.email, password)
    except Refusal as refusal:
        if refusal.name != "wrong_password":
            raise
        raise Refusal(refusal.name, "That is not your present password.", field="current") from None


@page(*EVERYONE)
def change_password(request: HttpRequest, by: Role) -> HttpResponse:
    form = forms.ChangePasswordForm(request.POST or None, by.person)
    if form.is_valid():
        with form.showing_refusals():
            person = _check_present_password(request, by, form.cleaned_data["current"])
            set_password(person, form.cleaned_data["password"])
            update_session_auth_hash(request, person)
            messages.success(request, PASSWORD_CHANGED)
            return redirect(by.book.url("account"))
    return ask(request, "Change your password", form, "Change it")


@page(*EVERYONE)
def change_phone(request: HttpRequest, by: Role) -> HttpResponse:
    form = forms.ChangePhoneForm(request.POST or None, by.person)
    if form.is_valid():
        with form.showing_refusals():
            _check_present_password(request, by, form.cleaned_data["current"])
            check_code(by.person, form.cleaned_data["code"], door="account")
            codes = form.enrol()
            end_sign_ins(by.person)
            update_session_auth_hash(request, by.person)
            return show_codes(request, codes, by.book.url("account"))
    before = "This replaces your old phone's key and recovery codes, and ends your other sign-ins."
    return ask(request, "New phone or recovery codes", form, "Replace them", before=before)


@page(*TOKEN_KEEPERS)
def tokens(request: HttpRequest, by: Role) -> HttpResponse:
    form = forms.TokenForm(request.POST or None, by.person)
    if form.is_valid():
        with form.showing_refusals():
            if "code" in form.fields:
                check_code(by.person, form.cleaned_data.pop("code"), door="account")
            return _show_secret(request, services.make_token(by=by, **form.cleaned_data))
    context = {
        "tokens": services.tokens_of(by),
        "form": form if by.kind in services.HOLDERS else None,
        "actions": step_links(by, services.IssueFeedToken),
    }
    return render(request, "accounts/tokens.html", context)


@page(*TOKEN_KEEPERS)
@require_POST
def token(request: HttpRequest, by: Role, token_id: int) -> HttpResponse:
    found = get_object_or_404(services.tokens_of(by), pk=token_id)
    with flashing_refusals(request):
        if "collect" in request.POST:
            return _show_secret(request, services.collect(by=by, token=found))
        services.revoke(by=by, token=found)
        messages.success(request, f"“{found.name}” is revoked.")
    return redirect(by.book.url("tokens"))


def _show_secret(request: HttpRequest, secret: str) -> HttpResponse:
    return render(request, "accounts/secret.html", {"secret": secret})


@page(*BANK)
def people(request: HttpRequest, by: Role) -> HttpResponse:
    actions = step_links(by, InviteColleague, RemoveColleague)
    return show_people(request, colleagues(by), actions, with_links=by.kind == MANAGER)
