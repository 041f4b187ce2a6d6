"""Handing mail to a server, for the outbox and for invitations alike."""

from contextlib import suppress
from datetime import timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.utils.encoding import force_bytes

ANSWER_SECONDS = 120
"""A server may scan a message before it says that it has it. To give up then sends a copy."""
LONGEST_TRY = timedelta(minutes=5)
"""After so long, the worker that took up a message is taken to have died."""


def open_server() -> BaseEmailBackend:
    """Raises OSError after `EMAIL_TIMEOUT` if there is none. Once it answers, it gets longer."""
    server: BaseEmailBackend = get_connection()
    server.open()
    if line := getattr(server, "connection", None):
        line.sock.settimeout(ANSWER_SECONDS)
    return server


def close(server: BaseEmailBackend) -> None:
    with suppress(OSError):
        server.close()


def verdict(error: Exception) -> tuple[str, bool]:
    """What went wrong with one message, and whether another try would go the same way."""
    if isinstance(error, SMTPRecipientsRefused):
        [answer] = error.recipients.values()
    elif isinstance(error, SMTPDataError):
        answer = error.smtp_code, force_bytes(error.smtp_error)
    else:
        return str(error) or type(error).__name__, isinstance(error, ValueError)
    code, reply = answer
    return f"{code} {reply.decode(errors='replace')}", code >= 500
