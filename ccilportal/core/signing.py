"""The portal's signing keys. The first signs, and all are published."""

from base64 import urlsafe_b64decode

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from django.conf import settings

from ccilportal.proof import signing


def sign(format: str, record: object) -> signing.Signed:
    return signing.sign(_private(settings.SIGNING_KEYS[0]), format, record)


def public_keys() -> list[str]:
    return [signing.public(_private(key)) for key in settings.SIGNING_KEYS]


def _private(key: str) -> Ed25519PrivateKey:
    return Ed25519PrivateKey.from_private_bytes(urlsafe_b64decode(key))
