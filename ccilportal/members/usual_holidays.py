"""The holidays that each calendar starts from, for admins to correct."""

from calendar import SATURDAY, SUNDAY
from collections.abc import Sequence
from datetime import date, timedelta

from holidays import country_holidays

from ccilportal.rulebook.days import months_before
from ccilportal.rulebook.value_dates import LONGEST_MONTHS


def years_in_reach(today: date) -> range:
    """Those in which a forward can settle, if it is dealt within a month from today."""
    return range(today.year, months_before(today, -LONGEST_MONTHS - 1).year + 1)


def usual_holidays(city: str, years: Sequence[int]) -> dict[date, str]:
    days = _mumbai(years) if city == "mumbai" else _new_york(years)
    return {day: days[day][:100] for day in sorted(days)}


def _mumbai(years: Sequence[int]) -> dict[date, str]:
    closing = {date(year, 4, 1): "Annual closing of banks' accounts" for year in years}
    return closing | dict(country_holidays("IN", subdiv="MH", years=years, language="en_IN"))


def _new_york(years: Sequence[int]) -> dict[date, str]:
    """The Federal Reserve moves a Sunday's holiday to the Monday, and a Saturday's to no day."""
    federal = country_holidays("US", years=years, observed=False)
    return {
        day + timedelta(day.weekday() == SUNDAY): name
        for day, name in federal.items()
        if day.weekday() != SATURDAY
    }
