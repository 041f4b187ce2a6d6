"""What somebody sees of a sheet beyond its values: what is hidden, broken or formatted."""

import io
import posixpath
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import IO, Any
from zipfile import ZipFile

import xlrd
from lxml import etree

from ccilportal.files.reader.grid import NEVER_CALCULATED, Merge, Raw, is_error
from ccilportal.files.reader.number_formats import shown_as, under_code
from ccilportal.files.reader.spans import column_number

_WIDEST = 16_384
_BUILT_IN = {
    **dict.fromkeys((1, 3, 5, 6, 37, 38, 41, 42), "0"),
    **dict.fromkeys((2, 4, 7, 8, 39, 40, 43, 44), "0.00"),
    9: "0%",
    10: "0.00%",
}
"""Excel's numbered formats (ECMA-376, 18.8.30). Their currency is the reader's own, so none."""
_YES = ("1", "true")


@dataclass
class Looks:
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    cells: dict[int, list[tuple[int, Raw]]] = field(default_factory=dict)
    """By row: each column whose value does not tell all, and what takes its place."""
    merges: list[Merge] = field(default_factory=list)
    """Only for ODS. Calamine tells those of the other formats."""

    def put(self, line: int, column: int, cell: Raw | None) -> None:
        if cell is not None:
            self.cells.setdefault(line, []).append((column, cell))


def xlsx_looks(archive: ZipFile, names: Collection[str]) -> dict[str, Looks]:
    """Straight from the XML: openpyxl tells what is hidden only if it loads every cell."""
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def listed(part: str, tag: str) -> list[Any]:
        if part not in parts:
            return []
        parser = etree.XMLParser(resolve_entities=False, recover=True)
        return list(etree.parse(archive.open(parts[part]), parser).iterfind(f".//{{*}}{tag}"))

    own = listed("xl/styles.xml", "numFmts/{*}numFmt")
    codes = _BUILT_IN | {int(each.get("numFmtId")): each.get("formatCode") for each in own}
    styles = listed("xl/styles.xml", "cellXfs/{*}xf")
    formats = {str(at): codes.get(int(x.get("numFmtId", 0))) for at, x in enumerate(styles)}
    # A program that writes formulas and cannot work them out puts 0, and asks Excel to.
    is_raw = any(x.get("fullCalcOnLoad") in _YES for x in listed("xl/workbook.xml", "calcPr"))
    links = listed("xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target")) for link in links}
    found = {}
    for sheet in map(_attributes, listed("xl/workbook.xml", "sheet")):
        if sheet["name"] in names:
            part = posixpath.normpath(targets[sheet["id"]]).lstrip("/").lower()
            found[sheet["name"]] = _xlsx_sheet(archive.open(parts[part]), formats, is_raw)
    return found


def _xlsx_sheet(xml: IO[bytes], formats: dict[str, str | None], is_raw: bool) -> Looks:
    looks, line = Looks(), 0
    for element in _elements(xml, ("{*}col", "{*}row")):
        is_hidden = element.get("hidden") in _YES or "0" in map(element.get, ("ht", "width"))
        if element.tag.endswith("col"):
            if is_hidden:
                last = min(int(element.get("max")), _WIDEST)
                looks.hidden_columns.update(range(int(element.get("min")) - 1, last))
            continue
        line = int(element.get("r") or line + 1)
        if is_hidden:
            looks.hidden_rows.add(line)
        for place, cell in enumerate(element):
            if len(cell) and (shown := _xlsx_cell(cell, formats, is_raw)) is not None:
                letters = cell.get("r", "").rstrip("0123456789").encode()
                looks.put(line, column_number(letters) - 1 if letters else place, shown)
    return looks


def _xlsx_cell(cell: Any, formats: dict[str, str | None], is_raw: bool) -> Raw | None:
    kind, has_formula = cell.get("t", "n"), cell[0].tag.endswith("f")
    value: str | None = cell.findtext("{*}v") if has_formula else cell[0].text
    if kind == "e":
        return value if value and is_error(value) else "#VALUE!"
    if has_formula and (value is None or (kind == "n" and value in ("", "0" * is_raw))):
        return NEVER_CALCULATED
    if kind == "n" and value and (code := formats.get(cell.get("s", "0"))):
        return under_code(float(value), code)
    return None


def xls_looks(raw: bytes) -> dict[str, Looks]:
    book = xlrd.open_workbook(
        file_contents=raw,
        formatting_info=True,
        ragged_rows=True,
        ignore_workbook_corruption=True,
        logfile=io.StringIO(),
    )
    own = {key: each.format_str for key, each in book.format_map.items() if key not in _BUILT_IN}
    codes = _BUILT_IN | own
    found = {}
    for sheet in book.sheets():
        looks = found[sheet.name] = Looks(
            {row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden},
            {column for column, about in sheet.colinfo_map.items() if about.hidden},
        )
        for line, cells in enumerate(sheet.get_rows(), 1):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    looks.put(line, column, xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
                elif cell.ctype == xlrd.XL_CELL_NUMBER:
                    code = codes.get(book.xf_list[cell.xf_index].format_key) or ""
                    looks.put(line, column, under_code(cell.value, code))
    return found


def ods_looks(archive: ZipFile) -> dict[str, Looks]:
    found, looks, line, column = {}, Looks(), 1, 0
    for element in _elements(archive.open("content.xml")):
        tag = _local(element.tag)
        if tag not in ("table", "table-row", "table-column"):
            continue
        said = _attributes(element)
        is_hidden = said.get("visibility", "visible") != "visible"
        if tag == "table":
            found[said["name"]], looks, line, column = looks, Looks(), 1, 0
        elif tag == "table-column":
            first, column = column, column + int(said.get("number-columns-repeated", 1))
            looks.hidden_columns.update(range(first, min(column, _WIDEST)) if is_hidden else ())
        else:
            lines = range(line, line := line + int(said.get("number-rows-repeated", 1)))
            if any(len(cell) or "formula" in _attributes(cell) for cell in element):
                looks.hidden_rows.update(lines if is_hidden else ())
                _ods_row(element, lines, looks)
            element.clear()
    return found


def _ods_row(row: Any, lines: range, looks: Looks) -> None:
    column = 0
    for cell in row:
        said = _attributes(cell)
        columns = range(column, column := column + int(said.get("number-columns-repeated", 1)))
        height, width = (int(said.get(f"number-{x}-spanned", 1)) for x in ("rows", "columns"))
        if height * width > 1:
            top, first = lines.start, columns.start
            looks.merges.append(Merge(range(top, top + height), range(first, first + width)))
        text = "".join("".join(part.itertext()) for part in cell if _local(part.tag) == "p")
        shown: Raw | None = None
        if is_error(text):
            shown = text
        elif "formula" in said and "value-type" not in said and not len(cell):
            shown = NEVER_CALCULATED
        elif "value" in said:
            shown = shown_as(float(said["value"]), text)
        for place in columns if shown else ():
            for line in lines:
                looks.put(line, place, shown)


def _elements(xml: IO[bytes], tags: Collection[str] | None = None) -> Iterator[Any]:
    """Each as it ends. Those that were asked for by name are then dropped, to save memory."""
    options = {"resolve_entities": False, "recover": True, "remove_comments": True}
    for _, element in etree.iterparse(xml, tag=tags, **options):
        yield element
        if tags:
            element.clear()


def _attributes(element: Any) -> dict[str, str]:
    return {_local(name): value for name, value in element.items()}


def _local(name: str) -> str:
    """Without its namespace, which differs between versions of a format."""
    return re.split("[}:]", name)[-1]
