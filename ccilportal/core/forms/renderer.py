"""Draws boxes without templates, which take a tenth of a second over a long ticket."""

from html import escape
from typing import Any

from django.forms.renderers import DjangoTemplates
from django.http import HttpRequest

BOXES = {f"django/forms/widgets/{kind}.html" for kind in ("text", "hidden", "checkbox")}


class Renderer(DjangoTemplates):
    def render(
        self, template_name: str, context: dict[str, Any], request: HttpRequest | None = None
    ) -> str:
        if template_name not in BOXES:
            return super().render(template_name, context, request)
        widget = context["widget"]
        given = {name: widget[name] for name in ("type", "name", "value")} | widget["attrs"]
        attributes = "".join(
            f" {name}" if value is True else f' {name}="{escape(str(value))}"'
            for name, value in given.items()
            if value is not False and value is not None
        )
        return f"<input{attributes}>"
