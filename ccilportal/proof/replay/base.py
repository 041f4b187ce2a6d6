"""What the replay of every kind of case has."""

from collections import Counter
from collections.abc import Collection
from dataclasses import fields
from datetime import date, datetime
from typing import Any

from ccilportal.proof.casefile import CaseFile, Decision, Transfer, Working
from ccilportal.proof.facts import OutsideFacts
from ccilportal.proof.fault import Fault
from ccilportal.proof.steps import WITHDRAWALS
from ccilportal.rulebook.days import IST
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Money, dump, load
from ccilportal.rulebook.shares import totals

HOUSE = "HOUSE"


def money(text: object) -> int:
    return load(Money, text)


def day_of(moment: datetime | str) -> date:
    return load(datetime, moment).astimezone(IST).date()


class Replay:
    """The case so far. `input_of` works an input out, and `adopt` takes in its result."""

    working: Working
    today: date

    def __init__(self, file: CaseFile) -> None:
        self.file = file
        self.withdrawn = any(x.step in WITHDRAWALS and x.state == "done" for x in file.decisions)
        self.ended = False
        """Its withdrawal has been reached."""
        self.step = ""
        """The last that was taken."""
        self.terms: dict[str, Any] = {}
        """The latest of each step."""
        self.notes: list[str] = []

    def take(self, decision: Decision, at: datetime) -> None:
        self.step = "allocate" if decision.step == "correct-allocation" else decision.step
        self.today, self.terms[self.step] = day_of(at), decision.terms
        self.ended |= decision.step in WITHDRAWALS
        self.decide(self.step, decision.terms)

    def due(self, working: Working) -> object:
        self.working = working
        if working.facts:
            self.today = day_of(working.facts.now)
        if (given := self.input_of(working.rule)) is None:
            raise Fault(f"{working} is of the rule {working.rule}, which nothing here called for.")
        return given

    def decide(self, step: str, terms: Any) -> None:
        """A decision was carried."""

    def happen(self, verb: str) -> None:
        """Any other event of the trail."""

    def lapse(self, parties: Collection[str]) -> None:
        """Another member defaulted, with its clients."""

    def input_of(self, rule: str) -> object:
        """None if the case has no place for such a working now."""
        raise NotImplementedError

    def adopt(self, given: Any, found: Any) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """Check that the case ended where its workings leave it."""
        raise NotImplementedError

    @property
    def defaulter(self) -> str:
        return str(self.file.opening.terms["member"])

    @property
    def facts(self) -> OutsideFacts:
        if not self.working.facts:
            raise Fault(f"{self.working} does not say what it read from outside the case.")
        return self.working.facts

    @property
    def parameters(self) -> Parameters:
        used, usual = dump(self.facts.parameters), dump(Parameters())
        self.notes += [
            f"the parameter {each.name} was {used[each.name]}, not {usual[each.name]}"
            for each in fields(Parameters)
            if used[each.name] != usual[each.name]
        ]
        return self.facts.parameters

    @property
    def ledger(self) -> list[Transfer]:
        """As the working found it."""
        return [each for each in self.file.ledger if each.number <= self.facts.transfer]

    def obligations(self, kind: str) -> list[Any]:
        return [each for each in self.file.inputs["obligations"] if each["kind"] == kind]

    def paid(self, kind: str) -> Counter[int]:
        """What had been paid in on each obligation of this kind, by its id."""
        accounts = {each["id"]: each["account"] for each in self.obligations(kind)}
        return totals(
            (t.obligation, t.amount if t.target == accounts[t.obligation] else -t.amount)
            for t in self.ledger
            if t.obligation is not None and t.obligation in accounts
        )
