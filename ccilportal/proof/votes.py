"""Each decision is the one that the trail fixed, and was carried by those who had to agree."""

from collections import Counter

from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.decisions import Decision
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.steps import DECIDERS
from ccilportal.proof.times import during

CHOICES = ("approve", "reject", "suggest", "comment", "overrule")


def check_votes(file: CaseFile) -> list[str]:
    """Returns notes."""
    notes = []
    for decision in [file.opening, *file.decisions]:
        name = f"“{decision.title}”"
        require(decision.step in DECIDERS, f"{name} is a step that this version does not know.")
        if decision.state != "done":
            _check_not_carried(decision)
        elif DECIDERS[decision.step] != "alone":
            notes += _check_carried(decision)
    _check_cast(file)
    _check_fixed(file)
    _check_withdrawn(file)
    return list(dict.fromkeys(notes))


def _standing(decision: Decision) -> dict[int, str]:
    """Each person's last vote. A proposer's own never counts."""
    cast = (vote for vote in decision.votes if vote.choice != "comment")
    return {vote.person: vote.choice for vote in cast if vote.person != decision.by}


def _check_carried(decision: Decision) -> list[str]:
    name, standing, panel = f"“{decision.title}”", _standing(decision), decision.panel
    require(panel or not decision.salt, f"{name} does not say who could vote on it.")
    if "overrule" in standing.values():
        advisory = DECIDERS[decision.step] == "dmc" and (panel is None or panel.advisory)
        require(advisory, f"{name} went ahead without a panel that had to agree.")
        return [f"{name} went ahead without the DMC's approval"]

    approving = [person for person, choice in standing.items() if choice == "approve"]
    approvals = sum(panel is None or person in panel.voters for person in approving)
    needed = max(panel.quorum, 1) if panel else 1
    require(approvals >= needed, f"{name} needed {needed} to approve, and had {approvals}.")
    if panel is None and DECIDERS[decision.step] == "dmc":
        return [
            "some decisions are of format 1, which kept no panel, so their quorum is not counted"
        ]
    return []


def _check_not_carried(decision: Decision) -> None:
    name, state = f"“{decision.title}”", decision.state
    require(
        state in ("open", "rejected", "withdrawn", "replaced", "overtaken"),
        f"{name} has a state that this version does not know: {state}.",
    )
    require(decision.event is None and decision.panel is None, f"{name} is both done and {state}.")
    rejected = any(vote.choice == "reject" for vote in decision.votes)
    require(state != "rejected" or rejected, f"{name} is rejected, and nobody voted against it.")


def _check_cast(file: CaseFile) -> None:
    """The votes are the trail's, one for one. The opening's lie in another trail."""
    verbs = {f"proposal.{choice}" for choice in CHOICES}
    events = [entry for entry in file.entries.values() if entry.verb in verbs]
    for decision in file.decisions:
        for vote in decision.votes:
            cast = vote.person, f"proposal.{vote.choice}", decision.as_voted(vote)
            same = (x for x in events if (x.person, x.verb, x.commitment) == cast)
            if not (entry := next((x for x in same if during(vote.at, x.at)), None)):
                raise Fault(f"A vote on “{decision.title}” is not what the trail recorded.")
            events.remove(entry)
    for entry in events:
        raise Fault(f"The trail records “{entry.text}”, and the file holds no such vote.")


def _check_withdrawn(file: CaseFile) -> None:
    recorded = Counter(x.person for x in file.entries.values() if x.verb == "proposal.withdrawn")
    shown = Counter(x.by for x in file.decisions if x.state == "withdrawn")
    require(recorded == shown, "The trail and the file differ on the proposals withdrawn.")


def _check_fixed(file: CaseFile) -> None:
    made = Counter(x.commitment for x in file.entries.values() if x.verb == "proposal.made")
    require(
        file.trail[0].entry.commitment == file.opening.as_carried,
        f"“{file.opening.title}” is not the decision that the trail recorded.",
    )
    for decision in file.decisions:
        fault = f"“{decision.title}” is not the decision that the trail recorded."
        if decision.event is not None:
            require(file.entries[decision.event].commitment == decision.as_carried, fault)
        if DECIDERS[decision.step] != "alone":
            require(made[decision.as_proposed] > 0, fault)
            made[decision.as_proposed] -= 1
    require(not +made, "The trail records a proposal that the file does not hold.")
