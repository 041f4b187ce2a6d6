"""Encryption at rest. A matter's key seals its secrets, and a key outside the database wraps it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

PADDING = 256
_opened: ContextVar[dict[int, set[str]]] = ContextVar("opened")


def new_wrapped_key() -> str:
    return _wrapper().encrypt(Fernet.generate_key()).decode()


def rewrap(wrapped_key: str) -> str:
    return _wrapper().encrypt(unwrap(wrapped_key)).decode()


@lru_cache(maxsize=1024)
def unwrap(wrapped_key: str) -> bytes:
    try:
        return _wrapper().decrypt(wrapped_key)
    except InvalidToken:
        raise ImproperlyConfigured(
            "No seal key opens this database. Restore keys/seal_keys or CCILPORTAL_SEAL_KEYS."
        ) from None


def seal(cipher: Fernet, json: bytes) -> str:
    """Padded with spaces, so that the length does not tell how many digits a price has."""
    return cipher.encrypt(json + b" " * (-len(json) % PADDING)).decode()


@contextmanager
def watching() -> Iterator[dict[int, set[str]]]:
    """The kinds of record that are unsealed meanwhile, by matter. See `core.access_log`."""
    token = _opened.set({})
    try:
        yield _opened.get()
    finally:
        _opened.reset(token)


def note_opened(matter_id: int, kind: type) -> None:
    _opened.get({}).setdefault(matter_id, set()).add(kind.__name__)


def _wrapper() -> MultiFernet:
    return MultiFernet([Fernet(key) for key in settings.SEAL_KEYS])
