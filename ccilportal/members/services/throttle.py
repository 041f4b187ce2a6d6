"""Limits on guessing. They are kept in the database, so they hold across web servers."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta

from django.utils import timezone
from django.utils.crypto import salted_hmac

from ccilportal.core.models import Attempt
from ccilportal.rulebook.refusal import Refusal

WINDOW = timedelta(minutes=15)


@dataclass(frozen=True)
class Allowance:
    name: str
    failures: int

    @property
    def bucket(self) -> str:
        return salted_hmac(__name__, self.name, algorithm="sha256").hexdigest()


def spend(*allowances: Allowance) -> list[int]:
    """Counted before it is checked, so that guesses sent together cannot all slip under."""
    now = timezone.now()
    Attempt.objects.filter(expires_at__lte=now).delete()
    made = [Attempt.objects.create(bucket=a.bucket, expires_at=now + WINDOW).pk for a in allowances]
    if any(Attempt.objects.filter(bucket=a.bucket).count() > a.failures for a in allowances):
        Attempt.objects.filter(pk__in=made).delete()
        message = f"Too many failed attempts. Try again in {WINDOW.seconds // 60} minutes."
        raise Refusal("too_many_attempts", message)
    return made


@contextmanager
def throttled(*allowances: Allowance) -> Iterator[None]:
    """A block that raises stays counted, so this must not be inside a transaction."""
    made = spend(*allowances)
    yield
    Attempt.objects.filter(pk__in=made).delete()
