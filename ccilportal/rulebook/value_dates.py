"""The days on which dollars and rupees can both be paid, and the dates that the market quotes."""

from calendar import monthrange
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property

from ccilportal.rulebook.days import day_text, is_business_day, months_before, next_business_day
from ccilportal.rulebook.records import Day, Record

LONGEST_MONTHS = 13
"""The segment clears forwards up to so many months from the spot date."""


class Calendars(Record):
    """Each city's holidays. A value date is a weekday that is in neither."""

    mumbai: Sequence[Day] = ()
    new_york: Sequence[Day] = ()

    @cached_property
    def either(self) -> set[date]:
        return {*self.mumbai, *self.new_york}

    def is_value_date(self, day: date) -> bool:
        return is_business_day(day, self.either)

    def why_closed(self, day: date) -> str:
        """Or "", for a value date."""
        if self.is_value_date(day):
            return ""
        if not is_business_day(day, ()):
            return f"{day_text(day)} is a {day:%A}."
        return f"{day_text(day)} is a holiday in {'Mumbai' if day in self.mumbai else 'New York'}."

    def following(self, day: date) -> date:
        return day if self.is_value_date(day) else next_business_day(day, self.either)

    def within_the_month(self, day: date) -> date:
        """Rolled forward to a value date, or back if that would leave the month."""
        later = self.following(day)
        return later if later.month == day.month else next_business_day(day, self.either, -1)

    def month_end(self, day: date) -> date:
        return self.within_the_month(day.replace(day=monthrange(day.year, day.month)[1]))

    def spot_date(self, dealt_on: date) -> date:
        """A New York holiday on the first of the two days does not delay it."""
        return next_business_day(next_business_day(dealt_on, self.mumbai), self.either)

    def weeks_after(self, spot_date: date, weeks: int) -> date:
        return self.following(spot_date + timedelta(weeks=weeks))

    def months_after(self, spot_date: date, months: int) -> date:
        day = months_before(spot_date, -months)
        if spot_date == self.month_end(spot_date):
            return self.month_end(day)
        return self.within_the_month(day)
