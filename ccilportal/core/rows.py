"""A table's rows left in the database, which then searches, sorts and pages them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet

from ccilportal.files.document import Row


@dataclass(frozen=True)
class QueryRows(Sequence[Row]):
    query: QuerySet[Any, Any]
    """In an order with no ties, or a row could fall between two pages."""
    row: Callable[[Any], Row]
    sorts: Sequence[str]
    """The field that orders each column, or "" where none does."""
    searches: Sequence[str]
    known_length: int | None = None

    def matching(self, words: str) -> "QueryRows":
        lookups = [(f"{field}__icontains", words) for field in self.searches]
        return replace(
            self, query=self.query.filter(Q(*lookups, _connector=Q.OR)), known_length=None
        )

    def sorted_by(self, column: int, *, reverse: bool) -> "QueryRows":
        sign = "-" * reverse
        return replace(self, query=self.query.order_by(sign + self.sorts[column], f"{sign}pk"))

    @cached_property
    def _length(self) -> int:
        return self.query.count() if self.known_length is None else self.known_length

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Row]:
        return map(self.row, self.query.iterator(chunk_size=2000))

    def __getitem__(self, index: Any) -> Any:
        if not isinstance(index, slice):
            return self.row(self.query[index])
        # Ids first: to sort whole rows, with all that is joined to them, takes far longer.
        ids = list(self.query.values_list("pk", flat=True)[index])
        return list(map(self.row, self.query.filter(pk__in=ids)))
