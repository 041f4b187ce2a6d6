"""The Indian calendar."""

from calendar import SATURDAY, monthrange
from collections.abc import Container
from datetime import date, datetime, timedelta, timezone

IST = timezone(timedelta(hours=5, minutes=30), "IST")


def months_before(day: date, months: int) -> date:
    """The same day of the month, or the month's last where it has no such day."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    if year < date.min.year:
        return date.min
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def is_business_day(day: date, holidays: Container[date]) -> bool:
    return day.weekday() < SATURDAY and day not in holidays


def next_business_day(day: date, holidays: Container[date], step: int = 1) -> date:
    """The first business day after `day`, or before it if `step` is -1."""
    day += timedelta(days=step)
    return day if is_business_day(day, holidays) else next_business_day(day, holidays, step)


def day_text(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def time_text(moment: datetime) -> str:
    local = moment.astimezone(IST)
    return f"{day_text(local)}, {local:%H:%M:%S} IST"


def span_text(time: timedelta) -> str:
    """In its two largest units, such as `3 h 20 min`."""
    minutes, seconds = divmod(round(abs(time.total_seconds())), 60)
    hours, minutes = divmod(minutes, 60)
    parts = {"h": hours, "min": minutes} if hours else {"min": minutes, "s": seconds}
    return " ".join(f"{count} {unit}" for unit, count in parts.items() if count) or "0 s"
