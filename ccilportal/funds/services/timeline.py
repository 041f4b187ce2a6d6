"""Terms that are stored whole for each date, and changed one field at a time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

Terms = dict[str, Any]


@dataclass(frozen=True)
class Timeline:
    """A change of some fields on a day. Each lasts until a later change sets that same field."""

    stored_on: Callable[[date], Terms]
    rows: Sequence[tuple[date, Terms]]
    """All that are stored, in the order in which they were written."""
    day: date
    changes: Terms

    @cached_property
    def after(self) -> dict[date, Terms]:
        """The whole terms, on the day and on each later day that has some of its own."""
        lasting = self.changes
        found = {self.day: self.stored_on(self.day) | lasting}
        for day, names in sorted(self._fields_set().items()):
            if day > self.day:
                lasting = {name: x for name, x in lasting.items() if name not in names}
                found[day] = self.stored_on(day) | lasting
        return found

    def _fields_set(self) -> dict[date, set[str]]:
        """By day, the fields that a change set, and did not just carry on from the day before.

        Today's rows cannot tell, since the day before may have come to the same figure since.
        """
        written: dict[date, Terms] = {}
        found: dict[date, set[str]] = {}
        for day, terms in self.rows:
            eve = written.get(max((x for x in written if x < day), default=date.min), {})
            was = written.get(day, eve)
            changed = {name for name in terms if terms[name] != was.get(name)}
            carried = {name for name in changed if terms[name] == eve.get(name)}
            found[day], written[day] = (found.get(day, set()) | changed) - carried, terms
        return found

    @property
    def real_changes(self) -> Terms:
        before = self.stored_on(self.day)
        return {name: value for name, value in self.changes.items() if value != before[name]}

    @property
    def undone_on(self) -> list[date]:
        meant = self.real_changes
        return [day for day, terms in self.after.items() if terms | meant != terms]

    def to_store(self) -> dict[date, Terms]:
        return {d: x for d, x in self.after.items() if d == self.day or x != self.stored_on(d)}
