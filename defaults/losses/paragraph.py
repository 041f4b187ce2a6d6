"""The one part of the board's brief that an officer writes."""

from collections.abc import Collection
from typing import ClassVar

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.models import Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.facts import CaseFacts
from defaults.cases.steps import CaseStep, RecordStep

LONGEST = 900
"""Characters. More would take the brief past two pages."""


class WriteParagraph(RecordStep):
    slug = "write-paragraph"
    title = "Write the brief's paragraph"
    about = "It goes at the top of the brief for the board and the regulator. Members never see it."
    remedy = corrected_by("write-paragraph", "A copy that has been sent stays as it was.")
    kinds: ClassVar[Collection[str]] = CaseStep.kinds

    text: str

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        return "" if facts.case.settled_at else "The brief is written once the case is final."

    def topic(self) -> str:
        return ""

    def headline(self, facts: CaseFacts) -> str:
        return "A paragraph for the brief" if self.text else "Remove the brief's paragraph"

    def plan(self, facts: CaseFacts) -> Blocks:
        if self.text == (present := paragraph_of(facts)):
            raise Refusal("nothing_to_do", "Write a paragraph, or change this one.", field="text")
        return [
            Facts({"Before": present or "No paragraph"}),
            Text(self.text or "It is removed.", "note"),
        ]

    def apply(self, facts: CaseFacts, by: Person) -> str:
        return facts.book.url("brief", facts.case.number)


def paragraph_of(facts: CaseFacts) -> str:
    written = WriteParagraph.taken(facts)
    return written[-1].text if written else ""


class ParagraphForm(StepForm[CaseFacts]):
    step = WriteParagraph

    text = forms.CharField(
        label="Paragraph",
        max_length=LONGEST,
        required=False,
        widget=forms.Textarea({"rows": 10}),
        help_text=(
            f"Up to {LONGEST} characters. It replaces any earlier one; clear it to remove that."
        ),
    )

    def prepare(self) -> None:
        self.initial["text"] = paragraph_of(self.subject)

    def clean_text(self) -> str:
        return " ".join(self.cleaned_data["text"].split())
