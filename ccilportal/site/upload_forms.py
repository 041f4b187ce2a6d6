from typing import Any

from django import forms
from django.http import QueryDict

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.choices import OneOf
from ccilportal.core.forms.fields import DayField, RateField, choice_of
from ccilportal.core.forms.tables import heading_labels
from ccilportal.files.reader.grid import MB
from ccilportal.files.reader.kinds import KINDS
from ccilportal.files.reader.shapes import TableKind
from ccilportal.files.reader.sheets import MOST_BYTES
from ccilportal.market.queries import curves, trading_segments
from ccilportal.market.services.snapshots import check_not_ahead
from ccilportal.members.models import Role
from ccilportal.risk.queries.days import uploading_funds
from ccilportal.rulebook.money import RATE_SCALE
from ccilportal.site.models import Upload
from ccilportal.site.services.uploads.targets import TARGETS


class UploadForm(Form):
    date = DayField(label="As on")
    interest = RateField(
        label="Rupee interest, % a year",
        least=0,
        most=100 * RATE_SCALE,
        required=False,
        help_text="It discounts each date's value to today, unless the table has zero rates.",
    )
    file = forms.FileField(
        label="A file",
        required=False,
        help_text=f"CSV, TSV, XLSX, XLS or ODS, up to {MOST_BYTES // MB} MB and 10,00,000 rows.",
    )
    cells = forms.CharField(label="Or pasted cells", required=False, strip=False)

    def __init__(
        self, data: QueryDict | None, files: Any, *, by: Role, kind: TableKind, **rest: Any
    ):
        super().__init__(data, files=files if data is not None else None, **rest)
        self.by = by
        segments = trading_segments(by.book) if kind.name == "trades" else by.book.segments.all()
        funds = uploading_funds(by.book) if kind.name == "stress" else by.book.funds.all()
        for name, rows in (("segment", segments), ("fund", funds)):
            hint = "" if rows else "There is none yet. An admin creates one on the Funds page."
            self.fields[name] = choice_of(rows, label=name.capitalize(), help_text=hint)
        self.fields["cells"].widget = forms.Textarea({"rows": 5, "placeholder": kind.template()})
        asked = (*TARGETS[kind.name].asks, "file", "cells")
        self.fields = {name: self.fields[name] for name in asked}
        last = curves(by.book).first()
        interest = last.interest if last and not last.zero_rates else None
        self.initial.update(date=by.book.today(), interest=interest)

    def clean(self) -> dict[str, Any]:
        said = self.cleaned_data
        if "file" not in self.errors and bool(said["file"]) == bool(said.get("cells", "").strip()):
            self.add_error("file", "Choose a file or paste cells: one of the two.")
        if said.get("date"):
            with self.showing_refusals():
                check_not_ahead(self.by, said["date"])
        return said

    def upload(self) -> dict[str, Any]:
        terms = dict(self.cleaned_data)
        file, pasted = terms.pop("file"), terms.pop("cells").encode()
        if "segment" in terms:
            terms["segment"] = self.by.book.segments.get(code=terms["segment"])
        if "fund" in terms:
            terms["fund"] = self.by.book.funds.get(code=terms["fund"])
        if file:
            return {**terms, "name": file.name, "size": file.size, "chunks": file.chunks(MB)}
        return {**terms, "name": "pasted cells", "size": len(pasted), "chunks": [pasted]}


class MappingForm(Form):
    """For each of the kind's columns, the heading under which the file has it."""

    def __init__(self, data: QueryDict | None, upload: Upload) -> None:
        super().__init__(data)
        kind = KINDS[upload.kind].laid_out_as(upload.places)
        self.is_needed = any(c.required and c.name not in upload.places for c in kind.columns)
        for column in kind.columns:
            self.fields[column.name] = OneOf(
                heading_labels(upload.headings),
                label=column.label,
                blank="Choose…" if column.required else "Not in the file",
                required=column.required,
                initial=upload.places.get(column.name),
            )

    def clean(self) -> dict[str, Any]:
        chosen = list(self.places().values())
        for name, place in self.places().items():
            if chosen.count(place) > 1:
                self.add_error(name, "This heading is chosen twice.")
        return self.cleaned_data

    def places(self) -> dict[str, int]:
        return {name: place for name, place in self.cleaned_data.items() if place is not None}
