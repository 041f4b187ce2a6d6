"""Keeping the cleared book's sums, so that no page has to read the whole of it."""

from collections.abc import Iterable, Iterator

from ccilportal.core.jobs import Job
from ccilportal.core.locks import book_transaction
from ccilportal.core.queries import edition_of
from ccilportal.market.models import Snapshot, Sums
from ccilportal.market.queries import summed
from ccilportal.members.models import Segment


def keep_sums(segment: Segment) -> None:
    """Under the book's lock."""
    forget_sums([segment.pk])
    summed(segment, segment.book.today()).save()


def forget_sums(segments: Iterable[int]) -> None:
    """With the change to their trades. The slow worker then adds them up again."""
    Sums.objects.filter(segment__in=set(segments)).delete()


def _due() -> Iterator[int]:
    loaded = Snapshot.objects.filter(ready=True).values("segment")
    days = dict(Sums.objects.values_list("segment", "day"))
    for segment in Segment.objects.filter(pk__in=loaded, book__archived=False).select_related(
        "book"
    ):
        if days.get(segment.pk) != segment.book.today():
            yield segment.pk


def _sum(pk: int) -> None:
    """With no lock while it adds up. If anything happens meanwhile, it is still due."""
    segment = Segment.objects.select_related("book").get(pk=pk)
    if pk not in _due():
        return
    sums = summed(segment, segment.book.today())
    with book_transaction(segment.book):
        if edition_of(segment.book) == segment.book.edition:
            forget_sums([pk])
            sums.save()


JOB = Job("sum-trades", _due, _sum, "slow")
