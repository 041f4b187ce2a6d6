"""A document as a PDF. Typst is handed it as JSON, so that nobody's text is ever read as markup."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ccilportal.files import charts
from ccilportal.files.document import (
    WORDS,
    Block,
    Curves,
    Demand,
    Document,
    Facts,
    Heading,
    Headline,
    Kind,
    Ladder,
    Stack,
    Table,
    Text,
    Trend,
    by_tab,
    shown,
)
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.refusal import Refusal

MOST_ROWS = 1000
UPRIGHT, SIDEWAYS = 112, 168
"""The digits that fit across a page."""
PATIENCE = 50
"""Seconds: fewer than the minute after which a proxy usually gives up."""
_UNPRINTABLE = re.compile("[\0-\b\v\f\x0e-\x1f\ufffe\uffff]")


def write(document: Document, *, banner: str = "", footer: str = "") -> bytes:
    """In a process of its own, which yields the processor and gives all its memory back."""
    parts: list[dict[str, Any]] = []
    for tab, blocks in by_tab(document.blocks).items():
        names_itself = isinstance(blocks[0], Table) and blocks[0].title == tab
        for block in [Heading(tab), *blocks] if tab and not names_itself else blocks:
            parts += _parts(block)
    data = {
        "title": document.title,
        "subtitle": document.subtitle,
        "banner": banner,
        "footer": footer,
        "wide": any(part.get("width", 0) > UPRIGHT for part in parts),
        "one_page": document.one_page,
        "blocks": parts,
    }
    command = [sys.executable, "-P", str(Path(__file__).with_name("typeset.py"))]
    given = json.dumps(data).encode()
    try:
        done = subprocess.run(
            command, input=given, stdout=subprocess.PIPE, timeout=PATIENCE, check=True
        )
    except subprocess.TimeoutExpired:
        message = (
            f"It was not ready after {PATIENCE} seconds: it is very long, or the server is busy. "
            "Try again later, or download its tables as CSV or XLSX."
        )
        raise Refusal("too_slow", message) from None
    return done.stdout


def _parts(block: Block) -> Iterator[dict[str, Any]]:
    match block:
        case Heading():
            yield {"is": "heading", "text": block.text}
        case Text():
            yield {"is": "text", "text": block.text, "tone": block.tone}
        case Facts():
            yield {"is": "facts", "items": list(block.items.items())}
        case Headline():
            yield {"is": "headline", "figures": [(x.label, x.value, x.note) for x in block.figures]}
        case Table():
            yield from _tables(block)
        case Ladder() | Stack() | Demand() | Curves() | Trend():
            drawing = _UNPRINTABLE.sub("", charts.svg(block))
            drawing = drawing.replace("<svg ", '<svg font-family="Libertinus Serif" ', 1)
            yield {"is": "chart", "title": block.title, "svg": drawing}


def _tables(table: Table) -> Iterator[dict[str, Any]]:
    """One too wide for the page is cut into several, each with the first column."""
    labels, kinds, note = list(table.columns), table.kinds_as_shown(), table.note
    rows = [list(map(shown, row, kinds)) for row in table.rows[:MOST_ROWS]]
    total = list(map(shown, table.total or (), kinds))
    if (count := len(table.rows)) > MOST_ROWS:
        note += f" These are the first {grouped(MOST_ROWS, 0)} of {grouped(count, 0)} rows."
        note += " The table's CSV has them all."
    widths = [
        _width(label, kinds[i], [row[i] for row in (*rows, total) if row])
        for i, label in enumerate(labels)
    ]
    pieces = [[0]]
    for column in range(1, len(labels)):
        if sum(widths[i] for i in (*pieces[-1], column)) > SIDEWAYS:
            pieces.append([0])
        pieces[-1].append(column)
    for number, kept in enumerate(pieces):
        yield {
            "is": "table",
            "title": table.title + (", continued" if number else ""),
            "width": sum(widths[i] for i in kept) if rows else 0,
            "short": len(rows) <= 12 and len(str(rows)) < 2000,
            "labels": [labels[i] for i in kept],
            "figures": [kinds[i] not in WORDS for i in kept],
            "prose": [kinds[i] == "text" for i in kept],
            "rows": [[row[i] for i in kept] for row in rows],
            "total": [total[i] for i in kept if total],
            "note": note.strip() if rows else table.empty,
        }


def _width(label: str, kind: Kind, cells: list[str]) -> int:
    """With its margins. Text can wrap, and a figure must not."""
    longest = max(map(len, [*label.split(), *cells]), default=0)
    return (min(longest, 24) if kind == "text" else longest) + 3
