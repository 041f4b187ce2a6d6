"""Tags and filters that every template has."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from django.template import Context, Library
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import slugify

from ccilportal.core.downloads import offer_pdf
from ccilportal.core.listing import TAB, Listing
from ccilportal.core.notices import cited
from ccilportal.files import charts
from ccilportal.files.document import FORMATS, Block, Chart, Document, Table, Text, by_tab
from ccilportal.rulebook import money
from ccilportal.rulebook.days import IST

register = Library()
for name in ("day", "count", "rupees", "summary", "dollars", "rate", "price", "yours"):
    register.filter(name, FORMATS[name])
register.filter("moment", FORMATS["time"])
register.filter("in_words", money.in_words)
register.filter("cited", cited)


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


@dataclass(frozen=True)
class Pane:
    """The blocks behind one tab, each table with its listing."""

    name: str
    slug: str
    url: str
    blocks: list[tuple[Block, Listing | None]]


@register.inclusion_tag("core/blocks.html", takes_context=True)
def show(context: Context, blocks: Iterable[Block]) -> dict[str, Any]:
    """Every tab is drawn, and all but one hidden, so that going to another needs no request."""
    request, panes = context["request"], {}
    for name, its_blocks in by_tab(list(blocks or ())).items():
        query = request.GET.copy()
        query[TAB] = slug = slugify(name)
        shown = [_for_reader(context, block, slug) for block in its_blocks]
        panes[slug] = Pane(name, slug, f"?{query.urlencode()}", shown)
    above = panes.pop("", None)
    current = panes.get(request.GET.get(TAB)) or next(iter(panes.values()), None)
    return {"above": above, "tabs": list(panes.values()), "current": current}


def _for_reader(context: Context, block: Block, tab: str) -> tuple[Block, Listing | None]:
    """A sentence keeps its link only for a reader who can follow it."""
    may_open = context.get("may_open")
    if isinstance(block, Text) and block.link and may_open and not may_open(block.link.url):
        return replace(block, link=None), None
    if isinstance(block, Table):
        return block, Listing.noted(block, context["request"], tab)
    return block, None
