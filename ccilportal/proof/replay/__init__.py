"""Playing a case again from its file, to find the input that each working should have had.

Decisions, other members' defaults and workings are taken in the order of the trail. This is a
second account of how the portal puts its inputs together, and shares only the rulebook with it.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from ccilportal.proof.casefile import CaseFile, Decision, Default, Working
from ccilportal.proof.chain import Entry
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.replay.base import Replay
from ccilportal.proof.replay.closeout import CloseOut
from ccilportal.proof.replay.forward import Forward
from ccilportal.proof.replay.segment import Segment
from ccilportal.proof.replay.shortage import Shortage
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.rules import RULES

KINDS: dict[str, type[Replay]] = {
    "forward": Forward,
    "segment": Segment,
    "shortage": Shortage,
    "close_out": CloseOut,
}


def replay(file: CaseFile) -> list[str]:
    """Returns notes of what a reader may want to ask about."""
    case, carried = KINDS[file.kind](file), _carried(file)
    for each in _in_order(file):
        if isinstance(each, Working):
            _check(case, each)
        elif isinstance(each, Default):
            case.lapse(each.parties)
        elif each.event in carried:
            case.take(carried[each.event], each.at)
        else:
            case.happen(each.verb)
    case.finish()
    return list(dict.fromkeys(case.notes))


def _in_order(file: CaseFile) -> Iterator[Entry | Default | Working]:
    places: list[tuple[int, int, Entry | Default | Working]] = [
        *((link.entry.event, 0, link.entry) for link in file.trail),
        *((default.event, 0, default) for default in file.defaults),
        *((working.after, working.number, working) for working in file.workings),
    ]
    return (each for *_, each in sorted(places, key=lambda place: place[:2]))


def _carried(file: CaseFile) -> dict[int, Decision]:
    """By the event that records it."""
    waiting = defaultdict(list)
    for decision in file.decisions:
        if decision.state == "done":
            waiting[decision.step, f"Done: {decision.title}"].append(decision)
    carried = {}
    for entry in (link.entry for link in file.trail if link.entry.text.startswith("Done: ")):
        same = waiting[entry.verb, entry.text]
        require(same, f"The trail records “{entry.text}”, and the file holds no such decision.")
        carried[entry.event] = same.pop(0)
    for same in filter(None, waiting.values()):
        raise Fault(f"The trail does not record the decision “{same[0].title}”.")
    return carried


def _check(case: Replay, working: Working) -> None:
    if not (rule := RULES.get(working.rule)):
        raise Fault(f"{working} is of a rule that this version lacks: {working.rule}.")
    try:
        due = case.due(working)
        if (wanted := dump(due)) != working.input:
            where, has, should = _difference(working.input, wanted)
            raise Fault(f"{working} has {has} as {where}, where the case gives {should}.")
        found = rule.apply(due)
    except Refusal as refusal:
        raise Fault(f"{working} rests on figures that a rule refuses. {refusal}") from None
    require(dump(found) == working.result, f"{working} does not follow from its input.")
    case.adopt(due, found)


def _difference(has: Any, due: Any, path: str = "") -> tuple[str, str, str]:
    """The first place in which they differ, and what each has there."""
    parts: list[tuple[str, Any, Any]] = []
    if isinstance(has, dict) and isinstance(due, dict):
        parts = [(f"{path}.{key}", has.get(key), due.get(key)) for key in due | has]
    elif isinstance(has, list) and isinstance(due, list):
        parts = [(f"{path}[{i}]", *pair) for i, pair in enumerate(zip_longest(has, due))]
    for where, one, other in parts:
        if one != other:
            return _difference(one, other, where)
    return path.lstrip(".") or "its input", _text(has), _text(due)


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return f"({', '.join(f'{key} {_text(part)}' for key, part in value.items())})"[:200]
    return "nothing" if value is None else str(value)[:200]
