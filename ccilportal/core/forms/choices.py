"""Lists to choose from, which may hold every member. Django's take ten times as long an option."""

from collections.abc import Mapping
from html import escape
from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils.safestring import SafeString

Labels = Mapping[Any, str]
"""By clean value."""
GONE = "That is no longer one of the choices. Choose again."


class Menu(forms.Widget):
    def __init__(self, labels: Labels) -> None:
        super().__init__()
        self.labels = labels

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen = self.format_value(value) or ""
        options = "".join(
            f'<option value="{escape(key)}"{" selected" * (key == chosen)}>{escape(label)}</option>'
            for key, label in zip(map(str, self.labels), self.labels.values(), strict=True)
        )
        own = flatatt(self.build_attrs({"name": name} | self.attrs, attrs))
        return SafeString(f"<select{own}>{options}</select>")


class OneOf(forms.Field):
    """Its clean value is a key of `labels`, or None. `blank` labels the choice of nothing."""

    def __init__(self, labels: Labels, *, blank: str = "Choose…", **options: Any) -> None:
        super().__init__(widget=Menu({"": blank, **labels} if blank else labels), **options)
        self.labels = labels

    def to_python(self, value: Any) -> Any:
        return None if value in self.empty_values else _keys(self.labels, [value])[0]


class Ticks(Menu):
    use_fieldset = True

    def value_from_datadict(self, data: Any, files: Any, name: str) -> list[str]:
        return list(data.getlist(name))

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        chosen, box = set(map(str, value or ())), f'<input type="checkbox" name="{escape(name)}"'
        ticks = "".join(
            f'<label>{box} value="{escape(key)}"{" checked" * (key in chosen)}> {escape(label)}'
            "</label>"
            for key, label in zip(map(str, self.labels), self.labels.values(), strict=True)
        )
        return SafeString(ticks)


class ManyOf(forms.Field):
    """Its clean value is a list of the keys of `labels`."""

    hidden_widget = forms.MultipleHiddenInput

    def __init__(self, labels: Labels, **options: Any) -> None:
        super().__init__(widget=Ticks(labels), **options)
        self.labels = labels

    def to_python(self, value: Any) -> list[Any]:
        return _keys(self.labels, value or [])

    def has_changed(self, initial: Any, data: Any) -> bool:
        return set(map(str, initial or ())) != set(data or ())


def _keys(labels: Labels, sent: list[object]) -> list[Any]:
    keys = {str(key): key for key in labels}
    try:
        return [keys[str(each)] for each in sent]
    except KeyError:
        raise forms.ValidationError(GONE) from None
