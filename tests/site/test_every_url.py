"""Every address, as every role and as nobody. An address with no stated expectation fails."""

import re
from copy import deepcopy
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse

from ccilportal.core.downloads import XLSX
from ccilportal.members.models import FEED
from ccilportal.members.services.invitations import invitation_path
from ccilportal.site.api import root
from ccilportal.site.catalogue import FORMS
from tests.api.system import System, calls, operations
from tests.cast import browser_of
from tests.site.scene import Scene

STAFF = "admin officer auditor"
BANK = "bidder viewer manager"
PARTIES = f"{BANK} rival client"
SIGNED_IN = f"{STAFF} dmc {PARTIES}"
ANYONE = f"{SIGNED_IN} feed stranger nobody"
STAGES = ["allotted", *(pytest.param(s, marks=pytest.mark.long) for s in ("open", "final"))]
REACHED = {"open": "open", "allotted": "allotted", "final": "allotted|final"}

# Who is let in. All others get 404, or the sign-in page. "rival" bids for another bank, and
# "stranger" is an officer of another book. The auditor sees a case only once it is final.
EXPECTED = {
    "front-door": f"{SIGNED_IN} stranger",
    "health": ANYONE,
    "keys": ANYONE,
    "notices": ANYONE,
    "metrics": "",
    "sign-in": ANYONE,
    "sign-out": ANYONE,
    "join": ANYONE,
    "recovery-codes": f"{SIGNED_IN} feed stranger",
    "second-factor": "",
    "forgotten": ANYONE,
    "new-password": "",
    "account": SIGNED_IN,
    "change-password": SIGNED_IN,
    "change-phone": SIGNED_IN,
    "tokens": f"{STAFF} {PARTIES}",
    "token": "bidder",
    "colleagues": f"{BANK} rival",
    "echo": ANYONE,
    "template": ANYONE,
    "demo-sign-in": "",
    "demo-reset": "",
    "home": SIGNED_IN,
    "messages": SIGNED_IN,
    "outbox": "officer",
    "holidays": SIGNED_IN,
    "step": "officer",
    "proposals": f"{STAFF} dmc",
    "proposal": "officer dmc auditor-when-final",
    "trial": "officer dmc auditor-when-final",
    "withdraw-proposal": "officer",
    "readiness": "admin officer",
    "trail": "officer auditor",
    "trail-head": "officer auditor-when-final",
    "case-file": "officer-when-final auditor-when-final",
    "signed-receipt": BANK,
    "signed-result": " ".join(f"{who}-when-allotted" for who in PARTIES.split()),
    "working": "officer auditor-when-final",
    "members": STAFF,
    "people": STAFF,
    "funds": STAFF,
    "fund": STAFF,
    "trades": "officer auditor",
    "left-out": "officer auditor",
    "gross": "officer auditor",
    "trial-loss": STAFF,
    "insurance": STAFF,
    "disclosure": STAFF,
    "published": ANYONE,
    "resignations": STAFF,
    "parameters": STAFF,
    "exposure": f"{BANK} rival",
    "risk": STAFF,
    "scenarios": STAFF,
    "stress-test": STAFF,
    "stress-details": STAFF,
    "try-scenario": STAFF,
    "own-risk": f"{BANK} rival",
    "resign": "manager",
    "attach": "",
    "attachment": "officer dmc auditor-when-final",
    "uploads": "admin officer",
    "upload": "officer",
    "market": "officer auditor",
    "ledger": "officer auditor",
    "obligations": f"officer auditor {PARTIES}",
    "payment-notice": f"officer auditor {BANK}",
    "prefunding": f"officer auditor {BANK} rival",
    "clients": "bidder manager rival",
    "rounds": PARTIES,
    "room": PARTIES,
    "auction-notice": f"officer auditor-when-final {PARTIES}",
    "bids-template": f"officer {PARTIES}",
    "pricing": PARTIES,
    "pricing-workbook": PARTIES,
    "ticket": "bidder rival client",
    "as-typed": "bidder rival client",
    "question": "bidder rival client",
    "receipt": BANK,
    "cases": "officer dmc auditor",
    "case": "officer dmc auditor-when-final",
    "portfolio": "officer dmc auditor-when-final",
    "outcome": "officer dmc auditor-when-final",
    "brief": "officer-when-final auditor-when-final",
    "members-brief": " ".join(f"{who}-when-final" for who in f"officer auditor {PARTIES}".split()),
    "statement-of": "officer auditor-when-final",
    "minutes": "officer dmc auditor-when-final",
    "clearing-files": "officer auditor-when-final",
    "undertaking": "dmc",
    "skip-ahead": "officer",
    "member-cases": "officer dmc auditor-when-final",
    "credit-lines": STAFF,
    "drills": f"officer dmc {PARTIES}",
    "new-drill": "officer",
    "drill": "",  # These three are only in a drill's own book: see tests/defaults/drills.
    "steer-drill": "",
    "scorecard": "",
    "statements": PARTIES,
    "statement": PARTIES,
    "request": BANK,
}

