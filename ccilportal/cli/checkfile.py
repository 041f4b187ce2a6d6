"""Read a table as the portal would, and print what was understood as JSON. Nothing is saved."""

import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from ccilportal.files.reader.kinds import KINDS
from ccilportal.files.reader.read import read
from ccilportal.files.reader.shapes import TableKind
from ccilportal.files.reader.sheets import MOST_BYTES
from ccilportal.rulebook.money import plain
from ccilportal.rulebook.refusal import Refusal, bad_input


def run(arguments: list[str]) -> None:
    parser = ArgumentParser(prog="ccilportal checkfile", description=__doc__)
    parser.add_argument("kind", choices=KINDS)
    parser.add_argument("file", help="a path, or - for standard input")
    options = parser.parse_args(arguments)
    reading = read(KINDS[options.kind], _bytes(options.file))
    if reading.faults:
        raise Refusal("bad_file", "\n".join(reading.errors()))
    rows = ",\n  ".join(
        json.dumps(_shown(reading.kind, row), default=str) for row in reading.rows()
    )
    print(f'{{"rows": [\n  {rows}\n],\n"notes": {json.dumps(reading.notes)}}}')


def _bytes(file: str) -> bytes:
    try:
        with sys.stdin.buffer if file == "-" else Path(file).open("rb") as stream:
            return stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise bad_input(file, f"This cannot be read: {error.strerror}.") from None


def _shown(kind: TableKind, row: dict[str, Any]) -> dict[str, Any]:
    for column in kind.columns:
        if column.places and (number := row.get(column.name)) is not None:
            size = abs(number) if column.signed_by in row else number
            row[column.name] = plain(size, column.places)
    return row
