from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, Generic, TypeVar

from django import forms
from django.forms import BoundField
from django.http import QueryDict
from django.utils.safestring import SafeString

from ccilportal.core.models import Actor
from ccilportal.core.steps import Step
from ccilportal.files.document import Blocks
from ccilportal.rulebook.refusal import Refusal

Subject = TypeVar("Subject")


class Form(forms.Form):
    """Plain fields, and a grid of rows under them. `core/form.html` draws both."""

    row_heading = ""
    advanced: Collection[str] = ()
    """The names of fields that few people need, which are folded away."""

    def __init__(self, data: QueryDict | None = None, **options: Any) -> None:
        super().__init__(data, label_suffix="", use_required_attribute=False, **options)
        self._rows: dict[str, tuple[str, list[str]]] = {}

    def add_row(self, key: object, label: str, **fields: forms.Field) -> None:
        self._rows[str(key)] = label, list(fields)
        for name, field in fields.items():
            field.widget.attrs["aria-label"] = f"{field.label}: {label}"
            self.fields[f"{name}-{key}"] = field

    def prefill(self, typed: dict[str, Any]) -> None:
        """Start from what was typed on an earlier page."""
        self.initial = {**self.initial, **typed}

    def rows(self) -> dict[str, dict[str, Any]]:
        """Each row's clean values, by the row's key."""
        return {
            key: {name: self.cleaned_data.get(f"{name}-{key}") for name in names}
            for key, (_, names) in self._rows.items()
        }

    def require(self, *names: str, where: Callable[[dict[str, Any]], object]) -> None:
        """While cleaning: in each row that is in use, these fields must be filled in."""
        for key, row in self.rows().items():
            for name in names if where(row) else ():
                if row[name] in (None, "") and not self.has_error(f"{name}-{key}"):
                    self.add_error(f"{name}-{key}", "Fill this in, or clear the row.")

    def values(self) -> dict[str, Any]:
        """The clean values outside the grid."""
        return {name: value for name, value in self.cleaned_data.items() if "-" not in name}

    def grid(self) -> list[tuple[str, list[BoundField]]]:
        return [
            (label, [self[f"{name}-{key}"] for name in names])
            for key, (label, names) in self._rows.items()
        ]

    def plain_fields(self) -> list[BoundField]:
        fields = self.visible_fields()
        return [x for x in fields if "-" not in x.name and x.name not in self.advanced]

    def advanced_fields(self) -> list[BoundField]:
        return [self[name] for name in self.advanced]

    def has_advanced_error(self) -> bool:
        return any(self.has_error(name) for name in self.advanced)

    @contextmanager
    def showing_refusals(self) -> Iterator[None]:
        """Put a refusal beside its field, and keep what was typed."""
        try:
            yield
        except Refusal as refusal:
            self.add_error(refusal.field if refusal.field in self.fields else None, refusal.message)


class StepForm(Form, Generic[Subject]):
    """Asks for a step's terms. By default its fields have the names of the step's."""

    step: ClassVar[type[Step[Any]]]

    def __init__(
        self, data: QueryDict | None, *, subject: Subject, by: Actor, query: QueryDict, **rest: Any
    ):
        super().__init__(data, initial=query.dict(), **rest)
        self.subject, self.by, self.query = subject, by, query
        self.prepare()

    def prepare(self) -> None:
        """Add the fields that depend on the subject."""

    def background(self) -> Blocks:
        """What to show beside the form."""
        return []

    def as_previewed(self) -> list[SafeString]:
        """Hidden copies of its fields, so that what is confirmed is what the preview showed."""
        return [field.as_hidden({"id": f"previewed-{field.name}"}) for field in self]

    def terms(self) -> Step[Any]:
        return self.step(**self.values())
