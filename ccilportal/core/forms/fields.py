"""Fields whose clean values are the portal's own: integer paise, ten-thousandths, IST."""

import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from typing import Any

from django import forms
from django.db.models import Model
from django.urls import reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString

from ccilportal.core.forms.choices import OneOf
from ccilportal.files.cells import typed_date, typed_number
from ccilportal.rulebook import money
from ccilportal.rulebook.days import IST, day_text
from ccilportal.rulebook.quoting import WIDEST


class NumberField(forms.Field):
    """An integer scaled by `places` decimals, typed as people say it."""

    places = 0
    largest = 10**6

    def __init__(self, *, least: int | None = 0, most: int | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.least, self.largest = least, most or self.largest

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return {"class": f"figure places-{self.places}", "autocomplete": "off"}

    def prepare_value(self, value: object) -> object:
        if isinstance(value, int):
            return money.grouped(value, self.places).removesuffix(".00")
        return value

    def to_python(self, value: Any) -> int | None:
        if not str(value or "").strip():
            return None
        try:
            number = typed_number(value, self.places)
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        if self.least is not None and number < self.least:
            raise forms.ValidationError(f"This must be at least {self.prepare_value(self.least)}.")
        if abs(number) > self.largest:
            raise forms.ValidationError(f"This can be at most {self.prepare_value(self.largest)}.")
        return number


class RateField(NumberField):
    places = 4
    largest = 10_000 * money.RATE_SCALE

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"least": 1, **options})


class PaiseField(NumberField):
    """Paise a dollar, to two decimals, which is how a rate is scaled."""

    places = 2
    largest = WIDEST

    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return super().widget_attrs(widget) | {"class": "figure places-4"}


class DollarsField(NumberField):
    places = 2
    largest = 10**13

    def prepare_value(self, value: object) -> object:
        """Grouped in thousands, as dollars are on every page."""
        if isinstance(value, int):
            return money.dollars(value).replace("$", "").removesuffix(".00")
        return value


def echo_of(name: str, url: str) -> dict[str, str]:
    """The attributes by which a box has its amount said back in the next `output`."""
    return {
        "hx-post": url,
        "hx-trigger": "input changed delay:250ms",
        "hx-target": "next output",
        "hx-swap": "innerHTML",
        "hx-params": f"{name},csrfmiddlewaretoken",
    }


class EchoedInput(forms.TextInput):
    """Says the amount back in figures and words as it is typed."""

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        echo = echo_of(name, reverse("echo"))
        box = super().render(name, value, {**(attrs or {}), **echo}, renderer)
        return format_html('<span class="amount">{}<output class="echo"></output></span>', box)


class RupeesField(NumberField):
    places = 2
    largest = 10**15
    widget = EchoedInput


class PriceInput(forms.MultiWidget):
    use_fieldset = False

    def decompress(self, value: object) -> list[object]:
        if not isinstance(value, int):
            return ["receive", None]
        return ["pay" if value > 0 else "receive", RupeesField().prepare_value(abs(value))]

    def id_for_label(self, id_: str) -> str:
        return f"{id_}_1"

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        direction, amount = value if isinstance(value, list) else self.decompress(value)
        attrs = {**self.attrs, **(attrs or {})}
        first = {"id": f"{attrs['id']}_0", "aria-label": "Who pays"}
        return format_html(
            '<span class="price">{}{}</span>',
            self.widgets[0].render(f"{name}_0", direction, first, renderer),
            self.widgets[1].render(
                f"{name}_1", amount, {**attrs, "id": f"{attrs['id']}_1"}, renderer
            ),
        )


class HiddenPrice(forms.MultiWidget):
    """Carries both parts through a preview."""

    def __init__(self) -> None:
        super().__init__([forms.HiddenInput, forms.HiddenInput])


class PriceField(forms.MultiValueField):
    """A direction in words and an amount, so that nobody has to get a sign right."""

    hidden_widget = HiddenPrice

    def __init__(
        self,
        *,
        receive: str = "Winner receives",
        pay: str = "Winner pays",
        other_directions: Mapping[str, str] | None = None,
        **options: Any,
    ):
        direction = OneOf({"receive": receive, "pay": pay, **(other_directions or {})}, blank="")
        parts = [direction, RupeesField(least=None)]
        super().__init__(parts, widget=PriceInput([part.widget for part in parts]), **options)

    def compress(self, data_list: list[Any]) -> int | None:
        direction, amount = data_list or (None, None)
        if amount is None:
            return None
        if amount < 0 or not direction:
            raise forms.ValidationError("Leave out the sign, and choose who pays instead.")
        return int(amount if direction == "pay" else -amount)


class DayField(forms.Field):
    def widget_attrs(self, widget: forms.Widget) -> dict[str, str]:
        return {"class": "day", "autocomplete": "off"}

    def prepare_value(self, value: object) -> object:
        return day_text(value) if isinstance(value, date) else value

    def to_python(self, value: Any) -> date | None:
        try:
            return typed_date(value) if str(value or "").strip() else None
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


class MomentField(forms.Field):
    """A date and a time of day, in IST."""

    def prepare_value(self, value: object) -> object:
        if isinstance(value, datetime):
            local = value.astimezone(IST)
            return f"{day_text(local)} {local:%H:%M:%S}".removesuffix(":00")
        return value

    def to_python(self, value: Any) -> datetime | None:
        if not (text := str(value or "").strip()):
            return None
        found = re.fullmatch(r"(.+?)[ ,T]+(\d{1,2}):(\d\d)(?::(\d\d))?(?: IST)?", text)
        if not found:
            raise forms.ValidationError("Write a date and a time, like 14 May 2026 15:30.")
        try:
            clock = time(int(found[2]), int(found[3]), int(found[4] or 0))
            return datetime.combine(typed_date(found[1]), clock, IST)
        except ValueError as error:
            raise forms.ValidationError(str(error).capitalize()) from None


def reason_field(label: str = "Reason", **options: Any) -> forms.CharField:
    box = forms.Textarea({"rows": 2})
    return forms.CharField(label=label, max_length=1000, widget=box, **options)


def choice_of(rows: Iterable[Model], *, by: str = "code", **options: Any) -> OneOf:
    """One of these rows. The clean value is its attribute `by`, or None for no choice."""
    labels = {getattr(row, by): str(row) for row in rows}
    if len(labels) == 1 and options.get("required", True):
        options["blank"] = ""
    return OneOf(labels, **options)
