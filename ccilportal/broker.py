"""How Redis is reached, for the workers and for the health check alike."""

from hashlib import sha256
from typing import Any
from urllib.parse import parse_qsl, urlencode

from django.conf import settings


def url() -> str:
    """Unless it is told to, Kombu checks no certificate."""
    address, _, query = settings.REDIS_URL.partition("?")
    if not address.startswith("rediss://"):
        return str(settings.REDIS_URL)
    given = {"ssl_cert_reqs": "required"} | dict(parse_qsl(query))
    return f"{address}?{urlencode(given)}"


def options() -> dict[str, Any]:
    # Two portals may share one Redis, and must not take each other's tasks.
    portal = sha256(settings.SECRET_KEY.encode()).hexdigest()[:12]
    return {"global_keyprefix": f"ccilportal-{portal}:", "master_name": settings.SENTINEL_MASTER}
