"""Who answers for a person's password and phone, and taking those away.

People are shared between books but have one set of credentials. Only one book, the person's home,
may hand out or reset them, or a drill's admins could reach into the live book.
"""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from ccilportal.core.models import Authenticator, Book, Person
from ccilportal.core.services.trail import record
from ccilportal.members.models import Role, Token

TIME_TO_ENROL = timedelta(hours=1)


def home_book(person: Person) -> Book:
    """The live book if they have a role there, or else the last book that invited them."""
    books = Book.objects.filter(roles__person=person).order_by("-roles__pk")
    return (
        books.filter(kind=Book.Kind.LIVE).first() or books.filter(origin=None).first() or books[0]
    )


def note(person: Person, verb: str, deed: str) -> None:
    record(home_book(person).matter, person, verb, f"{person} {deed}", quiet=True)


@transaction.atomic
def set_password(person: Person, password: str) -> None:
    """A new password ends every sign-in that was made with the old one."""
    person.set_password(password)
    person.save(update_fields=["password"])
    note(person, "person.password", "set a new password")


def end_sign_ins(person: Person) -> None:
    person.epoch += 1
    person.save(update_fields=["epoch"])


def forget_phone(person: Person) -> None:
    """For a short while, their password lets them set up another."""
    Authenticator.objects.filter(person=person).delete()
    person.epoch += 1
    person.enrol_by = timezone.now() + TIME_TO_ENROL
    person.save(update_fields=["epoch", "enrol_by"])


def start_afresh(person: Person) -> None:
    """End their sign-ins, tokens and links, and invite them again."""
    Authenticator.objects.filter(person=person).delete()
    Token.objects.filter(role__person=person).update(revoked=True)
    person.set_unusable_password()
    person.link_due = timezone.now()
    person.save(update_fields=["password", "link_due"])


def remove(role: Role) -> None:
    """Whoever leaves the live book leaves its drills too, which hold copies of its figures."""
    person = role.person
    ended = person.roles.filter(pk=role.pk) if role.book.is_rehearsal else person.roles.all()
    ended.update(active=False)
    Token.objects.filter(role__in=ended).update(revoked=True)
    if home_book(person) == role.book:
        end_sign_ins(person)
