"""A large workbook takes minutes to make, so the slow worker does it, and the page asks again.

The worker draws the same page for the same person, and takes the table from it. The file is handed
over only by that page, so whoever has lost the right to see it meanwhile gets nothing.
"""

from datetime import timedelta
from tempfile import TemporaryFile
from typing import IO

from cryptography.fernet import Fernet
from django.contrib.auth import HASH_SESSION_KEY, SESSION_KEY
from django.db.models import Q, QuerySet
from django.http import HttpRequest, QueryDict
from django.urls import resolve
from django.utils import timezone
from django.utils.crypto import salted_hmac

from ccilportal.core.jobs import Job
from ccilportal.core.listing import DOWNLOAD, drawn
from ccilportal.core.models import Actor, Workbook
from ccilportal.files import sheets
from ccilportal.files.document import Table
from ccilportal.rulebook.refusal import Refusal

KEPT = timedelta(minutes=2)
"""The page that waits asks every few seconds. Any later, and the figures might be stale."""
LONGEST = timedelta(minutes=15)
"""After so long, its worker is taken to have died."""
PART_BYTES = 2**20


def collect(by: Actor, address: str) -> IO[bytes] | None:
    """The file, once it is made. The first call asks for it."""
    digest = salted_hmac("workbook", f"{by.person.pk} {address}", algorithm="sha256").hexdigest()
    _stale().filter(digest=digest).delete()
    terms = {"book": by.book, "person": by.person, "sealed_address": by.book.matter.seal(address)}
    wanted, _ = Workbook.objects.get_or_create(digest=digest, defaults=terms)
    if not wanted.made_at:
        return None
    file, cipher = TemporaryFile(), Fernet(by.book.matter.key)  # noqa: SIM115 The caller closes it.
    for part in wanted.parts.iterator(chunk_size=1):
        file.write(cipher.decrypt(bytes(part.sealed)))
    wanted.delete()
    if not file.tell():
        file.close()
        raise Refusal("not_made", "The workbook could not be made. Try again, or take the CSV.")
    file.seek(0)
    return file


def _waiting() -> QuerySet[Workbook]:
    return Workbook.objects.filter(begun_at=None)


def _stale() -> QuerySet[Workbook]:
    now = timezone.now()
    died = Q(made_at=None, begun_at__lt=now - LONGEST)
    return Workbook.objects.filter(died | Q(made_at__lt=now - KEPT))


def _make(pk: int) -> None:
    if not _waiting().filter(pk=pk).update(begun_at=timezone.now()):
        return
    wanted = Workbook.objects.select_related("book", "person").get(pk=pk)
    try:
        with TemporaryFile() as file:
            sheets.write_xlsx(_table(wanted), file)
            file.seek(0)
            while part := file.read(PART_BYTES):
                wanted.parts.create(sealed=Fernet(wanted.book.matter.key).encrypt(part))
    except Exception:
        wanted.parts.all().delete()
        raise
    finally:
        Workbook.objects.filter(pk=pk).update(made_at=timezone.now())


def _table(wanted: Workbook) -> Table:
    path, _, query = wanted.book.matter.unseal(str, wanted.sealed_address).partition("?")
    person, request, route = wanted.person, HttpRequest(), resolve(path)
    session = {SESSION_KEY: person.pk, HASH_SESSION_KEY: person.get_session_auth_hash()}
    vars(request).update(method="GET", path=path, GET=QueryDict(query), resolver_match=route)
    vars(request).update(user=person, session=session)
    route.func(request, **route.kwargs)
    return drawn(request)[request.GET.get(DOWNLOAD, "").removesuffix(".xlsx")].selection


def _forget(pk: int) -> None:
    _stale().filter(pk=pk).delete()


JOBS = [
    Job("make-workbook", lambda: _waiting().values_list("pk", flat=True), _make, "slow"),
    Job("forget-workbook", lambda: _stale().values_list("pk", flat=True), _forget, "slow", KEPT),
]
