"""The links that set a first password or a new one. Each works once, for three days.

A link is made at the moment that it is sent or shown, so the database never holds one. That is
why links do not go through the outbox.
"""

from datetime import timedelta
from logging import getLogger

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator as tokens
from django.core.mail import send_mail
from django.core.mail.backends.base import BaseEmailBackend
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from ccilportal.core import smtp
from ccilportal.core.jobs import Job
from ccilportal.core.models import Person
from ccilportal.members.models import EVERYONE, Role
from ccilportal.members.services.credentials import home_book
from ccilportal.members.services.second_factor import is_enrolled

UNNAMED = "@first-admins.invalid"
"""The addresses of an empty portal's first admins, until they give their own."""

RETRY = timedelta(minutes=1)
INVITATION = """\
You are invited to the clearing house's default-management portal. Have your phone at hand, with an
authenticator app, and open this link within three days:

{link}

If you have joined before, your earlier password no longer works.
"""
RESET = """\
To choose a new password, open this link within three days. It asks for your app's code too.

{link}

If you did not ask for this, do nothing: your password is unchanged.
"""
NO_PHONE = """\
Your phone was reset, and a new password needs its code. Call the clearing house, and ask its admins
to reset your password too. You will then get a new invitation.

If you remember your password within an hour of the reset, sign in and set up a phone:

{link}
"""


def real_people() -> QuerySet[Person]:
    """Those who may sign in with a password: not a feed, the demo's cast or anyone removed."""
    roles = Role.objects.filter(active=True, kind__in=EVERYONE)
    return Person.objects.filter(invented=False, pk__in=roles.values("person"))


def invitation_path(person: Person) -> str:
    return reverse("join", args=[person.pk, tokens.make_token(person)])


def is_invited(person: Person) -> bool:
    return not person.has_usable_password()


def linked_person(pk: int, token: str) -> Person | None:
    person = real_people().filter(pk=pk).first()
    return person if tokens.check_token(person, token) else None


def to_pass_on(roles: QuerySet[Role]) -> list[Role]:
    """Whose invitations a page may show: nobody's, once mail can carry them.

    Whoever holds a link can become that person, and so both halves of an approval.
    """
    if settings.LINKS_BY_MAIL:
        return []
    others = Role.objects.filter(person__in=roles.values("person")).exclude(pk__in=roles)
    in_two_books = set(others.values_list("person", flat=True))
    return [
        role
        for role in roles
        if role.is_waiting
        and not role.person.email.endswith(UNNAMED)
        and (role.person_id not in in_two_books or home_book(role.person) == role.book)
    ]


def ask_for_link(email: str) -> None:
    real_people().filter(email=email.lower()).update(link_due=timezone.now())


def _due() -> QuerySet[Person]:
    return real_people().filter(link_due__lte=timezone.now()).exclude(email__endswith=UNNAMED)


def _mail_links(_: int) -> None:
    """No transaction is open while a mail server is waited for, or SQLite would hold up bids."""
    for person in list(_due()):
        row = Person.objects.filter(pk=person.pk)
        again = timezone.now() + smtp.LONGEST_TRY
        if not row.filter(link_due=person.link_due).update(link_due=again):
            continue
        try:
            server = smtp.open_server()
        except OSError as error:  # One wait for a dead server stands for everybody's.
            getLogger(__name__).warning("Links cannot be mailed: %s", error)
            (_due() | real_people().filter(pk=person.pk)).update(link_due=timezone.now() + RETRY)
            return
        try:
            _mail_link(person, server)
        except (OSError, ValueError) as error:
            is_final = smtp.verdict(error)[1]  # The server's words may quote the link.
            getLogger(__name__).warning("Person %s's link: %s", person.pk, type(error).__name__)
            row.update(link_due=timezone.now() + (60 * RETRY if is_final else RETRY))
        else:
            row.update(link_due=None)
        smtp.close(server)


def _mail_link(person: Person, server: BaseEmailBackend) -> None:
    if is_invited(person):
        subject, text, path = "Your invitation", INVITATION, invitation_path(person)
    elif is_enrolled(person):
        subject, text = "Choose a new password", RESET
        path = reverse("new-password", args=[person.pk, tokens.make_token(person)])
    else:  # With no phone to ask for, a link would make a mailbox alone enough.
        subject, text, path = "Your password cannot be reset by mail", NO_PHONE, reverse("sign-in")
    body = text.format(link=f"{settings.PORTAL_URL}{path}")
    send_mail(f"ccilportal: {subject}", body, None, [person.email], connection=server)


MAIL_LINKS = Job("mail-links", lambda: [0] if _due().exists() else [], _mail_links, "slow")
