"""Who may do what: inviting people, removing them, and seating the DMC."""

from collections.abc import Iterator, Sequence

from django.contrib.auth.hashers import make_password
from django.utils import timezone

from ccilportal.core.models import Actor, Book, Event, Person, Proposal
from ccilportal.core.slips import compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural
from ccilportal.members.models import ADMIN, BANK, CLIENT, DMC, FEED, OFFICER, Member, Role, Token
from ccilportal.members.queries import by_code, joined, segment_named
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
    member = book.members.get(code=invitee.member) if invitee.member else None
    held = book.roles.filter(person=person).first()
    if held and (held.kind, held.member) != (invitee.role, member):
        _take_back_invitation(held)
    was_here = is_new or book.roles.filter(person=person, active=True).exists()
    details = {"kind": invitee.role, "member": member, "active": True}
    role = book.roles.update_or_create(person=person, defaults=details)[0]
    if not was_here and home_book(person) == book and not (person.invented and book.is_rehearsal):
        # Whoever took up this address in another book, or before a removal, must prove it anew.
        person.name, person.phone, person.invented = invitee.name, invitee.phone, False
        person.save(update_fields=["name", "phone", "invented"])
        start_afresh(person)
    role.person = person
    return role


def _take_back_invitation(role: Role) -> None:
    """Nothing that was meant for the first role may reach the second."""
    remove(role)
    for segment in role.book.segments.all():
        segment.committee.remove(role)
    role.person.messages.filter(matter__book=role.book).delete()


def is_unused(role: Role) -> bool:
    """Its person has never come in, and so has seen nothing."""
    person = role.person
    silent = not person.last_login and not Event.objects.filter(person=person).exists()
    return silent and role.kind != FEED and not person.invented and not person.has_usable_password()


class InvitePeople(AdminStep):
    slug = "invite-people"
    page = "people"
    title = "Invite a person"
    about = "Whoever reads mail at the address gets the role, so both admins should check it."
    remedy = corrected_by(
        "remove-person",
        "Until it is used, an invitation can also be sent again with another role or bank.",
    )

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
        blocks: Blocks = [Table("People", dict.fromkeys(labels, "text"), rows)]
        for correction in self._corrections(book):
            blocks += correction.plan(book)
        return blocks

    @compares("people")
    def with_earlier_invitations(self, book: Book) -> Iterator[str]:
        for invitee, role in self._here_before(book):
            if (role.kind, role.member and role.member.code) != (invitee.role, invitee.member):
                was = f"{role.get_kind_display()}{f' of {role.member}' if role.member else ''}"
                yield f"{invitee.email} was invited as {was}. That invitation ends, unused."

    def _here_before(self, book: Book) -> list[tuple[Invitee, Role]]:
        held = {x.person.email: x for x in book.roles.select_related("person", "member")}
        return [(x, held[x.email.lower()]) for x in self.people if x.email.lower() in held]

    def _corrections(self, book: Book) -> Iterator["CorrectPerson"]:
        """For those who are here already, under another name or number."""
        for invitee, role in self._here_before(book):
            correction = CorrectPerson(role.pk, invitee.name, invitee.phone or None)
            if role.active and correction.rows(role.person) and home_book(role.person) == book:
                yield correction

    def apply(self, book: Book, by: Person) -> str:
        for invitee in self.people:
            give_role(book, invitee)
        for correction in self._corrections(book):
            correction.apply(book, by)
        return book.url("people")


class CorrectPerson(AdminStep):
    slug = "correct-person"
    page = "people"
    title = "Correct a name or a phone"
    about = "Change only what is wrong. A lost sign-in is reset after a call to this number."
    remedy = corrected_by("correct-person")

    role: int
    name: str | None = None
    phone: str | None = None
    """None leaves either as it is."""

    def headline(self, book: Book) -> str:
        return f"Correct the details of {book.roles.get(pk=self.role)}"

    def rows(self, person: Person) -> list[Row]:
        rows = [("Name", person.name, self.name or None), ("Phone", person.phone, self.phone)]
        return [(person.email, *row) for row in rows if row[2] not in (None, row[1])]

    def plan(self, book: Book) -> Blocks:
        person = book.roles.get(pk=self.role).person
        if home_book(person) != book:
            message = f"Only the admins of {home_book(person)} can change the details of {person}."
            raise Refusal("other_book", message, field="role")
        if not (rows := self.rows(person)):
            raise Refusal("nothing_to_do", "Enter another name or another phone.")
        columns: dict[str, Kind] = dict.fromkeys(["Person", "Detail", "Before", "After"], "text")
        return [Table(f"Corrections for {person.email}", columns, rows)]

    def apply(self, book: Book, by: Person) -> str:
        person = book.roles.get(pk=self.role).person
        person.name = self.name or person.name
        person.phone = person.phone if self.phone is None else self.phone
        person.save(update_fields=["name", "phone"])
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
    moves = held and (held.kind, held.member_id) != (invitee.role, member and member.pk)
    if held and moves and not is_unused(held):
        message = (
            f"{invitee.email} has had the role {held.get_kind_display()} here. A person keeps one "
            "role for good, so that nobody who has seen a reserve price can later bid."
        )
        raise Refusal("one_role", message, field="email")


class RemovePerson(AdminStep):
    slug = "remove-person"
    page = "people"
    title = "Remove a person"
    remedy = corrected_by("invite-people", "They come back in the role that they had.")

    role: int

    def headline(self, book: Book) -> str:
        return f"Remove {book.roles.get(pk=self.role)}"

    def plan(self, book: Book) -> Blocks:
        role = book.roles.get(pk=self.role)
        remaining = [each for each in joined(book.roles.filter(kind=role.kind)) if each != role]
        if role.kind == ADMIN and len(remaining) < 2:
            message = (
                "Two admins must remain, to approve each other. Invite another, "
                "and wait until they have joined."
            )
            raise Refusal("last_admins", message, field="role")
        known = Token.objects.filter(
            role__book=book, role__kind=FEED, made_by=role.person, revoked=False
        )
        too_few = role.kind == OFFICER and len(remaining) < 2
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

    def advice(self, book: Book, by: Actor) -> Blocks:
        person = book.roles.get(pk=self.role).person
        theirs = Proposal.objects.filter(matter__book=book, by=person, state=Proposal.State.OPEN)
        text = f"Whatever they have proposed can no longer be carried: {theirs.count()} now open."
        return [Text(text, "warning")] if theirs else []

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
    remedy = corrected_by("seat-committee")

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

    def advice(self, book: Book, by: Actor) -> Blocks:
        segment = segment_named(book, self.segment)
        seats = "; ".join(map(str, segment.committee.filter(active=True)))
        return [Text(f"Now: {seats}, with a quorum of {segment.quorum}.")] if seats else []

    def apply(self, book: Book, by: Person) -> str:
        segment = segment_named(book, self.segment)
        segment.committee.set(book.roles.filter(pk__in=self.officials, kind=DMC, active=True))
        segment.quorum = self.quorum
        segment.save()
        return book.url("members")
