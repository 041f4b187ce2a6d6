"""An upload is read, shown, and read again to be loaded. A worker takes over a large one."""

from collections.abc import Iterable, Mapping
from datetime import timedelta
from hashlib import sha256
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from ccilportal.core.jobs import Job
from ccilportal.core.services.proposals import propose
from ccilportal.core.steps import Step, fingerprint
from ccilportal.files.document import Blocks, Document, Text
from ccilportal.files.reader import preview
from ccilportal.files.reader.grid import MB
from ccilportal.files.reader.kinds import KINDS
from ccilportal.files.reader.read import read
from ccilportal.files.reader.shapes import Reading
from ccilportal.files.reader.sheets import MOST_BYTES, check_size
from ccilportal.members.models import Role
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from ccilportal.site.models import BUSY, WAITING, Upload, UploadPart
from ccilportal.site.services.uploads.targets import TARGETS, known_members

State = Upload.State
SMALL = MB // 4
"""A file up to this size is dealt with while its sender waits."""
MOST_FOR_APPROVAL = 5000
"""Rows in a table that a second admin must be able to look through."""
SILENCE = timedelta(minutes=5)
"""After this long without progress, its reader is taken to have died."""
MOST_TRIES = 3
"""A file that has outlived this many readers is taken to be what killed them."""
KEPT = timedelta(days=1)


def receive(
    *, by: Role, kind: str, name: str, size: int, chunks: Iterable[bytes], **terms: Any
) -> Upload:
    if by.kind != TARGETS[kind].sender or by.book.archived:
        raise Refusal("not_allowed", f"Your role cannot upload {KINDS[kind].title.lower()} here.")
    check_size(size)
    # It comes in as discarded, so that no worker takes up half a file.
    upload = by.uploads.create(
        at=timezone.now(), kind=kind, name=name[:200], size=size, state=State.DROPPED, **terms
    )
    digest = sha256()
    for chunk in chunks:
        upload.parts.create(content=chunk)
        digest.update(chunk)
    return _begin(upload, [State.DROPPED], State.READING, digest=digest.hexdigest())


def remap(upload: Upload, places: Mapping[str, int] | None) -> Upload:
    """Read it again: with its columns chosen by hand, or as before."""
    changes: dict[str, Any] = {} if places is None else {"places": places, "mapped": True}
    return _begin(upload, WAITING, State.READING, **changes)


def confirm(upload: Upload, seen: str) -> Upload:
    """A second click finds it past this state, and does nothing."""
    if upload.state == State.READ and seen != upload.seen:
        raise Refusal("plan_changed", "The preview changed while you read it. Check it again.")
    return _begin(upload, [State.READ], State.LOADING, only=Q(seen=seen))


def discard(upload: Upload) -> None:
    with transaction.atomic():
        if _row(upload).filter(state__in=WAITING).update(state=State.DROPPED, report=None):
            upload.parts.all().delete()


def _row(upload: Upload) -> QuerySet[Upload]:
    return Upload.objects.filter(pk=upload.pk)


def _begin(
    upload: Upload, was: Iterable[str], state: str, only: Q | None = None, **changes: object
) -> Upload:
    rows = _row(upload).filter(only or Q(), state__in=was)
    begun = rows.update(state=state, worked_at=None, tries=0, rows_done=0, **changes)
    if begun and upload.size <= SMALL:
        work(upload.pk, most=SMALL)
    return _row(upload).get()


def _unattended() -> QuerySet[Upload]:
    silent = Q(worked_at=None) | Q(worked_at__lt=timezone.now() - SILENCE)
    return Upload.objects.filter(silent, state__in=BUSY)


