"""A form field for a small table: a file, or cells pasted from a spreadsheet."""

import re
from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from django import forms
from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from ccilportal.core.forms.choices import Menu
from ccilportal.files.reader.grid import MB
from ccilportal.files.reader.read import Known, read
from ccilportal.files.reader.shapes import Reading, TableKind
from ccilportal.rulebook.refusal import Refusal

MOST_BYTES = MB


class Sent(NamedTuple):
    raw: bytes
    pasted: str = ""
    places: Mapping[str, int] | None = None
    """Where its columns are, if they were chosen by hand."""
    headings: str = ""
    """Those that they were chosen from."""


class TableInput(forms.Textarea):
    """A box to paste into, and a file chooser. A file wins over the box.

    For a table with a column that is not recognised, it asks where each one is. A browser never
    sends a file twice, so meanwhile the page holds the file.
    """

    needs_multipart_form = True

    def __init__(self, kind: TableKind) -> None:
        super().__init__({"rows": 5, "spellcheck": "false", "placeholder": kind.template()})
        self.kind, self.template_url = kind, ""
        self.unmapped: tuple[Sent, Reading] | None = None

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Sent:
        chosen = {each.name: data.get(f"{name}_at_{each.name}", "") for each in self.kind.columns}
        places = {each: int(at) for each, at in chosen.items() if re.fullmatch("[0-9]{1,3}", at)}
        sent = Sent(b"", "", places or None, data.get(f"{name}_headings", ""))
        if file := files.get(f"{name}_file"):
            file.seek(0)
            return sent._replace(raw=file.read(MOST_BYTES + 1))
        if (pasted := data.get(name, "")).strip():
            return sent._replace(raw=pasted.encode(), pasted=pasted)
        try:
            return sent._replace(raw=b64decode(data.get(f"{name}_held", "")))
        except ValueError:
            return sent

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        return format_html(
            '{}<span class="actions"><input type="file" name="{}_file" aria-label="{}: a file">'
            '<a href="{}" download>Template</a></span>{}',
            super().render(name, value, attrs, renderer),
            name,
            self.kind.title,
            self.template_url or reverse("template", args=[self.kind.name]),
            self._mapping(name, *self.unmapped) if self.unmapped else "",
        )

    def _mapping(self, name: str, sent: Sent, reading: Reading) -> SafeString:
        menu = Menu({"": "Not in the table", **heading_labels(reading.headings)})
        menus = (
            (each.label, menu.render(f"{name}_at_{each.name}", reading.places.get(each.name)))
            for each in self.kind.columns
        )
        held = format_html(
            '<label><input type="checkbox" name="{}_held" value="{}" checked> '
            "Use the file that you sent</label>",
            name,
            b64encode(sent.raw).decode(),
        )
        return format_html(
            '{}<fieldset class="mapping"><legend>Say where each column is</legend>{}</fieldset>'
            '<input type="hidden" name="{}_headings" value="{}">',
            "" if sent.pasted else held,
            format_html_join("", "<label>{} {}</label>", menus),
            name,
            "|".join(reading.headings),
        )


class TableField(forms.Field):
    """Its clean value is a `Reading` with no faults, or None if it is optional and left empty.

    Once a file, or a table mapped by hand, is understood, the field shows it as plain text in the
    box, and a preview's hidden fields carry that text on.
    """

    cr_is_crore = False
    """In pasted cells. Not for a table of balances, where Cr may stand for credit."""

    def __init__(self, kind: TableKind, *, known: Mapping[str, Known] | None = None, **rest: Any):
        usual = {"label": kind.title, "help_text": f"Paste cells or choose a file. {kind.about}"}
        super().__init__(**{**usual, "widget": TableInput(kind), **rest})
        self.kind, self.known, self.understood = kind, known, ""
        self.notes: list[str] = []

    def prepare_value(self, value: object) -> object:
        if not isinstance(value, Sent):
            return value
        stands_alone = value.pasted and not value.places
        return value.pasted if stands_alone else self.understood or value.pasted

    def to_python(self, value: Any) -> Reading | None:
        if not value.raw:
            return None
        typed = self.cr_is_crore and bool(value.pasted)
        reader = partial(read, self.kind, value.raw, known=self.known, most=MOST_BYTES, typed=typed)
        try:
            reading = reader()
            if by_hand := value.places and value.headings == "|".join(reading.headings):
                reading = reader(places=value.places)
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from None
        if reading.faults:
            if by_hand or any(not fault.row for fault in reading.faults):
                self.widget.unmapped = value, reading
            raise forms.ValidationError(reading.errors())
        self.understood, self.notes = reading.as_text(), reading.notes
        return reading


def heading_labels(headings: Sequence[str]) -> dict[int, str]:
    return {at: text or f"Column {at + 1}" for at, text in enumerate(headings)}
