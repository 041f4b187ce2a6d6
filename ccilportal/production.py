"""What CCILPORTAL_PRODUCTION=1 insists on. It is read by the settings, so it imports no model."""

import os
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

from cryptography.fernet import Fernet

from ccilportal import home
from ccilportal.rulebook.refusal import Refusal

KEYS = ("secret_key", "seal_keys", "signing_keys")
SHORTEST_SECRET = 50

SETTINGS: dict[str, Any] = {
    "SESSION_COOKIE_SECURE": True,
    "CSRF_COOKIE_SECURE": True,
    "SESSION_COOKIE_NAME": "__Host-sessionid",
    "CSRF_COOKIE_NAME": "__Host-csrftoken",
    "SECURE_SSL_REDIRECT": True,
    "SECURE_REDIRECT_EXEMPT": ["^healthz$", "^metrics$"],
    "SECURE_PROXY_SSL_HEADER": ("HTTP_X_FORWARDED_PROTO", "https"),
    "SECURE_HSTS_SECONDS": 365 * 24 * 60 * 60,
    "SECURE_HSTS_INCLUDE_SUBDOMAINS": True,
    "SECURE_HSTS_PRELOAD": True,
}


def check(*, debug: bool) -> None:
    """Called before any key is read, since reading a missing key would make a new one."""
    if faults := list(_faults(debug)):
        raise Refusal("not_for_production", "\n- ".join(["Production cannot start:", *faults]))


def _faults(debug: bool) -> Iterator[str]:
    if debug:
        yield "CCILPORTAL_DEBUG is on, and its pages would show secrets. Unset it."
    if urlsplit(os.environ.get("CCILPORTAL_URL", "")).scheme != "https":
        yield "CCILPORTAL_URL must be the portal's https:// address."
    if not os.environ.get("EMAIL_URL", "").startswith("smtp"):
        yield "EMAIL_URL must name an SMTP server, so that no admin handles an invitation."
    # A portal that has always run on SQLite in its data folder may go on doing so.
    if not os.environ.get("DATABASE_URL") and not (home.folder() / home.SQLITE).exists():
        yield "DATABASE_URL must name the database. If it is set in a file, put it in quotes."
    for name in KEYS:
        variable, path = f"CCILPORTAL_{name.upper()}", home.folder() / "keys" / name
        if not os.environ.get(variable) and not path.exists():
            yield f"A key is missing. Set {variable}, or restore {path}."
        elif not _is_sound(name, home.key(name)):
            yield f"The key in {variable} or {path} is too short, or damaged."


def _is_sound(name: str, key: str) -> bool:
    if name == "secret_key":
        return len(key) >= SHORTEST_SECRET and len(set(key)) >= 5
    try:
        return all(Fernet(part) for part in key.split(","))
    except ValueError:
        return False
