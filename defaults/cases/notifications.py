"""Who was told of a case, and when: by the portal's messages, or by an officer outside it."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from django import forms
from django.db.models import Count, Min

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import MomentField
from ccilportal.core.models import Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Kind, Link, Row, Table
from ccilportal.members.models import DMC, PARTIES
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.facts import CaseFacts
from defaults.cases.steps import RecordStep

AT_THE_OPENING = timedelta(minutes=1)
"""The messages that announce a case are its first, and are written within this of each other."""


class RecordNotification(RecordStep):
    slug = "record-notification"
    title = "Record who was told"
    about = (
        "For the regulator, the board, or anyone else who was told of the case outside the portal."
    )
    remedy = corrected_by("record-notification", "A later entry for the same party replaces it.")

    whom: str
    how: str
    at: datetime

    @classmethod
    def panel(cls, facts: CaseFacts) -> None:
        return None

    def headline(self, facts: CaseFacts) -> str:
        return f"Record that {self.whom} was told"

    def plan(self, facts: CaseFacts) -> Blocks:
        if self.at > facts.now:
            raise Refusal("in_the_future", f"{time_text(self.at)} has not come yet.", field="at")
        return [Facts({"Who was told": self.whom, "How": self.how, "When": time_text(self.at)})]

    @compares("at")
    def with_the_record(self, facts: CaseFacts) -> Iterator[str]:
        for earlier in told_outside(facts):
            if earlier.whom.casefold() == self.whom.casefold():
                was = f"{earlier.how}, {time_text(earlier.at)}"
                yield (
                    f"This replaces the entry for {earlier.whom} ({was}). To keep both, "
                    "name the party differently."
                )
        if self.at < facts.case.declared_at.replace(second=0, microsecond=0):
            yield f"That is before the case was opened, on {time_text(facts.case.declared_at)}."

    def apply(self, facts: CaseFacts, by: Person) -> str:
        return f"{facts.matter.url}?tab=members"


class NotificationForm(StepForm[CaseFacts]):
    step = RecordNotification

    whom = forms.CharField(label="Who was told", max_length=80, help_text="Such as the regulator.")
    how = forms.CharField(label="How", max_length=120, help_text="Such as by phone, and to whom.")
    at = MomentField(label="When, IST")

    def prepare(self) -> None:
        self.initial["at"] = self.subject.now.replace(second=0, microsecond=0)


def told_outside(facts: CaseFacts) -> list[RecordNotification]:
    latest = {each.whom.casefold(): each for each in RecordNotification.taken(facts)}
    return sorted(latest.values(), key=lambda each: each.at)


class FirstNews(NamedTuple):
    """The portal's message to one member's people, when the case was opened."""

    at: datetime
    people: int
    mailed_at: datetime | None


def first_news(facts: CaseFacts, *kinds: str) -> dict[int, FirstNews]:
    """By member's id, for its people in these roles. Later messages are about other things."""
    first = facts.matter.messages.aggregate(at=Min("at"))["at"] or facts.now
    messages = facts.matter.messages.filter(
        at__lt=first + AT_THE_OPENING, person__roles__book=facts.book, person__roles__kind__in=kinds
    )
    rows = messages.values_list("person__roles__member").annotate(
        Min("at"), Count("person", distinct=True), Min("letter__sent_at")
    )
    return {member: FirstNews(*news) for member, *news in rows.order_by()}


def summary_table(facts: CaseFacts) -> Table:
    """A line for the members, one for the DMC, and one for each party outside the portal."""
    rows: list[Row] = []
    if told := first_news(facts, *PARTIES):
        first = min(each.at for each in told.values())
        rows.append((f"Members and clients: {len(told)}", "By the portal", first))
    if officials := first_news(facts, DMC).values():
        whom = f"DMC officials: {sum(each.people for each in officials)}"
        rows.append((whom, "By the portal", min(each.at for each in officials)))
    rows += [(each.whom, each.how, each.at) for each in told_outside(facts)]
    columns: dict[str, Kind] = {"Who": "text", "How": "text", "When": "time"}
    return Table("Who was told", columns, rows, empty="Nobody has been told.")


def log(facts: CaseFacts) -> Blocks:
    told, rows = first_news(facts, *PARTIES), list[Row]()
    for pk, code, name in facts.case.segment.members.values_list("pk", "code", "name"):
        news = told.get(pk)
        times = (news.at, news.people, news.mailed_at) if news else (None, 0, None)
        rows.append((Link(name, facts.book.url("statement-of", facts.case.number, code)), *times))
    columns: dict[str, Kind] = {
        "Statement of": "text",
        "Told of the case in the portal": "time",
        "People told": "count",
        "E-mail sent": "time",
    }
    note = "A blank means that it had no user here then, joined later, or was not concerned."
    return [
        summary_table(facts),
        Table("Members' statements and notices", columns, rows, note=note),
    ]
