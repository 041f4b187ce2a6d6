from collections.abc import Iterable, Iterator
from datetime import date

from ccilportal.core.models import Book, Person
from ccilportal.core.slips import TIMES, compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.members.queries import parameters
from ccilportal.members.reports import ABOUT, is_money, value_text
from ccilportal.members.services.steps import DatedStep
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import dump, load
from ccilportal.rulebook.refusal import Refusal, bad_input

LARGEST_COUNT = 10_000
"""Keeps a number of days, months or hours within the calendar."""


class SetParameter(DatedStep):
    slug = "set-parameter"
    page = "parameters"
    title = "Change a parameter"
    about = "Each number that a notice fixes is a dated setting, and the notice's is its default."
    remedy = corrected_by("set-parameter", "Enter the right value for the same day.")

    name: str
    value: str
    """As `calc` takes it."""

    def headline(self, book: Book) -> str:
        return f"Set “{ABOUT[self.name]['label']}” to {value_text(self._rules(), self.name)}"

    def plan(self, book: Book) -> Blocks:
        after, about = self._rules(), ABOUT[self.name]
        facts = {
            "Parameter": f"{about['label']} ({about['clause']})",
            "Default": value_text(Parameters(), self.name),
            "Before": value_text(parameters(book, self.day(book)), self.name),
            "After": value_text(after, self.name),
        }
        return [Facts(facts), Text("Reports that have been made stay as they are.")]

    def undone_on(self, book: Book) -> Iterable[date]:
        later = book.settings.filter(name=self.name, effective__gt=self.day(book))
        return later.values_list("effective", flat=True)

    @compares("value")
    def with_the_present_value(self, book: Book) -> Iterator[str]:
        before, after = parameters(book, self.day(book)), self._rules()
        sizes = [getattr(rules, self.name) for rules in (before, after)]
        if not isinstance(sizes[0], str) and 0 < max(sizes) >= TIMES * min(sizes):
            yield f"It goes from {value_text(before, self.name)} to {value_text(after, self.name)}."

    def apply(self, book: Book, by: Person) -> str:
        value = dump(self._rules())[self.name]
        book.settings.create(name=self.name, effective=self.day(book), value=value)
        return book.url("parameters")

    def _rules(self) -> Parameters:
        if self.name not in ABOUT:
            raise bad_input("name", f"No parameter is named {self.name}.")
        try:
            rules = load(Parameters, {self.name: self.value})
        except Refusal as refusal:
            raise bad_input("value", refusal.message) from None
        value = dump(rules)[self.name]
        if not is_money(self.name) and isinstance(value, int) and value > LARGEST_COUNT:
            raise bad_input("value", f"This can be at most {LARGEST_COUNT}.")
        return rules
