"""Admins' changes to members and their clients."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal

from ccilportal.core.models import Book, Person
from ccilportal.files.document import Blocks, Row, Table, plural
from ccilportal.members.models import HOUSE, Member
from ccilportal.members.queries import by_code
from ccilportal.members.services.steps import AdminStep
from ccilportal.rulebook.records import Record
from ccilportal.rulebook.refusal import Refusal


def check_code(code: str) -> None:
    """Codes name ledger accounts and columns of files, so they are plain and never change."""
    if not re.fullmatch(r"[A-Z0-9][A-Z0-9_-]{0,19}", code):
        message = f"“{code}” is not a code. Use up to 20 capital letters, digits, - and _."
        raise Refusal("bad_code", message, field="code")
    if code == HOUSE:
        raise Refusal("bad_code", f"{HOUSE} is the clearing house's own code.", field="code")


def check_once_each(names: Iterable[object]) -> None:
    for name, times in Counter(names).items():
        if times > 1:
            raise Refusal("repeated", f"{name} comes {times} times. Keep one.")


def check_lei(lei: str) -> None:
    """ISO 17442: twenty characters, of which the last two check the rest."""
    well_formed = re.fullmatch(r"[A-Z0-9]{18}[0-9]{2}", lei)
    if not well_formed or int("".join(str(int(c, 36)) for c in lei)) % 97 != 1:
        message = f"{lei} is not an LEI: it needs 20 characters, with the right check digits."
        raise Refusal("bad_lei", message, field="lei")


class MemberTerms(Record):
    code: str
    name: str
    segments: Sequence[str] = ()
    lei: str = ""
    email: str = ""
    phone: str = ""
    status: Literal["active", "suspended", "resigned"] = "active"
    clearer: str | None = None


class SaveMembers(AdminStep):
    slug = "save-members"
    page = "members"
    title = "Add or change a member"
    about = "A client, or constituent, clears through a member (FF 2.2)."

    members: Sequence[MemberTerms]

    def headline(self, book: Book) -> str:
        count = len(self.members)
        return f"Save {self.members[0].name if count == 1 else plural(count, 'member')}"

    def plan(self, book: Book) -> Blocks:
        known = by_code(book)
        check_once_each(terms.code for terms in self.members)
        banks = {code for code, member in known.items() if not member.clearer}
        banks |= {terms.code for terms in self.members if not terms.clearer}
        segments = set(book.segments.values_list("code", flat=True))
        for terms in self.members:
            check_terms(terms, known.get(terms.code), banks, segments)
        rows: list[Row] = [
            (
                "Change" if terms.code in known else "Add",
                terms.code,
                terms.name,
                terms.clearer,
                ", ".join(terms.segments),
                terms.lei,
                f"{terms.email} {terms.phone}",
                terms.status.capitalize(),
            )
            for terms in self.members
        ]
        labels = ["Action", "Code", "Name", "Client of", "Segments", "LEI", "Contact", "Status"]
        return [Table("Members", dict.fromkeys(labels, "text"), rows)]

    def apply(self, book: Book, by: Person) -> str:
        segments = {segment.code: segment for segment in book.segments.all()}
        for terms in sorted(self.members, key=lambda terms: bool(terms.clearer)):
            details = {n: getattr(terms, n) for n in ("name", "lei", "email", "phone", "status")}
            details["clearer"] = book.members.get(code=terms.clearer) if terms.clearer else None
            member, _ = book.members.update_or_create(code=terms.code, defaults=details)
            member.segments.set(segments[code] for code in terms.segments)
        return book.url("members")


def check_terms(
    terms: MemberTerms, was: Member | None, banks: set[str], segments: set[str]
) -> None:
    check_code(terms.code)
    if terms.lei:
        check_lei(terms.lei)
    if unknown := sorted(set(terms.segments) - segments):
        raise Refusal("no_such_segment", f"No segment has the code {unknown[0]}.", field="segments")
    if terms.clearer and terms.clearer not in banks:
        message = f"{terms.code} cannot clear through {terms.clearer}, which is no clearing member."
        raise Refusal("no_such_member", message, field="clearer")
    if was and (was.clearer.code if was.clearer else None) != terms.clearer:
        message = f"{terms.code} keeps its place: a client moves only by being ported in a default."
        raise Refusal("clearer_fixed", message, field="clearer")
