"""Whether a time in a file fits the event that it belongs to."""

from datetime import date, datetime, time, timedelta

from ccilportal.rulebook.days import IST

LONGEST_STEP = timedelta(hours=1)
"""A step reads the clock more than once, and a large one takes a while."""
LONGEST_CLOSURE = timedelta(days=14)
"""Where a file has no calendar, the next business day is taken to be no further off than this."""


def during(moment: datetime, step_began: datetime) -> bool:
    return abs(moment - step_began) <= LONGEST_STEP


def noon(day: date) -> datetime:
    return datetime.combine(day, time(12), IST)


def end_of(day: date) -> datetime:
    return datetime.combine(day, time(23, 59, 59), IST)
