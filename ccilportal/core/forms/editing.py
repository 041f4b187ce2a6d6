"""Two people edit one thing, and neither undoes the other unawares."""

import json
from functools import cached_property
from typing import Any, ClassVar

from django import forms

from ccilportal.core.forms.base import Form

DRAWN = "drawn_from"


class EditingForm(Form):
    """Its fields start from what is stored, and its page remembers what they started from.

    If that has moved when the page comes back, the form says how and is shown again. It keeps what
    was typed, and the fields that were left alone take what is stored now.
    """

    merges: ClassVar[bool] = True
    """False where the fields make sense only together, so that all stay as they were sent."""
    moved: ClassVar[str] = "This has changed since you opened it."

    @cached_property
    def standing(self) -> dict[str, Any]:
        """What is stored now, by field."""
        return {name: self.get_initial_for_field(x, name) for name, x in self.fields.items()}

    @property
    def drawn_from(self) -> str:
        return json.dumps(self.standing, default=str)

    def prefill(self, typed: dict[str, Any]) -> None:
        self.standing = dict(self.standing)  # What is stored, before this lies over it.
        super().prefill(typed)

    def changes(self) -> dict[str, Any]:
        """The clean values outside the grid that differ from what is stored."""
        return {name: value for name, value in self.values().items() if name in self.changed_data}

    def full_clean(self) -> None:
        moves = self._catch_up() if self.is_bound else []
        super().full_clean()
        if moves:
            self.add_error(
                None,
                f"{self.moved} {' '.join(moves)} Nothing was done, and "
                "what you typed is kept. Check it, and send it again.",
            )

    def _catch_up(self) -> list[str]:
        """Returns how the fields have moved. A script that sends no `DRAWN` has seen none."""
        try:
            drawn = dict(json.loads(self.data[DRAWN]))
        except (KeyError, TypeError, ValueError):
            return []
        self.data = self.data.copy()  # type: ignore[attr-defined]
        moves = []
        for name, now in json.loads(self.drawn_from).items():
            field, was = self.fields[name], drawn.get(name)
            if name in drawn and was == now:
                continue
            label = field.widget.attrs.get("aria-label") or self[name].label
            before, after = _said(field, was), _said(field, now)
            if {before, after} != {"empty"}:
                moves.append(f"{label} was {before}, and is now {after}.")
            if name not in drawn or (self.merges and not field.has_changed(was, self[name].data)):
                self._take_as_stored(name)
        return moves

    def _take_as_stored(self, name: str) -> None:
        stored = self.fields[name].prepare_value(self.standing[name])
        listed = stored if isinstance(stored, list) else [stored]
        sent = [str(each) for each in listed if each is not None and each is not False]
        self.data.setlist(name, sent)  # type: ignore[attr-defined]


def _said(field: forms.Field, value: object) -> str:
    if isinstance(field, forms.BooleanField):
        return "ticked" if value else "not ticked"
    labels = getattr(field, "labels", {})
    listed = value if isinstance(value, list) else [value]
    said = [labels.get(x) or str(field.prepare_value(x)) for x in listed if x not in (None, "")]
    return f"“{', '.join(said)}”" if said else "empty"
