"""The demo's invented banks and people. Their initials are the members of FF Annexure 2."""

from zlib import crc32

from ccilportal.core.models import Book
from ccilportal.funds.services.funding import CreateSegment, SetContributions, SetPots, load_margins
from ccilportal.market.services.daily import load_gross_positions
from ccilportal.members.models import (
    ADMIN,
    AUDITOR,
    BIDDER,
    DMC,
    MANAGER,
    OFFICER,
    VIEWER,
    Role,
)
from ccilportal.members.services.calendar import seed_holidays
from ccilportal.members.services.people import Invitee, InvitePeople, SeatCommittee, give_role
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.money import CRORE
from defaults.autopilot import carry, first
from defaults.drills import market

SEGMENT = "FF"
BANKS = {
    "PALASH": ("Palash Bank", 100, "Asha Rao"),
    "QUARTZ": ("Quartz Bank", 200, "Imran Sait"),
    "RAAGA": ("Raaga Bank", 300, "Kavya Nair"),
    "SARAS": ("Saras Bank", 400, "Dev Malhotra"),
    "TULSI": ("Tulsi Bank", 500, "Ritu Sen"),
    "URVI": ("Urvi Bank", 600, "Joseph Mathai"),
    "VAYU": ("Vayu Bank", 400, "Neha Kulkarni"),
}
"""Each survivor's name, its contribution in crore, and its bidder."""
SIZES = {code: crore for code, (_, crore, _) in BANKS.items()}
TRANCHES = {"TRANCHE-1": 375 * CRORE, "TRANCHE-2": 250 * CRORE}


def invented(name: str, kind: Role.Kind, member: str | None = None) -> Invitee:
    email = f"{name.lower().replace(' ', '.')}@demo.example"
    return Invitee(email, name, kind, member, f"+91 00000 {crc32(name.encode()) % 10**5:05}")


def found(book: Book) -> None:
    seed_holidays(book)
    for name in ("Meera Iyer", "Sanjay Bose"):
        give_role(book, invented(name, ADMIN))
    carry(book.matter, CreateSegment(SEGMENT, "Forex Forward"))
    carry(
        book.matter,
        SaveMembers([MemberTerms(code, name, [SEGMENT]) for code, (name, _, _) in BANKS.items()]),
    )
    people = [
        invented("Arjun Mehta", OFFICER),
        invented("Farah Khan", OFFICER),
        invented("Lata Joshi", DMC, "RAAGA"),
        invented("Vikram Shah", DMC, "TULSI"),
        invented("Zoya Mirza", DMC, "URVI"),
        *(invented(bidder, BIDDER, code) for code, (_, _, bidder) in BANKS.items()),
        invented("Tara Menon", VIEWER, "PALASH"),
        invented("Gopal Das", MANAGER, "PALASH"),
        invented("Nikhil Verma", AUDITOR),
    ]
    carry(book.matter, InvitePeople(people))
    carry(book.matter, SeatCommittee(SEGMENT, [role.pk for role in book.roles.filter(kind=DMC)], 2))
    fill_the_fund(book)
    load_the_day(book)


def fill_the_fund(book: Book) -> None:
    contributions = {code: crore * CRORE for code, crore in SIZES.items()}
    carry(book.matter, SetContributions(SEGMENT, contributions))
    carry(book.matter, SetPots(SEGMENT, TRANCHES))
    load_margins(
        by=first(book, OFFICER), segment=book.segments.get(code=SEGMENT), amounts=contributions
    )


def load_the_day(book: Book) -> None:
    officer, today = first(book, OFFICER), book.today()
    market.load_the_curve(officer)
    rows = market.gross_positions(today, SIZES)
    load_gross_positions(by=officer, segment=book.segments.get(code=SEGMENT), rows=rows)


def admit(book: Book, code: str, name: str, *, margin: int, contribution: int) -> None:
    """Amounts are in crore."""
    carry(book.matter, SaveMembers([MemberTerms(code, name, [SEGMENT])]))
    carry(book.matter, SetContributions(SEGMENT, {code: contribution * CRORE}))
    load_margins(
        by=first(book, OFFICER),
        segment=book.segments.get(code=SEGMENT),
        amounts={code: margin * CRORE},
    )
