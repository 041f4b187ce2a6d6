"""Play a drill with robots alone, and print its outcome. It uses a scratch database and keys."""

import os
import sys
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import django
from django.core.management import call_command

from ccilportal.rulebook.refusal import bad_input


def run(arguments: list[str]) -> None:
    with TemporaryDirectory(prefix="ccilportal-drill-") as scratch:
        for name in [name for name in os.environ if name.startswith("CCILPORTAL_")]:
            del os.environ[name]
        os.environ |= {"CCILPORTAL_HOME": scratch, "DATABASE_URL": "sqlite://:memory:"}
        django.setup()
        _play(arguments)


def _play(arguments: list[str]) -> None:
    from defaults.cases.casefile import case_file
    from defaults.drills.headless import as_text, play_headless
    from defaults.drills.scenarios import SCENARIOS

    parser = ArgumentParser(prog="ccilportal drill", description=__doc__)
    parser.add_argument("scenario", choices=SCENARIOS)
    parser.add_argument("--seed", type=int, default=1, help="the same seed prints the same text")
    parser.add_argument(
        "--case-file",
        type=Path,
        metavar="FILE",
        help="write its case here, for `verify`. A second case gets -2 in its name",
    )
    options = parser.parse_args(arguments)
    if abs(options.seed) >= 10**18:
        raise bad_input("--seed", "A seed has at most 18 digits.")

    call_command("migrate", verbosity=0)
    drill = play_headless(options.scenario, options.seed)
    cases = drill.book.cases.order_by("number") if options.case_file else ()
    written = [_write(options.case_file, case.number, case_file(case)) for case in cases]
    print(as_text(drill))
    if written:
        print(f"Wrote {' and '.join(written)}.", file=sys.stderr)


def _write(first: Path, number: int, content: bytes) -> str:
    path = first.with_stem(f"{first.stem}-{number}") if number > 1 else first
    try:
        path.write_bytes(content)
    except OSError as error:
        raise bad_input(str(path), f"This cannot be written: {error.strerror}.") from None
    return str(path)
