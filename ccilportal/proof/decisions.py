"""A decision and its votes, and the hashes by which the trail fixes them without showing them."""

from typing import Any

from pydantic import AwareDatetime

from ccilportal.proof.signing import digest
from ccilportal.rulebook.records import Record


class Vote(Record):
    person: int
    at: AwareDatetime
    choice: str
    comment: str


class Panel(Record):
    """As it stood at the deciding vote."""

    voters: list[int]
    quorum: int
    advisory: bool


class Decision(Record):
    number: int
    step: str
    title: str
    by: int
    at: AwareDatetime
    state: str
    terms: Any
    plan: Any
    votes: list[Vote]
    event: int | None = None
    """The one that records it as done."""
    panel: Panel | None = None
    salt: str = ""
    """Empty if it was proposed under format 1, whose trail fixes only titles."""

    @property
    def as_proposed(self) -> str:
        return self._fixing(
            self.step, self.title, self.by, self.at.isoformat(), self.terms, self.plan
        )

    @property
    def as_carried(self) -> str:
        panel = self.panel and [self.panel.voters, self.panel.quorum, self.panel.advisory]
        return self._fixing(self.as_proposed, panel, [self.as_voted(vote) for vote in self.votes])

    def as_voted(self, vote: Vote) -> str:
        return self._fixing(vote.person, vote.at.isoformat(), vote.choice, vote.comment)

    def _fixing(self, *parts: object) -> str:
        return self.salt and digest(self.salt, self.number, *parts)
