"""Copying a book into a drill's. This only ever reads the first and writes the second."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice
from typing import Any, TypeVar

from django.db.models import Model

from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Book, Person
from ccilportal.funds.accounts import OUTSIDE
from ccilportal.funds.models import (
    Claim,
    Corpus,
    Currency,
    Limits,
    PastEntry,
    Recomputation,
    Resignation,
    Waterfall,
)
from ccilportal.funds.queries.ledger import net_into
from ccilportal.funds.services.ledger import Move, post
from ccilportal.market.models import GrossPosition, Trade
from ccilportal.market.queries import cleared, current_snapshot, curves
from ccilportal.market.services.snapshots import BATCH
from ccilportal.members.models import Member

M = TypeVar("M", bound=Model)


class Copier:
    def __init__(self, origin: Book, book: Book) -> None:
        self.origin, self.book = origin, book
        self._twins: dict[Any, dict[int, int]] = defaultdict(dict, {Book: {origin.pk: book.pk}})

    def rules(self, clients: Iterable[Member]) -> None:
        """What says nothing of any member's business: names, layers, pots, calendar and curve."""
        origin, named = self.origin, [*self.origin.members.filter(clearer=None), *clients]
        self._keep(origin.segments.all())
        self._keep((member for member in named if not member.clearer_id), email="", phone="")
        self._keep((member for member in named if member.clearer_id), email="", phone="")
        self._copy(Member.segments.through.objects.filter(member__in=named))
        self._copy(origin.holidays.all())
        self._copy(origin.settings.all())
        self._copy(origin.credit_lines.all())
        self._keep(origin.funds.all())
        self._copy(Waterfall.objects.filter(fund__book=origin).order_by("pk"))
        self._copy(Corpus.objects.filter(fund__book=origin).order_by("pk"))
        self._keep(origin.policies.all())
        self._copy(Limits.objects.filter(policy__book=origin).order_by("pk"))
        for claim in Claim.objects.filter(policy__book=origin):  # They have used up some cover.
            stand_in = self.book.matters.create(
                title="An earlier default", url=self.book.matter.url
            )
            self._copy([claim], matter_id=stand_in.pk)
        self._copy(curves(origin)[:1])
        self._balances("layer/")

    def figures(self, by: Person) -> None:
        """Members' real money and positions, for a drill of officers alone."""
        for kind in ("margin/", "prefunding/", "contribution/"):
            self._balances(kind)
        self._copy(Recomputation.objects.filter(fund__book=self.origin).order_by("pk"))
        self._copy(PastEntry.objects.filter(fund__book=self.origin))
        for resigned in Resignation.objects.filter(segment__book=self.origin):
            matter, working = self.book.matter, resigned.working
            self._keep([working], matter_id=matter.pk, sealed=matter.seal(working.calculation))
            self._copy([resigned])
        self._copy(GrossPosition.objects.filter(segment__book=self.origin).iterator())
        for segment in self.origin.segments.all():
            if latest := current_snapshot(segment):
                snapshot = self.book.segments.get(code=segment.code).snapshots.create(
                    date=latest.date, loaded_at=self.book.now(), by=by, deals=latest.deals
                )
                self._trades(cleared(segment), snapshot.pk)
                snapshot.ready = True
                snapshot.save()

    def _trades(self, trades: Any, snapshot: int) -> None:
        """A batch at a time, so that no long read or write holds up a real default."""
        ids = iter(list(trades.order_by("pk").values_list("pk", flat=True)))
        while batch := list(islice(ids, BATCH)):
            rows = Trade.objects.filter(pk__in=batch).order_by("pk")
            self._copy(rows, snapshot_id=snapshot, made_by_id=None, lifted_by_id=None, parcel=None)

    def _balances(self, prefix: str) -> None:
        for currency in Currency.values:
            held = net_into(self.origin.transfers.filter(currency=currency), of=prefix)
            moves = [
                Move(OUTSIDE, name, held[name], "Copied for the drill") for name in sorted(held)
            ]
            with book_transaction(self.book):
                post(self.book.matter, moves, currency=currency)

    def _keep(self, rows: Iterable[M], **changes: object) -> None:
        """Copy rows that others point to."""
        for row in rows:
            twin = self._twin(row, changes)
            twin.save()
            self._twins[type(row)][row.pk] = twin.pk

    def _copy(self, rows: Iterable[M], **changes: object) -> None:
        twins = [self._twin(row, changes) for row in rows]
        for start in range(0, len(twins), BATCH):
            type(twins[0])._default_manager.bulk_create(twins[start : start + BATCH])

    def _twin(self, row: M, changes: dict[str, object]) -> M:
        """A key to a row that was not copied fails, so no twin points into the first book."""
        values = dict(changes)
        for field in row._meta.fields:
            if not field.primary_key and field.attname not in values:
                value = getattr(row, field.attname)
                if value is not None and field.related_model not in (None, Person):
                    value = self._twins[field.related_model][value]
                values[field.attname] = value
        return type(row)(**values)
