"""Playing a case again from its file, to find the input that each working should have had.

Decisions, other members' defaults and workings are taken in the order of the trail. This is a
second account of how the portal puts its inputs together, and shares only the rulebook with it.
"""

from collections.abc import Iterator
from datetime import datetime
from itertools import zip_longest
from typing import Any, Protocol

from ccilportal.proof.casefile import CaseFile, Decision, Default, Working
from ccilportal.proof.chain import Entry
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.first_format import with_events
from ccilportal.proof.replay.base import Replay
from ccilportal.proof.replay.closeout import CloseOutReplay
from ccilportal.proof.replay.forward import ForwardReplay
from ccilportal.proof.replay.segment import SegmentReplay
from ccilportal.proof.replay.shortage import ShortageReplay
from ccilportal.proof.steps import DECIDERS
from ccilportal.rulebook.records import dump, load
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.rules import RULES

KINDS: dict[str, type[Replay]] = {
    "forward": ForwardReplay,
    "segment": SegmentReplay,
    "shortage": ShortageReplay,
    "close_out": CloseOutReplay,
}


class Follower(Protocol):
    """Is shown the case after each thing that happens in it."""

    def decided(self, case: Any, decision: Decision, at: datetime) -> None: ...
    def happened(self, case: Any, entry: Entry) -> None: ...
    def worked(self, case: Any, given: Any, found: Any) -> None: ...
    def finish(self, case: Any) -> None: ...


def replay(file: CaseFile, follower: Follower | None = None) -> list[str]:
    """Returns notes of what a reader may want to ask about."""
    if file.opening.event is None:
        file = with_events(file)
    case, carried = KINDS[file.kind](file), _carried(file)
    for each in _in_order(file):
        if isinstance(each, Default):
            case.lapse(each.parties)
        elif isinstance(each, Working) and case.ended and each.rule == "waterfall":
            case.notes.append(
                f"{each} was made after the case was withdrawn, and counts for nothing"
            )
        elif isinstance(each, Working):
            given, found = _check(case, each)
            if follower:
                follower.worked(case, given, found)
        elif each.event in carried:
            case.take(carried[each.event], each.at)
            if follower:
                follower.decided(case, carried[each.event], each.at)
        else:
            case.happen(each.verb)
            if follower:
                follower.happened(case, each)
    case.finish()
    if follower:
        follower.finish(case)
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
    carried: dict[int, Decision] = {}
    for decision in (each for each in file.decisions if each.state == "done"):
        entry = file.entries.get(decision.event or 0)
        if not entry or entry.event in carried or entry.verb != decision.step:
            raise Fault(f"The trail does not record the decision “{decision.title}”.")
        carried[entry.event] = decision
    for entry in file.entries.values():
        require(
            entry.verb not in DECIDERS or entry.event in carried,
            f"The trail records “{entry.text}”, and the file holds no such decision.",
        )
    return carried


def _check(case: Replay, working: Working) -> tuple[Any, Any]:
    """Records are compared and not their JSON, since a field may have been added since."""
    if not (rule := RULES.get(working.rule)):
        raise Fault(f"{working} is of a rule that this version lacks: {working.rule}.")
    if not (apply := rule.versions.get(working.rule_version)):
        raise Fault(
            f"{working} is of version {working.rule_version} of its rule, which is unknown."
        )
    try:
        due = case.due(working)
        if (wanted := dump(due)) != (given := _as_written_today(rule.takes, working.input)):
            where, has, should = _difference(given, wanted)
            raise Fault(f"{working} has {has} as {where}, where the case gives {should}.")
        found = apply(due)
    except Refusal as refusal:
        raise Fault(f"{working} rests on figures that a rule refuses. {refusal}") from None
    result = _as_written_today(rule.gives, working.result)
    require(dump(found) == result, f"{working} does not follow from its input.")
    case.adopt(due, found)
    return due, found


def _as_written_today(kind: type, stored: Any) -> Any:
    try:
        return dump(load(kind, stored))
    except Refusal:
        return stored  # Comparing it then names the place.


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
