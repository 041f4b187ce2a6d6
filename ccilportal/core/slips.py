"""Figures that look like slips of the finger. Each function gives a doubt in words, or "".

A doubt refuses nothing: the proposer says that they mean it, and whoever approves reads it too.
"""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import Any, TypeVar

from ccilportal.core.models import Matter, Proposal
from ccilportal.core.steps import Step, step_of
from ccilportal.files.document import plural
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import RATE_SCALE, grouped, rupees

Method = TypeVar("Method", bound=Callable[..., Any])

A_RUPEE = RATE_SCALE
"""A rate this far from the market is doubted. USD/INR seldom moves so much in a day."""
TIMES = 3
"""An amount this many times another is doubted. A slipped digit makes it ten."""
WITHIN_THE_DAY, WITHIN_THE_WEEK = timedelta(hours=12), timedelta(days=7)


def compares(*fields: str) -> Callable[[Method], Method]:
    """Marks a step's method that yields its doubts about these fields."""

    def mark(method: Method) -> Method:
        method.compares = fields  # type: ignore[attr-defined]
        return method

    return mark


def far_rate(what: str, rate: int, usual: Mapping[str, int], apart: int = A_RUPEE) -> str:
    """`usual` are the rates to go by, by their names. It is enough to be near one."""
    if not usual or any(abs(rate - each) <= apart for each in usual.values()):
        return ""
    others = " and ".join(f"{name} is {grouped(each, 4)}" for name, each in usual.items())
    return f"{what} is {grouped(rate, 4)}, but {others}."


def far_amount(
    what: str,
    amount: int,
    source: str,
    usual: int,
    show: Callable[[int], str] = rupees,
    times: int = TIMES,
) -> str:
    """Much larger or much smaller, in size. With no usual figure there is nothing to go by."""
    smaller, larger = sorted([abs(amount), abs(usual)])
    if not usual or larger < times * smaller:
        return ""
    return f"{what} is {show(abs(amount))}, but {source} is {show(abs(usual))}."


def too_large(
    what: str, amount: int, source: str, most: int, show: Callable[[int], str] = rupees
) -> str:
    if abs(amount) <= most:
        return ""
    return f"{what} is {show(abs(amount))}, which is more than {source}, {show(most)}."


def far_deadline(what: str, moment: datetime, since: datetime, span: timedelta) -> str:
    if (ahead := moment - since) <= span:
        return ""
    hours = round(ahead / timedelta(hours=1))
    length = plural(round(hours / 24), "day") if hours >= 48 else plural(hours, "hour")
    return f"{what} is {time_text(moment)}, which is {length} later."


def repeated(step: Step[Any], matter: Matter, *fields: str) -> str:
    """For a step that adds to what is there: one with the same `fields` was carried out lately."""
    done = matter.proposals.filter(step=step.slug, state=Proposal.State.DONE)
    for earlier in done.order_by("-pk")[:20]:
        terms = step_of(earlier)
        if all(getattr(terms, name) == getattr(step, name) for name in fields):
            return (
                f"{earlier.by} entered the same on {time_text(earlier.at)}. "
                "This would count it a second time."
            )
    return ""
