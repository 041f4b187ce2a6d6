"""The way back in for someone who has lost their phone, or everything."""

from ccilportal.core.models import Book, Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.members.services.credentials import forget_phone, home_book, start_afresh
from ccilportal.members.services.invitations import real_people
from ccilportal.members.services.steps import AdminStep
from ccilportal.rulebook.refusal import Refusal


class ResetAccess(AdminStep):
    slug = "reset-access"
    page = "people"
    title = "Reset a lost phone"
    about = "For someone with neither their authenticator app nor a recovery code."
    remedy = corrected_by("reset-access", "Reset the password too: that shuts out whoever came in.")

    role: int
    checked: str
    password_too: bool = False

    def topic(self) -> str:
        return str(self.role)

    def headline(self, book: Book) -> str:
        return f"Reset the sign-in of {book.roles.get(pk=self.role)}"

    def plan(self, book: Book) -> Blocks:
        person = self._person(book)
        if self.password_too:
            text = "Their password, phone, sign-ins and tokens end, and they are invited afresh."
        elif not person.has_usable_password():
            message = f"{person} has not joined. Reset the password too, for a new invitation."
            raise Refusal("not_joined", message, field="password_too")
        else:
            text = (
                "Their sign-ins and recovery codes end. For one hour, their password lets them "
                "set up another phone. Their bids and tokens stand."
            )
        facts = {"Person": f"{person} ({person.email})", "Phone on record": person.phone or "None"}
        return [
            Facts(facts | {"How they were identified": self.checked}),
            Text(text),
            Text("Approve only once you have spoken to them yourself.", "warning"),
        ]

    def apply(self, book: Book, by: Person) -> str:
        (start_afresh if self.password_too else forget_phone)(self._person(book))
        return book.url("people")

    def _person(self, book: Book) -> Person:
        role = book.roles.filter(pk=self.role, active=True, person__in=real_people()).first()
        if role is None:
            raise Refusal("no_password", "This person has no sign-in to reset.", field="role")
        if home_book(role.person) != book:
            message = f"Only the admins of {home_book(role.person)} can reset {role.person}."
            raise Refusal("other_book", message, field="role")
        return role.person
