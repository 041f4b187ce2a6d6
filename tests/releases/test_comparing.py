"""The comparisons catch what would break an old record, and let the rest pass."""

import pytest

from ccilportal.rulebook.records import Record
from tests.releases.figures import differences
from tests.releases.shapes import breaks, shape

MEND = "Mend the comparison in tests/releases: the frozen releases rely on it."


def record(fields, **attributes):
    return type("Any", (Record,), {"__annotations__": fields, **attributes})


def holding(kind, **attributes):
    return {"x": shape(record({"held": list[kind]}, **attributes))}


OLD = record({"a": int})
CHANGES = {
    "a default": (holding(record({"a": int, "b": int}, b=0)), []),
    "no default": (holding(record({"a": int, "b": int})), ["x.held: b has no default"]),
    "renamed": (holding(record({"b": int}, b=0)), ["x.held: a has gone"]),
    "upgraded": (holding(record({"b": int}, upgrades=(dict,))), []),
    "its holder upgraded": (holding(record({}), upgrades=(dict,)), ["x.held: a has gone"]),
    "one of a union": (holding(record({"b": int}) | OLD), []),
    "flattened": (holding(int), ["x: held no longer holds a record"]),
    "gone": ({}, ["x has gone"]),
}


@pytest.mark.parametrize(("now", "found"), CHANGES.values(), ids=CHANGES)
def test_shapes(now, found):
    assert list(breaks(holding(OLD), now)) == found, MEND


@pytest.mark.parametrize(
    ("now", "found"),
    [
        ({"a": [{"b": 1, "c": 0}]}, []),
        ({"a": [{"b": 2}]}, ["/a/0/b was 1, and is 2"]),
        ({"a": [{}]}, ["/a/0/b has gone"]),
        ({"a": []}, ["/a was [{'b': 1}], and is []"]),
    ],
)
def test_figures(now, found):
    assert list(differences({"a": [{"b": 1}]}, now)) == found, MEND
