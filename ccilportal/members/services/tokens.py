"""Tokens for the API. Only a digest is kept, so a token is seen once."""

import secrets
from datetime import datetime, timedelta
from hashlib import sha256

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from ccilportal.core.models import Book, Person
from ccilportal.core.services.trail import record
from ccilportal.core.steps import for_good
from ccilportal.files.document import Blocks, Facts, Text, plural
from ccilportal.members.models import ADMIN, AUDITOR, FEED, OFFICER, PARTIES, Role, Token
from ccilportal.members.services.steps import AdminStep
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal

HOLDERS = (*PARTIES, OFFICER, AUDITOR)
"""The people for whom the API has something to do."""
MOST_DAYS = 366


def tokens_of(by: Role) -> QuerySet[Token]:
    """Those that a role may see and revoke: its own and, for an admin, the feeds'."""
    whose = Q(role__book=by.book, role__kind=FEED) if by.kind == ADMIN else Q(role=by)
    return Token.objects.filter(whose).select_related("role__person").order_by("-pk")


@transaction.atomic
def make_token(*, by: Role, name: str, days: int) -> str:
    if by.kind not in HOLDERS:
        raise Refusal("not_allowed", "Your role cannot make a token for itself.")
    token = by.tokens.create(name=name, made_by=by.person, expires_at=_expiry(days))
    return collect(by=by, token=token)


@transaction.atomic
def collect(*, by: Role, token: Token) -> str:
    """Make the token's secret, for the person who asked for it."""
    secret = f"ccil_{secrets.token_urlsafe(32)}"
    waiting = tokens_of(by).filter(pk=token.pk, made_by=by.person, revoked=False)
    if not Token.objects.filter(pk__in=waiting, digest=None).update(digest=_digest(secret)):
        raise Refusal("collected", "A token is shown once, to whoever asked for it. Make another.")
    record(by.book.matter, by.person, "token.made", f"Made {token}", quiet=True)
    return secret


@transaction.atomic
def revoke(*, by: Role, token: Token) -> None:
    if tokens_of(by).filter(pk=token.pk, revoked=False).update(revoked=True):
        record(by.book.matter, by.person, "token.revoked", f"Revoked {token}", quiet=True)


def token_for(secret: str) -> Token:
    found = Token.objects.select_related("role__book", "role__person", "role__member__clearer")
    token = found.filter(digest=_digest(secret)).first()
    if token is None:
        raise Refusal("bad_token", "Send a token in the header `Authorization: Bearer TOKEN`.")
    if token.revoked or not token.role.active:
        raise Refusal("token_revoked", "This token was revoked.")
    if token.is_expired:
        raise Refusal("token_expired", f"This token expired at {time_text(token.expires_at)}.")
    return token


def _digest(secret: str) -> str:
    return sha256(secret.encode()).hexdigest()


def _expiry(days: int) -> datetime:
    """By the true clock, which a rehearsal cannot move."""
    if not 1 <= days <= MOST_DAYS:
        raise Refusal("bad_life", f"A token lasts from 1 to {MOST_DAYS} days.", field="days")
    return timezone.now() + timedelta(days)


class IssueFeedToken(AdminStep):
    slug = "issue-feed-token"
    page = "tokens"
    title = "Issue a feed's token"
    about = "It lets the clearing system load trades, curves and margins, and confirm payments."
    remedy = for_good("A token can be revoked at once, on the API tokens page.")

    feed: int
    name: str
    days: int

    def plan(self, book: Book) -> Blocks:
        _expiry(self.days)
        facts = {"Feed": str(self._feed(book)), "Name": self.name}
        return [
            Facts(facts | {"Lasts": plural(self.days, "day")}),
            Text("The proposer collects it, once, on the API tokens page."),
        ]

    def apply(self, book: Book, by: Person) -> str:
        self._feed(book).tokens.create(name=self.name, made_by=by, expires_at=_expiry(self.days))
        return book.url("tokens")

    def _feed(self, book: Book) -> Role:
        if feed := book.roles.filter(pk=self.feed, kind=FEED, active=True).first():
            return feed
        raise Refusal("no_such_feed", "Choose a feed.", field="feed")
