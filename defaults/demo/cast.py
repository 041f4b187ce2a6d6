"""Whom a visitor to the demo can be, and where to begin."""

from dataclasses import dataclass

from ccilportal.core.models import Book
from ccilportal.members.models import BIDDER, DMC, EVERYONE, OFFICER, Role


@dataclass(frozen=True)
class Cast:
    tour: list[tuple[str, str, Role]]
    groups: list[tuple[str, list[Role]]]


def cast(book: Book) -> Cast:
    roles = list(
        book.roles.filter(active=True, person__invented=True).select_related("person", "member")
    )
    groups = {kind: [role for role in roles if role.kind == kind] for kind in EVERYONE}
    tour = [
        (
            "1. Bid as a member",
            "A round is open. Price a unit of the defaulter's forwards, and get your receipt.",
            BIDDER,
        ),
        (
            "2. Close the round as an officer",
            "Open the case and move the clock on. The portal allots the units.",
            OFFICER,
        ),
        (
            "3. Read the outcome as the DMC",
            "See the demand, the ranks and who bears the loss, and decide on what is unsold.",
            DMC,
        ),
    ]
    return Cast(
        [(title, text, groups[kind][0]) for title, text, kind in tour if groups[kind]],
        [(kind.label, group) for kind, group in groups.items() if group],
    )
