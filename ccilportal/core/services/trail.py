"""Leaving a record, always in the transaction of the deed itself."""

from collections.abc import Iterable
from datetime import datetime
from uuid import uuid4

from django.utils import timezone

from ccilportal.core.models import Book, Event, Letter, Matter, Message, Person, Working
from ccilportal.core.models.trail import Calculation
from ccilportal.core.prepared import create
from ccilportal.rulebook.records import Found, Given, Rule, dump


def record(
    matter: Matter,
    by: Person | None,
    verb: str,
    text: str,
    *,
    quiet: bool = False,
    commitment: str = "",
    at: datetime | None = None,
) -> Event:
    """An audit event. With no person, it was the portal's own doing."""
    said = {"verb": verb, "text": text, "quiet": quiet, "commitment": commitment}
    event = Event(matter=matter, at=at or matter.book.now(), person=by, **said)
    if quiet and commitment:  # A receipt's, of which thousands come at the bell.
        return create(event)
    event.save()
    if not quiet:
        new_edition(matter.book_id)
    return event


def new_edition(book_id: int) -> None:
    """Whatever was kept in memory of this book is read again."""
    Book.objects.filter(pk=book_id).update(edition=uuid4())


def run_rule(
    matter: Matter, label: str, rule: Rule[Given, Found], given: Given, facts: object = None
) -> tuple[Working, Found]:
    """Apply a rule and keep the working."""
    found = rule.apply(given)
    after = Event.objects.order_by("pk").values_list("pk", flat=True).last() or 0
    calculation = Calculation(dump(given), dump(found), after, facts and dump(facts), rule.version)
    now = matter.book.now()
    working = Working.objects.create(
        matter=matter, at=now, rule=rule.name, label=label, sealed=matter.seal(calculation)
    )
    return working, found


def notify(matter: Matter, people: Iterable[Person], text: str, url: str) -> None:
    now = matter.book.now()
    made = Message.objects.bulk_create(
        Message(matter=matter, person=person, at=now, text=text, url=url) for person in people
    )
    real = (m for m in made if not m.person.invented and not m.person.email.endswith(".invalid"))
    Letter.objects.bulk_create(Letter(message=message, due_at=timezone.now()) for message in real)
