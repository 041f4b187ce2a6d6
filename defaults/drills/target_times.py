"""The times that a drill is held to, on its own clock, and those that it took."""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from auctions.models import Round
from defaults.drills.response_times import requests_to_answer
from defaults.models import Case, Drill

NEVER = timedelta.max
"""The drill ended first. None stands for what a drill did not need."""


class Measure(NamedTuple):
    words: str
    usual: int
    """The target that the form starts with, in minutes."""
    taken: Callable[[Drill], timedelta | None]


def _cases(drill: Drill) -> list[Case]:
    return list(drill.book.cases.filter(withdrawn_at=None).order_by("declared_at"))


def _to_declare(drill: Drill) -> timedelta:
    cases = _cases(drill)
    return cases[0].declared_at - drill.began_at if cases and drill.began_at else NEVER


def _to_open_bidding(drill: Drill) -> timedelta | None:
    rounds = Round.objects.filter(auction__matter__book=drill.book, cancelled_at=None)
    first, cases = rounds.exclude(opened_at=None).order_by("opens_at").first(), _cases(drill)
    if first and cases:
        return first.opens_at - cases[0].declared_at
    return NEVER if to_match(drill) == NEVER else None


def to_match(drill: Drill) -> timedelta:
    cases = _cases(drill)
    ends = [end for case in cases if (end := case.settled_at or case.closed_at)]
    return max(ends) - cases[0].declared_at if cases and len(ends) == len(cases) else NEVER


def peoples_waits(drill: Drill) -> list[timedelta]:
    asked = (each for each in requests_to_answer(drill) if not hasattr(each[0], "robot"))
    return [done - at if done else NEVER for *_, at, done in asked]


MEASURES = {
    "declare": Measure("From the start to the declaration", 15, _to_declare),
    "open_bidding": Measure("From the declaration to the first round", 120, _to_open_bidding),
    "match": Measure("From the declaration to a matched book", 360, to_match),
    "answer": Measure(
        "People's slowest answer", 30, lambda drill: max(peoples_waits(drill), default=None)
    ),
}
"""By their names in `TargetTimes`."""
