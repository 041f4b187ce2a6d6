"""Emptying the outbox. A letter goes at least once, and again only if no answer came."""

from collections.abc import Iterable
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import QuerySet
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.text import Truncator

from ccilportal.core import smtp
from ccilportal.core.jobs import Job
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Actor, Letter, Message
from ccilportal.core.queries import undelivered
from ccilportal.core.services.trail import record
from ccilportal.files.document import plural

WAITS = [timedelta(minutes=n) for n in (0.5, 1, 1, 2, 5, 5, 15, 30, 60, 120, 240, 480)]
"""After each failed try. When they run out, the letter is given up."""
BATCH = 100


def _due() -> QuerySet[Letter]:
    waiting = Letter.objects.filter(sent_at=None, due_at__lte=timezone.now())
    return waiting.filter(message__matter__book__archived=False)


def books_with_mail() -> Iterable[int]:
    """A task for each book, not each letter: 500 members must not keep the sweep busy."""
    return _due().values_list("message__matter__book", flat=True).distinct()


def send_mail_of(book_id: int) -> None:
    due = _due().filter(message__matter__book=book_id).order_by("tries", "pk")
    while letters := list(due.select_related("message__matter__book", "message__person")[:BATCH]):
        try:
            server = smtp.open_server()
        except OSError as error:  # One wait for a dead server stands for every letter's.
            for letter in filter(_claim, list(due.all())):
                _fail(letter, error)
            return
        for letter in filter(_claim, letters):
            try:
                server.send_messages([_compose(letter.message)])
            except (OSError, ValueError) as error:
                _fail(letter, error)
                break  # The connection may be of no more use.
            _change(letter, sent_at=timezone.now(), due_at=None, problem="")
        smtp.close(server)


def _claim(letter: Letter) -> bool:
    """Book another try before making this one, which keeps a second worker off the letter."""
    again = timezone.now() + smtp.LONGEST_TRY if letter.tries < len(WAITS) else None
    unchanged = Letter.objects.filter(pk=letter.pk, due_at=letter.due_at)
    return bool(unchanged.update(tries=letter.tries + 1, due_at=again))


def _fail(letter: Letter, error: Exception) -> None:
    problem, is_final = smtp.verdict(error)
    is_given_up = is_final or letter.tries >= len(WAITS)
    again = None if is_given_up else timezone.now() + WAITS[letter.tries]
    _change(letter, problem=problem[:300], due_at=again)


def _change(letter: Letter, **fields: object) -> None:
    Letter.objects.filter(pk=letter.pk).update(**fields)


def _compose(message: Message) -> EmailMessage:
    context = {"message": message, "link": settings.PORTAL_URL + message.url}
    return EmailMessage(
        subject=Truncator(message.headline).chars(200),
        body=render_to_string("core/letter.txt", context),
        to=[message.person.email],
        headers={"Auto-Submitted": "auto-generated"},
    )


def try_again(*, by: Actor) -> int:
    with book_transaction(by.book):
        if count := undelivered(by.book).update(tries=0, due_at=timezone.now(), problem=""):
            text = f"{plural(count, 'e-mail')} put back in the outbox"
            record(by.book.matter, by.person, "retry-mail", text, quiet=True)
        return count


JOBS = [Job("send-mail", books_with_mail, send_mail_of, "slow", timedelta(seconds=3))]
