"""The kinds of step that belong to no case."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import field
from datetime import date
from typing import Any, ClassVar
from urllib.parse import urlencode

from ccilportal.core.models import Actor, Book, Matter
from ccilportal.core.steps import Panel, Step
from ccilportal.files.document import Blocks, Facts, Link, Text
from ccilportal.files.reader.kinds import KINDS
from ccilportal.members.models import ADMIN, AUDITOR, OFFICER
from ccilportal.members.queries import people
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.records import Day, Record


def second_officer(book: Book) -> Panel:
    return Panel("a second officer", people(book, OFFICER))


class BookStep(Step[Book]):
    page: ClassVar[str] = "home"
    """The page that offers it."""

    @classmethod
    def way_back(cls, book: Book) -> str:
        return book.url(cls.page)

    @classmethod
    def subject(cls, matter: Matter) -> Book | None:
        return matter.book if matter.general else None


class AdminStep(BookStep):
    """No admin changes money or rights alone."""

    proposers: ClassVar[Collection[str]] = (ADMIN,)
    readers: ClassVar[Collection[str]] = (ADMIN, AUDITOR)

    @classmethod
    def panel(cls, book: Book) -> Panel | None:
        return Panel("a second admin", people(book, ADMIN))


class DatedStep(AdminStep):
    """A change that counts from a day, which may be past or to come."""

    effective: Day | None = field(default=None, kw_only=True)
    """None is the day on which it is approved."""

    def day(self, book: Book) -> date:
        return self.effective or book.today()

    def scope(self, book: Book) -> dict[str, str]:
        """What it changes, as facts to head its plan."""
        return {}

    def undone_on(self, book: Book) -> Iterable[date]:
        """The later days on which a change that is approved already takes the place of this one."""
        return ()

    def checked_plan(self, book: Book) -> Blocks:
        since = day_text(self.effective) if self.effective else "The day on which it is approved"
        plan = [Facts({**self.scope(book), "Effective from": since}), *super().checked_plan(book)]
        if ends := min(self.undone_on(book), default=None):
            text = (
                f"An approved change takes the place of this one on {day_text(ends)}. "
                "If this should last beyond that, enter it for that day too."
            )
            plan.insert(1, Text(text, "warning"))
        return plan


class Edit(Record):
    """Terms for something that is there already, of which only some may be meant."""

    only: Sequence[str] | None = field(default=None, kw_only=True)
    """The fields that were changed. The others stay as they are then stored. None means all."""

    def changes(self, *names: str) -> dict[str, Any]:
        return {n: getattr(self, n) for n in names if self.only is None or n in self.only}


class OfficerStep(BookStep):
    proposers: ClassVar[Collection[str]] = (OFFICER,)
    readers: ClassVar[Collection[str]] = (OFFICER, AUDITOR)

    @classmethod
    def panel(cls, book: Book) -> Panel | None:
        return second_officer(book)


def step_link(by: Actor, step: type[BookStep], text: str = "", **query: object) -> Link | None:
    """A link to the step's form, with `query` filled in, for a role that may take it."""
    if by.kind not in step.proposers or by.book.archived:
        return None
    url = by.book.matter.step_url(step.slug)
    return Link(text or step.title, f"{url}?{urlencode(query)}" if query else url)


def step_links(by: Actor, *steps: type[BookStep]) -> list[Link]:
    return [link for step in steps if (link := step_link(by, step))]


def upload_url(book: Book, kind: str, **query: str) -> str:
    return f"{book.url('uploads')}?{urlencode({'kind': kind, **query})}"


def upload_links(by: Actor, sender: str, *kinds: str, **query: str) -> list[Link]:
    """Links to the uploads of these kinds of table, for the kind of role that sends them."""
    return [
        Link(f"Upload {KINDS[kind].title.lower()}", upload_url(by.book, kind, **query))
        for kind in kinds
        if by.kind == sender and not by.book.archived
    ]