def work(pk: int, most: int = MOST_BYTES) -> None:
    if not _unattended().filter(pk=pk).update(worked_at=timezone.now(), tries=F("tries") + 1):
        return
    upload = Upload.objects.select_related("by__book", "by__person", "segment").get(pk=pk)
    try:
        if upload.tries > MOST_TRIES:
            message = (
                f"The portal stopped {MOST_TRIES} times on this file, perhaps for lack of memory. "
                "Save it as CSV with only the columns needed, or ask whoever runs the server."
            )
            raise Refusal("gave_up", message)
        _carry_on(upload, most)
    except Refusal as refusal:
        if refusal.name == "too_large" and most < MOST_BYTES:  # A workbook that unpacks large.
            _row(upload).update(worked_at=None, tries=0)
        else:
            _stop(upload, State.REFUSED, [Text(refusal.message, "danger")])
    except Exception:
        _stop(upload, State.REFUSED, [Text("The portal failed on this file.", "danger")])
        raise


def _carry_on(upload: Upload, most: int) -> None:
    def progress(rows: int) -> None:
        _row(upload).update(rows_done=rows, worked_at=timezone.now())

    target, loading = TARGETS[upload.kind], upload.state == State.LOADING
    reading = read(
        KINDS[upload.kind],
        b"".join(upload.parts.values_list("content", flat=True).iterator(chunk_size=5)),
        known=known_members(upload),
        places=upload.places if upload.mapped else None,
        most=most,
        progress=(lambda rows: progress(0)) if loading else progress,
    )
    upload.rows, upload.headings, upload.places = len(reading), reading.headings, reading.places
    step = _checked(upload, reading) if reading.lines else None
    if reading.faults:
        return _stop(upload, State.REFUSED, preview.faults(reading))
    if not reading.lines:
        raise Refusal("nothing_to_do", "No row is left to load.")

    plan = step.checked_plan(upload.by.book) if step else target.shows(upload, reading)
    doubts = [Text(doubt, "danger") for doubt in (step.doubts(upload.by.book) if step else ())]
    shown = [*_earlier(upload), *doubts, *preview.summary(reading), *plan]
    seen, upload.seen = upload.seen, fingerprint(plan)
    if not loading:
        return _stop(upload, State.READ, shown)
    if seen != upload.seen:
        changed = Text("Nothing was loaded: things changed while you read. Check again.", "warning")
        return _stop(upload, State.READ, [changed, *shown])
    if not upload.by.active:
        raise Refusal("not_allowed", "Its sender no longer has a role here.")
    if step:
        matter = upload.by.book.matter
        proposal = propose(by=upload.by, matter=matter, step=step, key=upload.key, seen=seen)
        upload.result_url = proposal.get_absolute_url()
    elif target.load:
        upload.result_url = target.load(upload, reading, progress)
    with transaction.atomic():
        _stop(upload, State.DONE, upload.blocks)
        upload.parts.all().delete()
    return None


def _checked(upload: Upload, reading: Reading) -> Step[Any] | None:
    """Adds the faults that only the records can show."""
    target = TARGETS[upload.kind]
    target.check(upload, reading)
    if target.step and len(reading) > MOST_FOR_APPROVAL:
        raise Refusal("too_many", f"One approval covers at most {MOST_FOR_APPROVAL:,} rows.")
    return target.step(upload, reading) if target.step else None


def _earlier(upload: Upload) -> Blocks:
    same = Upload.objects.filter(by__book=upload.by.book, kind=upload.kind, digest=upload.digest)
    if not (earlier := same.filter(state=State.DONE).first()):
        return []
    text = f"{earlier.by} sent this same file on {time_text(earlier.at)}."
    return [Text(f"{text} Loading it again doubles nothing.", "warning")]


def _stop(upload: Upload, state: str, blocks: Blocks) -> None:
    upload.state, upload.report = state, dump(Document("", blocks))
    upload.save()


def _abandoned() -> QuerySet[Upload]:
    old = Upload.objects.filter(at__lt=timezone.now() - KEPT, parts__isnull=False)
    return old.exclude(state__in=BUSY).distinct()


def _forget(pk: int) -> None:
    for upload in _abandoned().filter(pk=pk):
        discard(upload)
        UploadPart.objects.filter(upload=upload, upload__state=State.DROPPED).delete()


JOBS = [
    Job("upload", lambda: _unattended().values_list("pk", flat=True), work, "slow", SILENCE / 10),
    Job("forget-upload", lambda: _abandoned().values_list("pk", flat=True), _forget, "slow", KEPT),
]
