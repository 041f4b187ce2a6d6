"""Ed25519 signatures over canonical JSON."""

import json
from hashlib import sha256
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ccilportal.rulebook.records import Record, dump


class Signed(Record):
    format: str
    """What the body is, and the version of its layout. It is signed with the body."""
    body: Any
    key: str
    signature: str

    def is_intact(self) -> bool:
        try:
            key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(self.key))
            key.verify(bytes.fromhex(self.signature), canonical([self.format, self.body]))
        except (InvalidSignature, ValueError):
            return False
        return True

    def as_bytes(self) -> bytes:
        return json.dumps(vars(self), indent=1).encode() + b"\n"


def sign(key: Ed25519PrivateKey, format: str, record: object) -> Signed:
    body = dump(record)
    return Signed(format, body, public(key), key.sign(canonical([format, body])).hex())


def public(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def canonical(data: object) -> bytes:
    return json.dumps(data, sort_keys=True, separators=(",", ":")).encode()


def digest(*parts: object) -> str:
    return sha256(canonical(parts)).hexdigest()
