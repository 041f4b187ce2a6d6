"""Who may do what: inviting people, removing them, and seating the DMC."""

from collections.abc import Sequence

from django.contrib.auth.hashers import make_password
from django.utils import timezone

from ccilportal.core.models import Book, Person
from ccilportal.files.document import Blocks, Facts, Row, Table, Text, plural
from ccilportal.members.models import ADMIN, BANK, CLIENT, DMC, FEED, OFFICER, Member, Role, Token
from ccilportal.members.queries import by_code, people, segment_named
from ccilportal.members.services.credentials import home_book, remove, start_afresh
from ccilportal.members.services.registry import check_once_each
from ccilportal.members.services.steps import AdminStep
from ccilportal.rulebook.records import Record
from ccilportal.rulebook.refusal import Refusal


class Invitee(Record):
    email: str
    name: str
    role: Role.Kind
    member: str | None = None
    phone: str = ""


def give_role(book: Book, invitee: Invitee) -> Role:
    person, is_new = Person.objects.get_or_create(
        email=invitee.email.lower(),
        defaults={
            "name": invitee.name,
            "phone": invitee.phone,
            "password": make_password(None),
            "invented": book.kind == Book.Kind.DEMO,
            "link_due": timezone.now(),
        },
    )
    was_here = is_new or book.roles.filter(person=person, active=True).exists()
    member = book.members.get(code=invitee.member) if invitee.member else None
    details = {"kind": invitee.role, "member": member, "active": True}
    role = book.roles.update_or_create(person=person, defaults=details)[0]
    if not was_here and home_book(person) == book and not (person.invented and book.is_rehearsal):
        # Whoever took up this address in another book, or before a removal, must prove it anew.
        person.name, person.phone, person.invented = invitee.name, invitee.phone, False
        person.save(update_fields=["name", "phone", "invented"])
        start_afresh(person)
    role.person = person
    return role


class InvitePeople(AdminStep):
    slug = "invite-people"
    page = "people"
    title = "Invite a person"
    about = "Whoever reads mail at the address gets the role, so both admins should check it."

    people: Sequence[Invitee]

    def headline(self, book: Book) -> str:
        count = len(self.people)
        return f"Invite {self.people[0].name}" if count == 1 else f"Invite {count} people"

    def plan(self, book: Book) -> Blocks:
        check_once_each(invitee.email.lower() for invitee in self.people)
        members = by_code(book)
        held = {role.person.email: role for role in book.roles.select_related("person")}
        for invitee in self.people:
            if invitee.member and invitee.member not in members:
                message = f"No member has the code {invitee.member}."
                raise Refusal("no_such_member", message, field="member")
            check_invitee(
                invitee, members.get(invitee.member or ""), held.get(invitee.email.lower())
            )
        rows: list[Row] = [
            (p.name, p.email.lower(), p.phone, Role.Kind(p.role).label, p.member)
            for p in self.people
        ]
        labels = ["Name", "E-mail", "Phone", "Role", "Member"]
        return [Table("People", dict.fromkeys(labels, "text"), rows)]

    def apply(self, book: Book, by: Person) -> str:
        for invitee in self.people:
            give_role(book, invitee)
        return book.url("people")


def check_invitee(invitee: Invitee, member: Member | None, held: Role | None) -> None:
    if invitee.role == CLIENT:
        fits, mend = bool(member and member.clearer), "name the client"
    elif invitee.role in (*BANK, DMC):
        fits, mend = bool(member and not member.clearer), "name a clearing member"
    else:
        fits, mend = member is None, "leave the member out"
    if not fits:
        message = f"{invitee.name}: for the role “{Role.Kind(invitee.role).label}”, {mend}."
        raise Refusal("role_and_member", message, field="member")
    if held and (held.kind, held.member_id) != (invitee.role, member and member.pk):
        message = (
            f"{invitee.email} has had the role {held.get_kind_display()} here. A person keeps one "
            "role for good, so that nobody who has seen a reserve price can later bid."
        )
        raise Refusal("one_role", message, field="email")


class RemovePerson(AdminStep):
    slug = "remove-person"
    page = "people"
    title = "Remove a person"

    role: int

    def headline(self, book: Book) -> str:
        return f"Remove {book.roles.get(pk=self.role)}"

    def plan(self, book: Book) -> Blocks:
        role = book.roles.get(pk=self.role)
        if role.kind == ADMIN and len(people(book, ADMIN)) <= 2:
            message = "Two admins must remain, to approve each other. Invite another first."
            raise Refusal("last_admins", message, field="role")
        known = Token.objects.filter(
            role__book=book, role__kind=FEED, made_by=role.person, revoked=False
        )
        too_few = role.kind == OFFICER and len(people(book, OFFICER)) <= 2
        warning = Text("A default takes two risk officers, and this leaves fewer.", "warning")
        return [
            Text(f"{role} ({role.get_kind_display()}) loses access at once. Their record stays."),
            *([warning] if too_few else []),
            *(
                Text(f"They have seen {token}, which goes on working. Replace it.", "warning")
                for token in known.order_by("pk")
                if not token.is_expired
            ),
        ]

    def apply(self, book: Book, by: Person) -> str:
        remove(book.roles.get(pk=self.role))
        return book.url("people")


class SeatCommittee(AdminStep):
    slug = "seat-committee"
    page = "members"
    title = "Set a segment's DMC"
    about = (
        "The Default Management Committee: members' officials, who advise on a default (FF 2.1)."
    )

    segment: str
    officials: Sequence[int]
    quorum: int

    @classmethod
    def obstacle(cls, book: Book) -> str:
        there = book.roles.filter(kind=DMC, active=True).exists()
        return "" if there else "There is no DMC official to seat. Invite them under People first."

    def topic(self) -> str:
        return self.segment

    def plan(self, book: Book) -> Blocks:
        segment = segment_named(book, self.segment)
        officials = book.roles.filter(pk__in=self.officials, kind=DMC, active=True)
        if not 1 <= self.quorum <= len(officials):
            message = (
                f"{plural(len(officials), 'seat')} cannot make a quorum of {self.quorum}. "
                "Choose more officials, or change the quorum."
            )
            raise Refusal("bad_quorum", message, field="quorum")
        seats = "; ".join(map(str, officials))
        return [Facts({"Segment": segment.name, "Seats": seats, "Quorum": str(self.quorum)})]

    def apply(self, book: Book, by: Person) -> str:
        segment = segment_named(book, self.segment)
        segment.committee.set(book.roles.filter(pk__in=self.officials, kind=DMC, active=True))
        segment.quorum = self.quorum
        segment.save()
        return book.url("members")
