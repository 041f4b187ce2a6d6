from datetime import timedelta

from django.core import serializers

from ccilportal.core.services.proposals import propose, vote
from ccilportal.members.models import FEED, Token
from ccilportal.members.services.tokens import IssueFeedToken, collect, make_token
from tests.access.user import User, text
from tests.api.system import System
from tests.cast import browser_of, refused


def test_a_token_takes_a_code_is_shown_once_and_can_be_revoked(cast, clock):
    user, url = User(cast.viewer, clock).join(), cast.book.url("tokens")
    said = {"name": "Desk", "days": "30"}
    assert "wrong" in text(user.browser.post(url, said | {"code": "no code"}))
    system = System(None, user.browser.post(url, said | {"code": user.code()}).context["secret"])
    assert system.ok("GET", "/me")["role"] == "viewer"
    stored = serializers.serialize("json", Token.objects.all())
    assert system.secret not in stored + text(user.browser.get(url))
    user.browser.post(cast.book.url("token", Token.objects.get().pk))
    assert system.error("GET", "/me") == (401, "token_revoked")


def test_a_token_expires(cast, clock):
    system = System(None, make_token(by=cast.viewer, name="Desk", days=2))
    clock.shift(timedelta(days=2, seconds=-1))
    system.ok("GET", "/me")
    clock.shift(1)
    assert system.error("GET", "/me") == (401, "token_expired")
    with refused("bad_life"):
        make_token(by=cast.viewer, name="Desk", days=367)


def test_a_sign_in_is_no_token(cast):
    assert browser_of(cast.viewer).get("/api/v1/me").json()["error"] == "bad_token"


def test_a_feeds_token_takes_two_admins_and_only_its_proposer_collects_it(cast):
    feed = cast.role("feed", FEED)
    for role in (feed, cast.admin):
        with refused("not_allowed"):
            make_token(by=role, name="Mine", days=1)
    asked = propose(by=cast.admin, matter=cast.book.matter, step=IssueFeedToken(feed.pk, "FX", 90))
    assert not feed.tokens.exists()
    vote(by=cast.second_admin, proposal=asked, choice="approve")
    token = feed.tokens.get()
    with refused("collected"):
        collect(by=cast.second_admin, token=token)
    shown = browser_of(cast.admin).post(cast.book.url("token", token.pk), {"collect": ""})
    assert System(None, shown.context["secret"]).ok("GET", "/me")["role"] == "feed"
    with refused("collected"):
        collect(by=cast.admin, token=token)
