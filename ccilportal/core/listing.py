"""A table as one request sees it: searched, sorted, paged and formatted."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from html import escape

from django.core.paginator import Page, Paginator
from django.http import HttpRequest, QueryDict
from django.utils.safestring import SafeString
from django.utils.text import slugify

from ccilportal.core.notices import cited
from ccilportal.core.rows import QueryRows
from ccilportal.files.document import WORDS, Cash, Cell, Kind, Link, Row, Table, shown
from ccilportal.rulebook.money import rupees

SHORT = 3
"""So few rows are read at a glance, and need no download."""
LONG = 20
PAGE = 50
SHADES = 5
REFERENCE = re.compile(r"[A-Z0-9]+(-[A-Z0-9]+){1,4}")
"""Such as a trade's, which must not break at its hyphens."""
ROUNDED = ("summary", "rupee_crore", "crore", "lakh")
DOWNLOAD, TAB = "download", "tab"


@dataclass(frozen=True)
class Shown:
    text: str
    style: str = ""
    url: str = ""
    exact: str = ""

    def html(self) -> str:
        if self.url:
            inside = f'<a href="{escape(self.url)}">{escape(self.text)}</a>'
        else:
            inside = escape(self.text) if self.style else cited(self.text)
        title = f' title="{escape(self.exact)}"' if self.exact else ""
        return f'<td class="{self.style}"{title}>{inside}</td>'


@dataclass(frozen=True)
class Listing:
    table: Table
    request: HttpRequest
    slug: str
    tab: str = ""
    """The one that it is behind, which its links keep open."""

    @classmethod
    def noted(cls, table: Table, request: HttpRequest, tab: str = "") -> "Listing":
        """Under a name that no other table on the page has."""
        taken = drawn(request)
        slug = slugify(table.title) or "table"
        while slug in taken:
            slug += f"-{len(taken)}"
        taken[slug] = cls(table, request, slug, tab)
        return taken[slug]

    @property
    def has_controls(self) -> bool:
        """A preview is the answer to a form, and a link would lose it."""
        return len(self.table.rows) > LONG and self.request.method == "GET"

    @property
    def search(self) -> str:
        return self._asked("q").replace("\0", "")

    @cached_property
    def selection(self) -> Table:
        """All the rows that the search finds, in the order asked for."""
        table, order = self.table, self._asked("sort")
        if self.search:
            table = replace(table, rows=_matching(table, self.search), total=None)
        for column in range(len(table.columns)):
            if order.removeprefix("-") == str(column) and self._sorts(column):
                table = replace(table, rows=_sorted(table.rows, column, reverse="-" in order))
        return table

    @cached_property
    def page(self) -> "Page[Row]":
        rows = self.selection.rows
        size = PAGE if self.has_controls else len(rows) + 1
        return Paginator(rows, size).get_page(self._asked("page"))

    def headings(self) -> Iterator[Shown]:
        for index, (label, kind) in enumerate(self.table.columns.items()):
            order = f"-{index}" if self._asked("sort") == str(index) else str(index)
            arrow = {str(index): " ▲", f"-{index}": " ▼"}.get(self._asked("sort"), "")
            url = (
                self._link(sort=order, page="1") if self.has_controls and self._sorts(index) else ""
            )
            yield Shown(label + arrow, "" if kind in WORDS else "figure", url)

    def body(self) -> list[SafeString]:
        shaded = self.table.rows if self.table.heat else ()
        hottest = max((c for row in shaded for c in row[1:-1] if isinstance(c, int)), default=0)
        return [self._cells(row, hottest) for row in self.page]

    def foot(self) -> str:
        return self._cells(self.selection.total, 0) if self.selection.total else ""

    def downloads(self) -> list[Link]:
        least = 0 if self.table.feeds_a_system else SHORT
        if self.request.method != "GET" or len(self.table.rows) <= least:
            return []
        return [download_link(self.request, f"{self.slug}.{ending}") for ending in ("csv", "xlsx")]

    def previous_url(self) -> str:
        return self._link(page=str(self.page.number - 1)) if self.page.has_previous() else ""

    def next_url(self) -> str:
        return self._link(page=str(self.page.number + 1)) if self.page.has_next() else ""

    def other_parameters(self) -> list[tuple[str, object]]:
        return [pair for pair in self._query().items() if not pair[0].startswith(f"{self.slug}.")]

    @cached_property
    def _kinds(self) -> list[Kind]:
        return self.table.kinds_as_shown()

    def _cells(self, row: Row, hottest: int) -> SafeString:
        """Not by a template, which takes ten times as long over a cell."""
        cells = []
        for index, (cell, kind) in enumerate(zip(row, self._kinds, strict=True)):
            style, exact = {"text": "", "day": "when", "time": "when"}.get(kind, "figure"), ""
            if isinstance(cell, int):
                exact = rupees(cell) if kind in ROUNDED else ""
                if hottest and cell > 0 and index < len(row) - 1:
                    style += f" heat-{-(-cell * SHADES // hottest)}"
            elif kind == "text" and isinstance(cell, str) and REFERENCE.fullmatch(cell):
                style = "reference"
            url = cell.url if isinstance(cell, Link) else ""
            cells.append(Shown(shown(cell, kind), style, url, exact).html())
        return SafeString("".join(cells))

    def _sorts(self, column: int) -> bool:
        return not isinstance(self.table.rows, QueryRows) or bool(self.table.rows.sorts[column])

    def _asked(self, name: str) -> str:
        return self.request.GET.get(f"{self.slug}.{name}", "")

    def _query(self) -> QueryDict:
        query = self.request.GET.copy()
        if self.tab:
            query[TAB] = self.tab
        return query

    def _link(self, **changes: str) -> str:
        query = self._query()
        for name, value in changes.items():
            query[f"{self.slug}.{name}"] = value
        return f"?{query.urlencode()}#{self.slug}"


def drawn(request: HttpRequest) -> dict[str, Listing]:
    """The tables that the answer to this request has drawn so far."""
    listings: dict[str, Listing] = vars(request).setdefault("listings", {})
    return listings


def download_link(request: HttpRequest, name: str) -> Link:
    query = request.GET.copy()
    query[DOWNLOAD] = name
    return Link(name.rpartition(".")[2].upper(), f"{request.path}?{query.urlencode()}")


def _matching(table: Table, words: str) -> Sequence[Row]:
    if isinstance(table.rows, QueryRows):
        return table.rows.matching(words)
    kinds, words = table.kinds_as_shown(), words.casefold()
    return [row for row in table.rows if words in " ".join(map(shown, row, kinds)).casefold()]


def _sorted(rows: Sequence[Row], column: int, *, reverse: bool) -> Sequence[Row]:
    if isinstance(rows, QueryRows):
        return rows.sorted_by(column, reverse=reverse)
    return sorted(rows, key=lambda row: _order(row[column]), reverse=reverse)


def _order(cell: Cell) -> tuple[bool, int, str]:
    if isinstance(cell, Cash):
        return True, cell.amount, ""
    if isinstance(cell, int):
        return True, cell, ""
    return False, 0, str(cell.text if isinstance(cell, Link) else cell or "").casefold()
