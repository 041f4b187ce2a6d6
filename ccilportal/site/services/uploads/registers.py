"""An admin's table becomes the step that a form would make, and so takes one approval."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace

from ccilportal.files.reader.shapes import Reading
from ccilportal.funds.services.funding import SetContributions
from ccilportal.members.models import Holiday, Member, Role
from ccilportal.members.queries import by_code, name_of
from ccilportal.members.services.calendar import ChangeHolidays, DayOff
from ccilportal.members.services.people import Invitee, InvitePeople, check_invitee
from ccilportal.members.services.registry import (
    DETAILS,
    MemberTerms,
    SaveMembers,
    check_terms,
    terms_of,
)
from ccilportal.rulebook.records import load
from ccilportal.rulebook.refusal import Refusal
from ccilportal.site.models import Upload


@contextmanager
def _at(reading: Reading, line: int, row: dict[str, object]) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        if not any(fault.row == line for fault in reading.faults):
            reading.refuse(refusal.message, line, refusal.field, row.get(refusal.field) or "")


def members(upload: Upload, reading: Reading) -> SaveMembers:
    book, found = upload.by.book, []
    known = by_code(book)
    segments = set(book.segments.values_list("code", flat=True))
    for line, row in zip(reading.lines, reading.rows(), strict=True):
        with _at(reading, line, row):
            was = known.get(row["code"])
            terms = asdict(terms_of(was)) if was else {"segments": sorted(segments)[:1]}
            if not was and len(segments) > 1 and "segments" not in row:
                raise Refusal("no_segment", "A new member needs a Segments column.")
            terms |= {name: cell or "" for name, cell in row.items() if name != "status"}
            if row.get("status") not in (None, "in default"):  # Only a case declares a default.
                terms["status"] = row["status"]
            if "segments" in row:
                terms["segments"] = re.findall(r"[^\s,;/|]+", row["segments"] or "")
            terms["clearer"] = terms.get("clearer") or None
            found.append((line, row, load(MemberTerms, terms)))

    banks = {code: member.name for code, member in known.items() if not member.clearer}
    banks |= {terms.code: terms.name for _, _, terms in found if not terms.clearer}
    codes = {name.upper(): code for code, name in banks.items()} | {code: code for code in banks}
    saved = []
    for line, row, given in found:
        clearer = given.clearer and codes.get(given.clearer, given.clearer)
        saved.append(_changes_only(replace(given, clearer=clearer), known.get(given.code)))
        with _at(reading, line, row):
            check_terms(saved[-1], known.get(given.code), set(banks), segments)
    return SaveMembers(saved)


def _changes_only(terms: MemberTerms, member: Member | None) -> MemberTerms:
    if member is None:
        return terms
    was = terms_of(member)
    return replace(terms, only=[x for x in DETAILS if getattr(terms, x) != getattr(was, x)])


def people(upload: Upload, reading: Reading) -> InvitePeople:
    book, invitees = upload.by.book, []
    known = by_code(book)
    held = {role.person.email: role for role in book.roles.select_related("person")}
    for line, row in zip(reading.lines, reading.rows(), strict=True):
        if row["role"] and row["email"]:
            code, phone = row.get("member"), row.get("phone") or ""
            invitees.append(Invitee(row["email"], row["name"], Role.Kind(row["role"]), code, phone))
            with _at(reading, line, row):
                check_invitee(invitees[-1], known.get(code or ""), held.get(row["email"]))
    return InvitePeople(invitees)


def contributions(upload: Upload, reading: Reading) -> SetContributions:
    """A client may be listed with nothing, as it is on the fund's own page."""
    assert upload.fund
    clients = set(upload.fund.segment.members.exclude(clearer=None).values_list("code", flat=True))
    amounts = {}
    for line, row in zip(reading.lines, reading.rows(), strict=True):
        if (code := row["member"]) not in clients:
            amounts[code] = row["amount"]
        elif row["amount"]:
            fault = f"{name_of(upload.fund.book, code)} is a client, and contributes to no fund."
            reading.refuse(fault, line, "member", code)
    return SetContributions(upload.fund.code, amounts)


def holidays(upload: Upload, reading: Reading) -> ChangeHolidays:
    names = {(each.city, each.date): each.name for each in upload.by.book.holidays.all()}
    days = []
    for row in reading.rows():
        city = row.get("city") or Holiday.City.MUMBAI.value
        name = row.get("name") or names.get((city, row["date"]), "Holiday")
        days.append(DayOff(row["date"], name, city))
    return ChangeHolidays(days)
