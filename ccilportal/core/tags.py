"""Tags and filters that every template has."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any

from django.template import Context, Library
from django.utils.safestring import SafeString, mark_safe

from ccilportal.core.downloads import offer_pdf
from ccilportal.core.listing import Listing
from ccilportal.files import charts
from ccilportal.files.document import FORMATS, Block, Chart, Document, Table, Text
from ccilportal.rulebook import money
from ccilportal.rulebook.days import IST

register = Library()
for name in ("day", "count", "rupees", "summary", "dollars", "rate", "price", "yours"):
    register.filter(name, FORMATS[name])
register.filter("moment", FORMATS["time"])
register.filter("in_words", money.in_words)


@register.filter
def clock(moment: datetime) -> str:
    return f"{moment.astimezone(IST):%H:%M:%S} IST"


@register.filter
def svg(chart: Chart) -> SafeString:
    return mark_safe(charts.svg(chart))


@register.simple_tag(takes_context=True)
def to(context: Context, name: str, *arguments: object) -> str:
    """`url`, within the book of the page."""
    return str(context["by"].book.url(name, *arguments))


@register.simple_tag(takes_context=True)
def pdf_url(context: Context, document: Document) -> str:
    return offer_pdf(context["request"], document).url


@register.inclusion_tag("core/downloads.html", takes_context=True)
def downloads(context: Context, table: Table) -> dict[str, Any]:
    """For a table that the page draws in a way of its own."""
    return {"listing": Listing.noted(table, context["request"])}


@register.inclusion_tag("core/blocks.html", takes_context=True)
def show(context: Context, blocks: Iterable[Block]) -> dict[str, Any]:
    """A sentence keeps its link only for a reader who can follow it."""
    request, may_open = context["request"], context.get("may_open")
    shown = []
    for block in blocks:
        if isinstance(block, Text) and block.link and may_open and not may_open(block.link.url):
            block = replace(block, link=None)
        shown.append((block, Listing.noted(block, request) if isinstance(block, Table) else None))
    return {"blocks": shown}
