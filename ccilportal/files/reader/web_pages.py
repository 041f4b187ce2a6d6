"""A web page's tables, which many systems export under the name of a workbook."""

import io
import re
from typing import Any

from lxml import etree

from ccilportal.files.reader.grid import Merge, Raw, Sheet, unreadable
from ccilportal.files.reader.spans import check_span

_BLOCKS = ("p", "div", "caption", "table", "tr", "title", "h1", "h2", "h3")
_UNSEEN = re.compile(r"(?i)display\s*:\s*none|visibility\s*:\s*(hidden|collapse)")
Cell = tuple[str, int, int, bool]
"""Its text, the rows and the columns that it spans, and whether it is hidden."""


def page_sheet(text: str, most: int) -> Sheet:
    """Words outside a table, such as a title, make rows of one cell."""
    rows: list[list[Raw]] = []
    hidden_rows, hidden_columns, merges = set[int](), set[int](), list[Merge]()
    covered: dict[int, int] = {}  # For each column, the last row of a cell that spans it.
    for line, (cells, is_hidden) in enumerate(_rows(text), 1):
        row: list[Raw] = []
        for words, height, width, is_unseen in cells:
            while covered.get(len(row), 0) >= line:
                row.append("")
            columns = range(len(row), len(row) + width)
            if height * width > 1:
                merges.append(Merge(range(line, line + height), columns))
                covered |= dict.fromkeys(columns, line + height - 1)
            if is_unseen and not is_hidden:
                hidden_columns.update(columns)
            row += [words, *[""] * (width - 1)]
        check_span(line, len(row), most)
        rows.append(row)
        if is_hidden:
            hidden_rows.add(line)
    return Sheet(
        lambda: iter(rows), hidden_rows=hidden_rows, hidden_columns=hidden_columns, merges=merges
    )


def _rows(text: str) -> list[tuple[list[Cell], bool]]:
    """Each row is emptied once it is read, so that a long table is never whole in memory."""
    read = {}
    options = {"html": True, "encoding": "utf-8", "huge_tree": True, "remove_comments": True}
    parser = etree.iterparse(io.BytesIO(text.encode()), tag="tr", **options)
    try:
        for _, row in parser:
            if row.find(".//tr") is None:  # One that holds a table only lays the page out.
                is_hidden = any(map(_is_hidden, (row, *row.iterancestors())))
                read[row] = [_cell(cell) for cell in row.iter("td", "th")], is_hidden
                del row[:]
    except etree.LxmlError:
        raise unreadable("This web page is damaged.") from None
    if parser.root is None or parser.error_log.filter_from_fatals():
        raise unreadable("This web page is damaged.")

    rows, loose = list[tuple[list[Cell], bool]](), ""
    for event, element in etree.iterwalk(parser.root, ("start", "end")):
        if element.tag in _BLOCKS:
            rows += [([(loose, 1, 1, False)], False)] if loose.strip() else []
            loose = ""
        if event == "start" and element in read:
            rows.append(read[element])
        loose += _piece(event, element)
    return rows + ([([(loose, 1, 1, False)], False)] if loose.strip() else [])


def _cell(cell: Any) -> Cell:
    words = cell.text or ""
    for child in cell:
        if _is_hidden(child):  # Such as a key that the page's script sorts by.
            words += child.tail or ""
        else:
            words += "".join(_piece(*step) for step in etree.iterwalk(child, ("start", "end")))
    return words, _span(cell, "rowspan"), min(_span(cell, "colspan"), 99), _is_hidden(cell)


def _piece(event: str, element: Any) -> str:
    """The text that follows this tag. A footnote's mark must not join the digits before it."""
    if event == "end":
        return element.tail or ""
    if element.tag in ("style", "script"):
        return ""
    lead = "*" if element.tag == "sup" else " " if element.tag in ("br", *_BLOCKS) else ""
    return lead + (element.text or "")


def _span(cell: Any, name: str) -> int:
    span = cell.get(name, "").strip()
    return int(span) if re.fullmatch("[1-9][0-9]{0,4}", span) else 1


def _is_hidden(element: Any) -> bool:
    return "hidden" in element.attrib or bool(_UNSEEN.search(element.get("style", "")))
