"""Reading `ccilportal/case-file/1`, in which a decision does not name its event."""

from collections import defaultdict
from dataclasses import replace

from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.fault import require

DONE = "Done: "
"""How that format's trail begins the event of a carried decision. It is fixed for good."""


def with_events(file: CaseFile) -> CaseFile:
    require(
        not any(x.commitment for x in file.entries.values() if x.verb != "bids.submitted"),
        "It is labelled as of format 1, and its trail is of a later one.",
    )
    events = defaultdict(list)
    for entry in file.entries.values():
        events[entry.verb, entry.text].append(entry.event)
    decisions = []
    for decision in file.decisions:
        same = events[decision.step, DONE + decision.title] if decision.state == "done" else []
        decisions.append(replace(decision, event=same.pop(0) if same else None))
    return replace(file, decisions=decisions)
