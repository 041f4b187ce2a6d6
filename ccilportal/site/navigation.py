"""The bar at the top of every page."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.http import HttpRequest

from ccilportal.core.models import Book
from ccilportal.core.queries import inbox
from ccilportal.files.document import Link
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

MENU: dict[str, list[tuple[str, str, Collection[str]]]] = {
    "To do": [("To do", "home", EVERYONE)],
    "Defaults": [
        ("Cases", "cases", INSIDERS),
        ("Auctions", "rounds", PARTIES),
        ("Statements", "statements", PARTIES),
        ("Decisions", "proposals", (ADMIN, *INSIDERS)),
    ],
    "Risk": [
        ("Stress tests", "risk", STAFF),
        ("Market data", "market", (OFFICER, AUDITOR)),
    ],
    "Money": [
        ("Funds", "funds", STAFF),
        ("Your funds", "exposure", BANK),
        ("Payments", "obligations", (OFFICER, AUDITOR, *PARTIES)),
        ("Prefunding", "prefunding", (OFFICER, *BANK)),
        ("Lines of credit", "credit-lines", STAFF),
        ("Insurance", "insurance", STAFF),
        ("Disclosure", "disclosure", STAFF),
        ("Ledger", "ledger", (OFFICER, AUDITOR)),
    ],
    "Membership": [
        ("Members", "members", STAFF),
        ("Clients", "clients", (BIDDER, MANAGER)),
        ("People", "people", (ADMIN, AUDITOR)),
        ("People", "colleagues", (MANAGER,)),
        ("Resignations", "resignations", STAFF),
    ],
    "Upload": [("Upload", "uploads", (ADMIN, OFFICER))],
    "Operations": [
        ("Drills", "drills", (OFFICER, DMC, *PARTIES)),
        ("Audit trail", "trail", (OFFICER, AUDITOR)),
        ("System health", "readiness", (ADMIN, OFFICER)),
        ("Parameters", "parameters", STAFF),
        ("Holidays", "holidays", (ADMIN,)),
    ],
}
"""By job: each page's label, its route, and the roles that have it."""


@dataclass(frozen=True)
class Group:
    """An entry of the bar. With only one page, it is that page's link."""

    name: str
    pages: list[Link]
    is_current: bool


def menu_of(by: Role, path: str) -> list[Group]:
    groups, home = [], by.book.url("home")
    for name, pages in MENU.items():
        links = [
            Link(label, by.book.url(route)) for label, route, kinds in pages if by.kind in kinds
        ]
        # Every address begins with the home page's.
        is_current = any(path == x.url if x.url == home else path.startswith(x.url) for x in links)
        if links:
            groups.append(Group(name, links, is_current))
    return groups


def _other_books(person: int, book: int) -> list[Book]:
    roles = Role.objects.filter(person=person, active=True, book__archived=False)
    return [role.book for role in roles.exclude(book=book).select_related("book").order_by("book")]


def navigation(request: HttpRequest) -> dict[str, Any]:
    """The values are functions, so that a fragment with no bar pays for none of them."""
    by: Role | None = getattr(request, "role", None)
    if by is None:
        return {}

    return {
        "by": by,
        "books": partial(_other_books, by.person_id, by.book_id),
        "menu": partial(menu_of, by, request.path),
        "unread": lambda: inbox(by).filter(read=False).count(),
        "may_open": partial(may_open, by),
    }
