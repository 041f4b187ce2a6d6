"""A ceiling on each role's requests, far above real use.

It is counted in this process's memory, so it costs a bid no query and cannot be down.
"""

from threading import Lock
from time import monotonic

from django.conf import settings
from django.http import HttpRequest

from ccilportal.members.models import Role

BURST_SECONDS = 30
TOO_FAST = "You are sending requests too fast. Nothing was done: try again in a second."

_paid_until: dict[tuple[int, bool], float] = {}
_counting = Lock()


def is_too_fast(request: HttpRequest, by: Role) -> bool:
    """Reads and writes count apart, so that a runaway poller never costs its owner a bid."""
    key, now = (by.pk, request.method in ("GET", "HEAD")), monotonic()
    with _counting:
        until = max(_paid_until.get(key, now), now) + 1 / settings.REQUESTS_A_SECOND
        if until > now + BURST_SECONDS:
            return True
        _paid_until[key] = until
        return False
