"""What `start` puts into the database before it serves any page."""

from django.conf import settings
from django.db import transaction

from ccilportal.core.locks import lock
from ccilportal.core.models import Book, Person
from ccilportal.core.services.books import open_book
from ccilportal.core.services.trail import record
from ccilportal.members.models import ADMIN
from ccilportal.members.services.calendar import seed_holidays
from ccilportal.members.services.house import UNNAMED_HOUSE
from ccilportal.members.services.invitations import UNNAMED, invitation_path
from ccilportal.members.services.people import Invitee, give_role
from ccilportal.rulebook.refusal import Refusal
from defaults.demo.book import current_demo, new_demo


@transaction.atomic
def prepare(address: str, *, empty: bool) -> list[str]:
    """Returns what to print. Once there is a live book, the demo is shut."""
    if settings.PRODUCTION:
        refuse_the_demo()
        empty = True
    if not Book.objects.filter(kind=Book.Kind.LIVE).exists():
        if not empty:
            current_demo() or new_demo()
            return ["It holds the demo: sign in as any of its invented cast, with one click."]
        open_live_book()
    waiting = Person.objects.filter(email__endswith=UNNAMED).order_by("pk")
    links = [f"  {person}: {address}{invitation_path(person)}" for person in waiting]
    return ["Give each of the first two admins their own link:", *links] if links else []


def refuse_the_demo() -> None:
    """Anybody could have signed in to a demo, and left anything behind."""
    if Book.objects.filter(kind=Book.Kind.DEMO).exists():
        message = "Production cannot start: this database holds demo accounts. Use a new one."
        raise Refusal("not_for_production", message)


def open_live_book() -> Book:
    Book.objects.filter(kind=Book.Kind.DEMO).update(archived=True)
    Book.objects.filter(origin__kind=Book.Kind.DEMO).update(archived=True)
    book = open_book(slug="live", name=UNNAMED_HOUSE, kind=Book.Kind.LIVE)
    seed_holidays(book)
    for place in ("First", "Second"):
        give_role(book, Invitee(f"{place.lower()}{UNNAMED}", f"{place} admin", ADMIN))
    return book


@transaction.atomic
def join(person: Person, *, password: str, name: str = "", email: str = "") -> None:
    if not lock(Person.objects.filter(pk=person.pk, password=person.password)):
        raise Refusal("link_used", "Somebody has just used this link. Tell the clearing house.")
    person.link_due = None
    person.name, person.email = name or person.name, email or person.email
    person.set_password(password)
    person.save()
    for role in person.roles.select_related("book"):
        text = f"{person} accepted the invitation"
        record(role.book.matter, person, "person.joined", text, quiet=True)
