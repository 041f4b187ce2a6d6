"""Admins' changes to members and their clients."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from ccilportal.core.models import Book, Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Kind, Row, Table, plural
from ccilportal.members.models import HOUSE, Member
from ccilportal.members.queries import by_code
from ccilportal.members.services.steps import AdminStep, Edit
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals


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


DETAILS = {
    "name": "Name",
    "segments": "Segments",
    "lei": "LEI",
    "email": "Desk e-mail",
    "phone": "Desk phone",
    "status": "Status",
    "clearer": "Client of",
}
MONEY_HELD: list[Callable[[Member], dict[str, int]]] = []
"""Gives what a member has in each segment, by its code. Filled by `site.catalogue`."""


class MemberTerms(Edit):
    code: str
    name: str
    segments: Sequence[str] = ()
    lei: str = ""
    email: str = ""
    phone: str = ""
    status: Literal["active", "suspended", "resigned"] = "active"
    clearer: str | None = None

    def over(self, member: Member | None) -> "MemberTerms":
        """The whole of the member, as these terms would leave it."""
        return replace(terms_of(member), **self.changes(*DETAILS)) if member else self


def terms_of(member: Member) -> MemberTerms:
    details = {name: getattr(member, name) for name in ("name", "lei", "email", "phone", "status")}
    segments = [segment.code for segment in member.segments.all()]
    clearer = member.clearer.code if member.clearer else None
    return MemberTerms(member.code, segments=segments, clearer=clearer, **details)


def differences(member: Member, terms: MemberTerms) -> list[Row]:
    """Each detail that would change, before and after."""

    def said(of: MemberTerms, name: str) -> str:
        value = getattr(of, name)
        text = ", ".join(sorted(value)) if name == "segments" else value or ""
        return text.capitalize() if name == "status" else text

    was, now = terms_of(member), terms.over(member)
    rows = [(member.code, label, said(was, x), said(now, x)) for x, label in DETAILS.items()]
    return [row for row in rows if row[2] != row[3]]


class SaveMembers(AdminStep):
    slug = "save-members"
    page = "members"
    title = "Add or change a member"
    about = "A client, or constituent, clears through a member (FF 2.2)."
    remedy = corrected_by(
        "save-members", "A code stays for good, and so does a client's clearing member."
    )

    members: Sequence[MemberTerms]

    def headline(self, book: Book) -> str:
        count = len(self.members)
        return f"Save {self.members[0].name if count == 1 else plural(count, 'member')}"

    def plan(self, book: Book) -> Blocks:
        known = by_code(book)
        check_once_each(terms.code for terms in self.members)
        whole = [terms.over(known.get(terms.code)) for terms in self.members]
        banks = {code for code, member in known.items() if not member.clearer}
        banks |= {terms.code for terms in whole if not terms.clearer}
        segments = set(book.segments.values_list("code", flat=True))
        for terms in whole:
            check_terms(terms, known.get(terms.code), banks, segments)
        added = [_as_added(terms) for terms in whole if terms.code not in known]
        changed = [row for x in whole if x.code in known for row in differences(known[x.code], x)]
        labels = ["Action", "Code", "Name", "Client of", "Segments", "LEI", "Contact", "Status"]
        blocks: Blocks = [Table("Members", dict.fromkeys(labels, "text"), added)] if added else []
        if len(added) < len(whole):
            columns: dict[str, Kind] = dict.fromkeys(["Code", "Detail", "Before", "After"], "text")
            blocks.append(Table("Changes", columns, changed, empty="Nothing would change."))
        return blocks

    @compares("members")
    def with_the_register(self, book: Book) -> Iterator[str]:
        known = by_code(book)
        for terms in self.members:
            if not (member := known.get(terms.code)):
                continue
            after = terms.over(member)
            if after.name != member.name:
                yield f"{member.code} is the code of {member}, which this renames {after.name}."
            resigns = after.status == "resigned" != member.status
            if resigns and (held := sum(_money_held(member).values())):
                yield f"{member} has {rupees(held)} here. No default draws on a resigned member."

    def apply(self, book: Book, by: Person) -> str:
        segments = {segment.code: segment for segment in book.segments.all()}
        known = by_code(book)
        whole = [terms.over(known.get(terms.code)) for terms in self.members]
        for terms in sorted(whole, key=lambda terms: bool(terms.clearer)):
            details = {n: getattr(terms, n) for n in ("name", "lei", "email", "phone", "status")}
            details["clearer"] = book.members.get(code=terms.clearer) if terms.clearer else None
            member, _ = book.members.update_or_create(code=terms.code, defaults=details)
            member.segments.set(segments[code] for code in terms.segments)
        return book.url("members")


def _as_added(terms: MemberTerms) -> Row:
    segments, contact = ", ".join(terms.segments), f"{terms.email} {terms.phone}"
    status = terms.status.capitalize()
    return "Add", terms.code, terms.name, terms.clearer, segments, terms.lei, contact, status


def _money_held(member: Member) -> Counter[str]:
    return totals(pair for find in MONEY_HELD for pair in find(member).items())


def check_terms(
    terms: MemberTerms, was: Member | None, banks: set[str], segments: set[str]
) -> None:
    check_code(terms.code)
    if terms.lei:
        check_lei(terms.lei)
    if unknown := sorted(set(terms.segments) - segments):
        raise Refusal("no_such_segment", f"No segment has the code {unknown[0]}.", field="segments")
    if terms.clearer and terms.clearer not in banks:
        message = f"{terms.name} cannot clear through {terms.clearer}, which is no clearing member."
        raise Refusal("no_such_member", message, field="clearer")
    if was and (was.clearer.code if was.clearer else None) != terms.clearer:
        message = f"{terms.name} cannot change its clearing member, except by porting in a default."
        raise Refusal("clearer_fixed", message, field="clearer")
    if was and (left := was.segments.exclude(code__in=terms.segments)):
        held = _money_held(was)
        for segment in (each for each in left if held[each.code]):
            message = (
                f"{was} has {rupees(held[segment.code])} of contributions and margin in {segment}. "
                "Record that it is paid back first."
            )
            raise Refusal("holds_money", message, field="segments")
