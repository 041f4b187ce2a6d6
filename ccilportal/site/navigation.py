"""The bar at the top of every page."""

from functools import partial
from typing import Any

from django.http import HttpRequest

from ccilportal.core.models import Book
from ccilportal.core.queries import inbox
from ccilportal.members.models import (
    ADMIN,
    AUDITOR,
    BANK,
    BIDDER,
    DMC,
    EVERYONE,
    INSIDERS,
    MANAGER,
    OFFICER,
    PARTIES,
    STAFF,
    Role,
)
from ccilportal.site.links import may_open

MENU = [
    ("To do", "home", EVERYONE),
    ("Risk", "risk", STAFF),
    ("Cases", "cases", INSIDERS),
    ("Auctions", "rounds", PARTIES),
    ("Statements", "statements", PARTIES),
    ("Your funds", "exposure", BANK),
    ("Decisions", "proposals", (ADMIN, *INSIDERS)),
    ("Payments", "obligations", (OFFICER, AUDITOR, *PARTIES)),
    ("Prefunding", "prefunding", (OFFICER, *BANK)),
    ("Clients", "clients", (BIDDER, MANAGER)),
    ("Market data", "market", (OFFICER, AUDITOR)),
    ("Upload", "uploads", (ADMIN, OFFICER)),
    ("Funds", "funds", STAFF),
    ("Credit", "credit-lines", STAFF),
    ("Ledger", "ledger", (OFFICER, AUDITOR)),
    ("Members", "members", STAFF),
    ("People", "people", (ADMIN, AUDITOR)),
    ("People", "colleagues", (MANAGER,)),
    ("Trail", "trail", (AUDITOR,)),
    ("Readiness", "readiness", (ADMIN, OFFICER)),
    ("Drills", "drills", (OFFICER, DMC, *PARTIES)),
    ("Holidays", "holidays", (ADMIN,)),
    ("Account", "account", EVERYONE),
]


def navigation(request: HttpRequest) -> dict[str, Any]:
    """The values are functions, so that a fragment with no bar pays for none of them."""
    by: Role | None = getattr(request, "role", None)
    if by is None:
        return {}

    def menu() -> list[tuple[str, str, bool]]:
        links = [(label, by.book.url(name)) for label, name, kinds in MENU if by.kind in kinds]
        here = max((url for _, url in links if request.path.startswith(url)), key=len, default="")
        if here == by.book.url("home") != request.path:
            here = ""
        return [(label, url, url == here) for label, url in links]

    others = by.person.roles.filter(active=True, book__archived=False).exclude(book=by.book)
    books = Book.objects.filter(pk__in=others.values("book")).order_by("pk")
    unread = inbox(by).filter(read=False).count
    return {
        "by": by,
        "books": books,
        "menu": menu,
        "unread": unread,
        "may_open": partial(may_open, by),
    }
