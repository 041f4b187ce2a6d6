"""Codes from an authenticator app (RFC 6238), and recovery codes that stand in for them."""

import re
import secrets
from base64 import b32decode, b32encode
from hashlib import sha256

from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.db import transaction
from django.utils import timezone

from ccilportal.core.locks import lock
from ccilportal.core.models import Authenticator, Person
from ccilportal.members.services.credentials import home_book, note
from ccilportal.members.services.throttle import Allowance, throttled
from ccilportal.rulebook.refusal import Refusal

STEP_SECONDS = 30
RECOVERY_CODES = 8


def new_secret() -> str:
    return _random_text(20)


def app_address(secret: str, account: str) -> str:
    return _totp(secret).get_provisioning_uri(account, "ccilportal")


def matching_step(secret: str, code: str) -> int | None:
    """The time step that this code is for. A phone's clock may be one step out."""
    now = int(timezone.now().timestamp()) // STEP_SECONDS
    for step in (now + 1, now, now - 1):
        if secrets.compare_digest(_totp(secret).generate(step * STEP_SECONDS), _bare(code)):
            return step
    return None


def is_enrolled(person: Person) -> bool:
    return Authenticator.objects.filter(person=person).exists()


@transaction.atomic
def enrol(person: Person, secret: str, step: int) -> list[str]:
    """Replaces any earlier phone. Returns the recovery codes, which are never seen again."""
    codes = ["-".join(re.findall("....", _random_text(10))) for _ in range(RECOVERY_CODES)]
    matter = home_book(person).matter
    details = {
        "matter": matter,
        "sealed_secret": matter.seal(secret),
        "last_step": step,
        "recovery_digests": [_digest(code) for code in codes],
    }
    Authenticator.objects.update_or_create(person=person, defaults=details)
    note(person, "person.enrolled", "set up an authenticator app")
    return codes


def check_code(person: Person, code: str, *, door: str) -> None:
    """Takes the app's code or a recovery code, once.

    Each door counts its own failures, so that whoever reads a person's mail cannot use up the
    allowance of their sign-in. A new password starts the count afresh.
    """
    allowance = Allowance(f"code {door} {person.get_session_auth_hash()}", 5)
    with throttled(allowance), transaction.atomic():
        for held in lock(Authenticator.objects.filter(person=person)):
            step = matching_step(held.matter.unseal(str, held.sealed_secret), code)
            if step and step > held.last_step:
                held.last_step = step
                return held.save()
            if _digest(code) in held.recovery_digests:
                held.recovery_digests.remove(_digest(code))
                note(person, "person.recovered", "used a recovery code")
                return held.save()
        message = "That code is wrong, or has been used. Wait for the app's next one."
        raise Refusal("wrong_code", message, field="code")


def _totp(secret: str) -> TOTP:
    return TOTP(b32decode(secret), 6, SHA1(), STEP_SECONDS)


def _random_text(size: int) -> str:
    return b32encode(secrets.token_bytes(size)).decode()


def _bare(code: str) -> bytes:
    return re.sub(r"[\s-]", "", code).upper().encode()


def _digest(code: str) -> str:
    return sha256(_bare(code)).hexdigest()
