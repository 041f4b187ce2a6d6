"""Each value of a case file is changed in turn. The manual lists those that `verify` may miss."""

import json
import re
from fnmatch import fnmatchcase

import pytest
from django.db import connection

from tests.browser.portal import ROOT
from tests.funds.house import House
from tests.proof import cases
from tests.proof.forger import check, fault_in, other_than, read, signed_again

pytestmark = pytest.mark.long
STORIES = [
    "bad_day",
    "ordinary_day",
    "withdrawn",
    "core_sgf",
    "shortage_with_interest",
    "close_out",
]
IN_FULL = ("ledger", "inputs", "rounds", "placements")
"""Elsewhere one value of each kind is changed, since a file has thousands that are alike."""


def taken_on_trust():
    manual = (ROOT / "docs/security.md").read_text()
    table = manual.split("### Taken on trust")[1].split("\n#")[0]
    cells = [row.split("|")[1] for row in table.splitlines() if row.startswith("|")]
    return re.findall(r"`(.+?)`", "".join(cells))


def values(data, path=()):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield from values(data[key], (*path, key))
    else:
        yield path


def name_of(path):
    """As the manual writes it, with no indexes."""
    return ".".join(key for key in path if isinstance(key, str))


def kind_of(body, path):
    if path[0] in IN_FULL:
        return path
    each = body[path[0]][path[1]] if path[0] in ("workings", "decisions") else {}
    of = each.get("rule") or (each.get("step") if path[2:3] != ("plan",) else "")
    return of, re.sub(r"\.([A-Z]|[\d-]+)(?=\.|$)", "", name_of(path))


def missed(file):
    """The names of the values that can be changed, and signed again, with no fault found."""
    text, body = json.dumps(file), file["body"]
    paths = {kind_of(body, path): path for path in values(body)}
    trusted, found = taken_on_trust(), []
    for path in paths.values():
        if any(fnmatchcase(name_of(path), pattern) for pattern in trusted):
            continue
        forged = json.loads(text)
        part = forged["body"]
        for key in path[:-1]:
            part = part[key]
        part[path[-1]] = other_than(part[path[-1]])
        found.append(None if fault_in(signed_again(forged)) else name_of(path))
    assert len(found) > 100
    return sorted(set(filter(None, found)))


@pytest.mark.skipif(connection.vendor != "sqlite", reason="verify reads no database")
@pytest.mark.parametrize("story", STORIES)
def test_every_changed_value_is_caught_or_listed_as_taken_on_trust(story, request, db, clock):
    cast = House() if story == "core_sgf" else request.getfixturevalue("cast")
    file = read(getattr(cases, story)(cast).case)
    assert check(file)
    assert missed(file) == []
