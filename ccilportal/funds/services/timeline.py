"""Terms that are stored whole for each date, and changed one field at a time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

Terms = dict[str, Any]


@dataclass(frozen=True)
class Timeline:
    """A change of some fields on a day. Each lasts until a later change sets that same field."""

    stored_on: Callable[[date], Terms]
    later_days: Iterable[date]
    day: date
    changes: Terms

    @cached_property
    def after(self) -> dict[date, Terms]:
        """The whole terms, on the day and on each later day that has some of its own."""
        lasting, before = self.changes, self.stored_on(self.day)
        found = {self.day: before | lasting}
        for day in sorted(set(self.later_days)):
            stored = self.stored_on(day)
            lasting = {name: x for name, x in lasting.items() if stored[name] == before[name]}
            found[day], before = stored | lasting, stored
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
