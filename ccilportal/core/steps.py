"""A step is one thing that people decide to do. Its fields are its exact terms.

`plan` reads, checks and describes; `apply` writes. A preview shows the plan, a proposal keeps it,
and the deed is refused unless its figures are still the same. See `core.services.proposals`.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from inspect import getmembers, isfunction
from typing import Any, ClassVar, Generic, Self, TypeVar

from ccilportal.core.models import Actor, Matter, Person, Proposal
from ccilportal.files.document import Blocks
from ccilportal.files.figures import figures
from ccilportal.rulebook.records import Record, load
from ccilportal.rulebook.refusal import Refusal

Subject = TypeVar("Subject")


@dataclass(frozen=True)
class Panel:
    """Who must agree. A proposer's own vote never counts."""

    name: str
    voters: Collection[Person]
    quorum: int = 1
    advisory: bool = False
    """A second officer may go ahead without it, with a reason."""

    def on_proposal_of(self, proposer: Person) -> "Panel":
        """Where the quorum takes every voter, the one that proposes needs all of the others."""
        takes_everyone = proposer in self.voters and 1 < self.quorum == len(self.voters)
        return replace(self, quorum=self.quorum - 1) if takes_everyone else self


@dataclass(frozen=True)
class Remedy:
    """How a step is put right if it proves wrong: by the step with this slug, or not at all."""

    how: str
    by: str = ""

    def __str__(self) -> str:
        if not self.by:
            return f"This cannot be taken back. {self.how}"
        return f"If this proves wrong, use “{STEPS[self.by].title}”. {self.how}".strip()


def corrected_by(slug: str, how: str = "") -> Remedy:
    return Remedy(how, slug)


def for_good(why: str) -> Remedy:
    return Remedy(why)


class Step(Record, Generic[Subject]):
    slug: ClassVar[str]
    """Names the step in addresses and in stored proposals, so it never changes."""
    title: ClassVar[str]
    about: ClassVar[str] = ""
    """One line on what it is, with its clause."""
    remedy: ClassVar[Remedy | None] = None
    bounds: ClassVar[Mapping[str, str]] = {}
    """Figures that need no doubts, since `plan` holds them to a limit: the limit, by field."""
    proposers: ClassVar[Collection[str]]
    readers: ClassVar[Collection[str]]
    """The kinds of role that may take the step, and that may read its proposals."""
    do_not_call_in_templates: ClassVar[bool] = True

    @classmethod
    def subject(cls, matter: Matter) -> Subject | None:
        """What the step acts on, read afresh, or None if it has no place in this matter."""
        raise NotImplementedError

    @classmethod
    def readable_by(cls, subject: Subject, by: Actor) -> bool:
        return by.kind in cls.readers

    @classmethod
    def obstacle(cls, subject: Subject) -> str:
        """Why the step cannot be taken now on any terms, or ""."""
        return ""

    @classmethod
    def panel(cls, subject: Subject) -> Panel | None:
        """None for a step that one person takes alone."""
        return None

    @classmethod
    def way_back(cls, subject: Subject) -> str:
        """Where its form leads back to, if that is not the matter's own page."""
        return ""

    def as_proposed_by(self, by: Actor) -> "Step[Any]":
        """These terms, as another step if this proposer has an interest in them."""
        return self

    def topic(self) -> str | None:
        """A new proposal replaces an open one of the same step and topic. None replaces nothing."""
        return None

    def headline(self, subject: Subject) -> str:
        """For lists, messages and the audit trail, so never a price."""
        return self.title

    def plan(self, subject: Subject) -> Blocks:
        """The consequences in words and figures. Raises Refusal for terms that cannot stand."""
        raise NotImplementedError

    def advice(self, subject: Subject, by: Actor) -> Blocks:
        """What helps to decide but binds nobody, such as today's values. Never stored."""
        return []

    def trials(self, subject: Subject) -> dict[str, str]:
        """The amounts that a voter may try in place of the proposed ones: labels, by name."""
        return {}

    def tried(self, typed: Mapping[str, str]) -> Self:
        """These terms with what was typed for its `trials`."""
        return self

    def apply(self, subject: Subject, by: Person) -> str | None:
        """Do it, under the book's lock, straight after `plan`. May return the page to go to."""
        raise NotImplementedError

    def checked_plan(self, subject: Subject) -> Blocks:
        if obstacle := self.obstacle(subject):
            raise Refusal("not_on_offer", obstacle)
        return self.plan(subject)

    def carry_out(self, subject: Subject, by: Person) -> str | None:
        """`apply`, with whatever a whole family of steps does around it."""
        return self.apply(subject, by)

    @classmethod
    def comparisons(cls) -> list[Any]:
        """Its methods that `core.slips.compares` has marked."""
        return [each for _, each in getmembers(cls, isfunction) if hasattr(each, "compares")]

    def doubts(self, subject: Subject) -> list[str]:
        """What looks like a slip, in terms that `plan` has accepted."""
        found = (doubt for compare in self.comparisons() for doubt in compare(self, subject))
        return list(dict.fromkeys(filter(None, found)))


STEPS: dict[str, type[Step[Any]]] = {}
"""Filled by `site.catalogue`."""


def step_of(proposal: Proposal) -> Step[Any]:
    return load(STEPS[proposal.step], proposal.motion.terms)


def fingerprint(plan: Blocks) -> str:
    """Of its figures alone, so that a release that rewords a plan voids no approval."""
    return sha256(repr(figures(plan)).encode()).hexdigest()


def fingerprint_of_doubts(doubts: Sequence[str]) -> str:
    return sha256(repr(list(doubts)).encode()).hexdigest()
