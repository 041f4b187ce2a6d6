"""Scenarios and affiliates, which admins keep."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date

from ccilportal.core.models import Actor, Book, Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Row, Table
from ccilportal.members.queries import member_named
from ccilportal.members.services.registry import check_once_each
from ccilportal.members.services.steps import DatedStep
from ccilportal.risk.queries.scenarios import groups_on, scenarios_on
from ccilportal.risk.reports.scenarios import effect_of, move_text, scenarios_table
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.stress import Scenario

MOST_SCENARIOS = 40
FAR_SPOT, FAR_PREMIUM = 20, 10
"""In percent, and in points a year. Neither has moved so far in a week."""


class SetScenarios(DatedStep):
    slug = "set-scenarios"
    page = "scenarios"
    title = "Change the scenarios"
    about = "Every stress test runs them all, and the one with the largest loss counts."
    remedy = corrected_by("set-scenarios", "Days that have been tested stay as they are.")

    scenarios: Sequence[Scenario]

    def plan(self, book: Book) -> Blocks:
        if not 0 < len(self.scenarios) <= MOST_SCENARIOS:
            raise Refusal("no_scenario", f"Keep from 1 to {MOST_SCENARIOS} scenarios.")
        check_once_each(each.name.casefold() for each in self.scenarios)
        for each in self.scenarios:
            if not each.spot and not each.premium:
                raise Refusal("no_move", f"“{each.name}” moves neither spot nor premia.")
        before = scenarios_on(book, self.day(book))
        if list(self.scenarios) == before:
            raise Refusal("nothing_to_do", "These are the scenarios of that day already.")
        dropped = [each for each in before if each not in self.scenarios]
        tables = {"Scenarios": self.scenarios, "No longer run": dropped}
        return [scenarios_table(title, listed) for title, listed in tables.items() if listed]

    def advice(self, book: Book, by: Actor) -> Blocks:
        return effect_of(book, self.scenarios, groups_on(book, self.day(book)))

    def undone_on(self, book: Book) -> Iterable[date]:
        later = book.scenario_lists.filter(effective__gt=self.day(book))
        return later.values_list("effective", flat=True)

    @compares("scenarios")
    def with_past_moves(self, book: Book) -> Iterator[str]:
        for each in self.scenarios:
            if abs(each.spot) > FAR_SPOT or abs(each.premium) > FAR_PREMIUM:
                yield f"“{each.name}” has {move_text(each)}: far beyond any week on record."
        for way, words in ((1, "rise"), (-1, "fall")):
            if not any(each.spot * way > 0 for each in self.scenarios):
                yield f"In no scenario does the dollar {words}."

    def apply(self, book: Book, by: Person) -> str:
        listed = [dump(each) for each in self.scenarios]
        book.scenario_lists.create(effective=self.day(book), scenarios=listed)
        return book.url("scenarios")


class SetAffiliates(DatedStep):
    slug = "set-affiliates"
    page = "scenarios"
    title = "Change the affiliates"
    about = "Members of one group default together in a stress test, and count as one defaulter."
    remedy = corrected_by("set-affiliates", "Days that have been tested stay as they are.")

    groups: dict[str, str]
    """Only the members that change, each with its group, or "" to leave one."""

    def plan(self, book: Book) -> Blocks:
        before, after = groups_on(book, self.day(book)), self._after(book)
        if before == after:
            raise Refusal("nothing_to_do", "These are the affiliates of that day already.")
        for taken in book.members.filter(code__in=after.values()):
            if after.get(taken.code) != taken.code:
                message = f"“{taken.code}” is the code of {taken}. Give the group another name."
                raise Refusal("bad_name", message)
        rows: list[Row] = [
            (member_named(book, code).name, before.get(code, "None"), group or "None")
            for code, group in self.groups.items()
        ]
        return [Table("Groups", {"Member": "text", "Before": "text", "After": "text"}, rows)]

    def advice(self, book: Book, by: Actor) -> Blocks:
        return effect_of(book, scenarios_on(book, self.day(book)), self._after(book))

    def undone_on(self, book: Book) -> Iterable[date]:
        later = book.affiliations.filter(effective__gt=self.day(book), member__in=self.groups)
        return later.values_list("effective", flat=True)

    @compares("groups")
    def with_each_other(self, book: Book) -> Iterator[str]:
        for group, size in Counter(self._after(book).values()).items():
            if size == 1:
                yield f"“{group}” would have only one member. Is its name spelt alike for each?"

    def apply(self, book: Book, by: Person) -> str:
        for member, group in self.groups.items():
            book.affiliations.create(effective=self.day(book), member=member, group=group)
        return book.url("scenarios")

    def _after(self, book: Book) -> dict[str, str]:
        merged = groups_on(book, self.day(book)) | self.groups
        return {member: group for member, group in merged.items() if group}
