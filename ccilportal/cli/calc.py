"""Run one rule of the rulebook on a JSON file that holds one input, or a list of them."""

import json
import sys
from argparse import ArgumentParser
from decimal import Decimal
from pathlib import Path
from typing import Any

from ccilportal.rulebook.records import Rule, dump, load, without_repeats
from ccilportal.rulebook.refusal import Refusal, bad_input
from ccilportal.rulebook.rules import RULES


def run(arguments: list[str]) -> None:
    parser = ArgumentParser(prog="ccilportal calc", description=__doc__)
    parser.add_argument("rule", choices=RULES)
    parser.add_argument("file", help="a path, or - for standard input")
    options = parser.parse_args(arguments)
    rule, given = RULES[options.rule], read_json(options.file)
    if isinstance(given, list):
        found = [_calculate(rule, one, f"[{index}].") for index, one in enumerate(given)]
    else:
        found = _calculate(rule, given, "")
    print(json.dumps(found, indent=2))


def _calculate(rule: Rule[Any, Any], given: object, prefix: str) -> Any:
    try:
        return dump(rule.apply(load(rule.takes, given)))
    except Refusal as refusal:
        raise Refusal(refusal.name, refusal.message, field=prefix + refusal.field) from None


def read_json(file: str, parse_float: type = Decimal) -> object:
    try:
        raw = sys.stdin.buffer.read() if file == "-" else Path(file).read_bytes()
        return json.loads(raw, parse_float=parse_float, object_pairs_hook=without_repeats)
    except OSError as error:
        raise bad_input(file, f"This cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise bad_input(file, f"This is not JSON: {error}.") from None
