"""A member's own administrator invites and removes its people, with nobody else's leave."""

from collections.abc import Collection
from typing import ClassVar

from django.db.models import QuerySet

from ccilportal.core.models import Book, Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.members.models import ADMIN, AUDITOR, BANK, MANAGER, Role
from ccilportal.members.services.credentials import remove
from ccilportal.members.services.notices import notify_members
from ccilportal.members.services.people import Invitee, give_role
from ccilportal.members.services.steps import BookStep
from ccilportal.rulebook.refusal import Refusal


def colleagues(manager: Role) -> QuerySet[Role]:
    """A bank's DMC official is not among them."""
    return manager.party.roles.filter(kind__in=BANK).select_related("person", "member", "book")


class ManagerStep(BookStep):
    proposers: ClassVar[Collection[str]] = (MANAGER,)
    readers: ClassVar[Collection[str]] = (MANAGER, ADMIN, AUDITOR)
    page = "colleagues"

    manager: int
    """The proposer's own role, which says whose people these are."""

    def acting(self, book: Book) -> Role:
        return book.roles.get(pk=self.manager, kind=MANAGER)

    def apply(self, book: Book, by: Person) -> str:
        manager = self.acting(book)
        if manager.person != by:
            raise Refusal("not_allowed", "You manage only your own member's people.")
        self.change(book)
        news = f"Done by {by}: {self.headline(book)}"
        notify_members(book.matter, [manager.party], news, book.url("colleagues"))
        return book.url("colleagues")

    def change(self, book: Book) -> None:
        raise NotImplementedError


class InviteColleague(ManagerStep):
    slug = "invite-colleague"
    title = "Invite a colleague"
    remedy = corrected_by(
        "remove-colleague", "The clearing house's admins can correct a name or a role."
    )

    name: str
    email: str
    role: Role.Kind
    phone: str = ""

    def headline(self, book: Book) -> str:
        return f"Invite {self.name} to {self.acting(book).party}"

    def plan(self, book: Book) -> Blocks:
        manager, email = self.acting(book), self.email.lower()
        if self.role not in BANK:
            raise Refusal("not_allowed", "Only the clearing house gives this role.", field="role")
        # An address keeps its role for good, so a bank must not be able to claim a rival's.
        domain = manager.person.email.rpartition("@")[2]
        if email.rpartition("@")[2] != domain or book.roles.filter(person__email=email):
            message = (
                f"You can invite new addresses at {domain}. Ask the clearing house for any "
                "other, and for anyone who has been here before."
            )
            raise Refusal("not_your_address", message, field="email")
        facts = {"Name": self.name, "E-mail": email, "Role": Role.Kind(self.role).label}
        return [Facts(facts), Text(f"All of {manager.party}'s people are told.")]

    def change(self, book: Book) -> None:
        code = self.acting(book).party.code
        give_role(book, Invitee(self.email, self.name, self.role, code, self.phone))


class RemoveColleague(ManagerStep):
    slug = "remove-colleague"
    title = "Remove a colleague"
    remedy = corrected_by(
        "invite-people", "Only the clearing house's admins can bring somebody back."
    )

    role: int

    def headline(self, book: Book) -> str:
        return f"Remove {book.roles.get(pk=self.role)}"

    def plan(self, book: Book) -> Blocks:
        others = colleagues(self.acting(book)).filter(active=True).exclude(pk=self.manager)
        if not (role := others.filter(pk=self.role).first()):
            raise Refusal("not_a_colleague", "Choose another of your people.", field="role")
        return [Text(f"{role.person}'s sign-ins and tokens end at once. Their bids stand.")]

    def change(self, book: Book) -> None:
        remove(book.roles.get(pk=self.role))
