"""How robots play a kind of case in a drill."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from ccilportal.core.steps import Step
from ccilportal.files.document import Blocks
from ccilportal.members.models import Role, Segment
from defaults.cases.facts import CaseFacts
from defaults.models import Drill, Robot

KEEN, JUST_ENOUGH, LOW_BALL, ABSENT, NON_PAYER = Robot.Character
Terms = Callable[[Any], Step[Any] | None]
"""The terms on which a robot officer takes a step in a case, or None if it would not."""
Playbook = dict[type[Step[Any]], Terms]
Asked = tuple[Role, str, datetime, datetime | None]
"""Who was asked, for what, when, and when they answered."""
ANSWER = timedelta(minutes=2)


@dataclass(frozen=True, kw_only=True)
class Robots:
    """Each `Any` below is the kind's own facts."""

    opening: Callable[[Drill, str], Step[Any]]
    """The step that opens such a case against this member."""
    playbook: Playbook
    """The robot officer's steps, best first."""
    always_opens: bool = False
    """Only the robots have the figures to open it with, so people never do."""
    prepare: Callable[[Drill, Segment, Role], Segment] = lambda drill, forward, by: forward
    """Makes ready the segment in which the drill is played, given the book's forward segment."""
    take_turn: Callable[[Any], None] = lambda facts: None
    """The robots that are no officers do their parts."""
    left_unpaid: Callable[[Any], Collection[str]] = lambda facts: ()
    """The kinds of obligation that robots do not pay yet."""
    failed: Callable[[Any], Collection[str]] = lambda facts: [facts.case.member.code]
    has_moved_on: Callable[[Any], bool] = lambda facts: False
    """It has come far enough for the drill's next default, although it is not final."""
    asked: Callable[[Any, Mapping[int | None, Role]], Iterable[Asked]] = lambda facts, bidders: ()
    """What it asked of members, given the bidder that answers for each."""
    outcome: Callable[[Any], Blocks] = lambda facts: []
    """What it adds to the account of a drill that robots played alone."""


def soon(facts: CaseFacts, span: timedelta = ANSWER) -> datetime:
    return facts.now.replace(microsecond=0) + span
