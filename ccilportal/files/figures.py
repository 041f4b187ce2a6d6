"""What a document says apart from its prose, so that two wordings of one plan compare equal."""

import re
from collections.abc import Iterator
from typing import Any

from ccilportal.files.document import (
    Block,
    Blocks,
    Curves,
    Facts,
    Heading,
    Headline,
    Ladder,
    Stack,
    Tab,
    Table,
    Text,
    Trend,
)
from ccilportal.rulebook.records import dump

CLAUSE = re.compile(r"\b(FF|SGF|RES|SH|CO)( Annexure| rows?)? \d[\d.]*")
FIGURE = re.compile(r"[-−]?[₹$]?\d+(?:[,.:]\d+)*(?: [A-Z][a-z]{2} \d{4}| lakh| crore|%)?")
DIRECTION = re.compile(r"\b(pay|receive|buy|sell|loss|gain)s?\b")
PHRASE = re.compile(r"\b[a-z]+ [a-z]+\b")
"""Two small words running. A name or a state, such as Bank of Baroda or Rejected, has none."""


def figures(blocks: Blocks) -> list[Any]:
    """Its amounts, dates and names in order, and how many warnings it gives."""
    warnings = [b for b in blocks if isinstance(b, Text) and b.tone in ("warning", "danger")]
    return [len(warnings), *(found for block in blocks for found in _of_block(block) if found)]


def _of_block(block: Block) -> Iterator[Any]:
    match block:
        case Heading() | Text():
            yield _in_sentence(block.text)
        case Facts():
            for label, value in block.items.items():
                yield [*_in_sentence(label), *_in_cell(value)]
        case Headline():
            yield [figure.exact or _in_cell(figure.value) for figure in block.figures]
        case Tab():
            pass
        case Table():
            yield _in_sentence(f"{block.title}. {block.note}")
            # As stored, so that a date compares with the text that it was sealed as.
            for row in dump(Table("", {}, block.rows))["rows"]:
                yield [found for cell in row for found in _in_cell(cell)]
        case Ladder():
            yield list(block.bars.values())
        case Stack():
            yield [list(pair) for pair in block.layers.values()]
        case Curves():
            yield dump(block)["lines"]
        case Trend():
            yield dump(block)["days"]
        case _:
            yield [block.offered, block.reserve, *map(list, block.steps)]


def _in_sentence(text: str) -> list[str]:
    return sorted(FIGURE.findall(CLAUSE.sub("", text)))


def _in_cell(cell: Any) -> list[Any]:
    if isinstance(cell, dict) and "url" in cell:
        return _in_cell(cell["text"])
    if not isinstance(cell, str):
        return [cell]
    if not PHRASE.search(cell):
        return [cell]
    found = FIGURE.findall(CLAUSE.sub("", cell))
    return [*found, *DIRECTION.findall(cell.lower())] if found else []