# The same for each operation of the API, by a token of each role. All others get 401, 403 or 404.
FEEDERS = "officer feed"
CLEARING = f"{FEEDERS} auditor-when-final"
API = {
    "get_caller": f"{PARTIES} officer auditor feed stranger",
    "list_rounds": PARTIES,
    "get_round": PARTIES,
    "get_unit": PARTIES,
    "get_file": PARTIES,
    "get_bids": PARTIES,
    "place_bids": "bidder rival client",
    "withdraw_bids": "bidder rival client",
    "get_receipt": BANK,
    "get_result": PARTIES,
    "get_prefunding": f"{BANK} rival",
    "list_obligations": f"{PARTIES} officer auditor feed stranger",
    "list_cases": f"{PARTIES} officer auditor feed stranger",
    "get_statement": PARTIES,
    "list_new_trades": f"{PARTIES} {CLEARING}",
    "list_ended_trades": CLEARING,
    "list_payment_orders": CLEARING,
    "confirm_payment": FEEDERS,
    "set_margin_calls": FEEDERS,
    "load_trades": FEEDERS,
    "load_curve": f"{FEEDERS} stranger",
    "load_margins": FEEDERS,
    "load_gross_positions": FEEDERS,
    "ask_the_gate": FEEDERS,
}


ORDERS = ("list_obligations", "list_payment_orders")


def routes(patterns=None, converters=()):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        names = (*converters, *pattern.pattern.converters)
        if not isinstance(pattern, URLResolver):
            yield pattern.name, names
        elif pattern.namespace != "api":
            yield from routes(pattern.url_patterns, names)


def addresses(scene):
    given = scene.arguments()
    found = {name: reverse(name, kwargs={n: given[n] for n in names}) for name, names in routes()}
    return found | {"join": invitation_path(scene.invited.person)}


def visit(client, url):
    """A GET, or a POST where only that is taken. Whatever it does is undone."""
    cookies = deepcopy(client.cookies)
    with transaction.atomic():
        response = client.get(url)
        if response.status_code == 405:
            response = client.post(url)
        transaction.set_rollback(True)
    client.cookies = cookies
    return response


def words_of(response):
    if response.get("Content-Type") != XLSX:
        return response.content.decode()
    with ZipFile(BytesIO(response.content)) as workbook:
        return " ".join(workbook.read(part).decode() for part in workbook.namelist())


def browsers(scene):
    return {who: browser_of(role) if role else Client() for who, role in scene.visitors.items()}


def is_let_in(response):
    assert response.status_code in (200, 302, 403, 404)
    to_sign_in = response.status_code == 302 and response.url.startswith("/sign-in/?next=")
    return response.status_code < 400 and not to_sign_in


def at_stage(expected, stage):
    reached = re.sub(f"-when-({REACHED[stage]})", "", expected)
    return {who for who in reached.split() if "-when-" not in who}


def test_every_address_has_an_expectation():
    assert {name for name, _ in routes()} == set(EXPECTED)


@pytest.mark.parametrize("stage", STAGES)
def test_each_address_lets_in_only_its_roles_and_keeps_its_secrets(cast, stage):
    scene = Scene(cast, stage)
    clients = browsers(scene)
    for name, url in addresses(scene).items():
        responses = {who: visit(client, url) for who, client in clients.items()}
        let_in = {who for who, response in responses.items() if is_let_in(response)}
        assert let_in == at_stage(EXPECTED[name], stage), name
        for who, response in responses.items():
            assert not scene.leaks(who, words_of(response)), (name, who)


def test_the_search_for_secrets_finds_them_where_they_may_be(cast):
    scene = Scene(cast, "allotted")
    outcome = visit(browser_of(cast.officer), addresses(scene)["outcome"]).content.decode()
    assert set(scene.leaks("admin", outcome)) == set(scene.secrets_from("admin"))


@pytest.mark.parametrize("stage", STAGES)
def test_each_step_opens_only_for_the_roles_that_take_it(cast, stage):
    scene = Scene(cast, stage)
    visitors = {who: role for who, role in scene.visitors.items() if role}
    clients = browsers(scene)
    for slug, form in FORMS.items():
        for matter in (cast.book.matter, scene.play.matter):
            takers = form.step.proposers if form.step.subject(matter) is not None else ()
            for who, role in visitors.items():
                response = visit(clients[who], matter.step_url(slug))
                allowed = role.book == cast.book and role.kind in takers and role.kind != FEED
                assert response.status_code == (200 if allowed else 404), (slug, who)
                assert not scene.leaks(who, response.content.decode()), (slug, who)


def test_every_address_of_the_api_has_an_expectation():
    assert {name for name, *_ in operations()} == set(API)
    others = {"api-root", "openapi-json", "openapi-view", "nowhere"}
    assert {route.name for route in root.urlpatterns} - others <= set(API)


@pytest.mark.parametrize("stage", STAGES)
def test_each_operation_lets_in_only_its_roles_and_keeps_its_secrets(cast, stage):
    scene = Scene(cast, stage)
    systems = {who: System(role) for who, role in scene.visitors.items()}
    for name, method, path, body in calls(scene):
        let_in = set()
        for who, system in systems.items():
            with transaction.atomic():
                response = system.send(method, path, body)
                transaction.set_rollback(True)
            assert response.status_code in (200, 401, 403, 404, 409), (name, who)
            if response.status_code in (200, 409):
                let_in.add(who)
            # The clearing system must know what to pay K, and K won exactly one unit.
            pays_k = name in ORDERS and (who, stage) == ("feed", "final")
            assert scene.leaks(who, response.content.decode()) == ["64444444"] * pays_k, (name, who)
        assert let_in == at_stage(API[name], stage), name


def test_the_search_for_secrets_finds_them_in_the_api(cast):
    scene = Scene(cast, "open")
    bids = System(cast.bidders["B"]).send("GET", f"/rounds/{scene.play.round.pk}/bids")
    assert scene.leaks("rival", bids.content.decode())
