"""Mumbai's holidays and New York's."""

from datetime import date

from ccilportal.members.queries import calendars, holidays
from ccilportal.members.services.calendar import ChangeHolidays, DayOff, seed_holidays
from ccilportal.site.hold_ups import hold_ups
from tests.cast import refused
from tests.pages import Page

FEDERAL_RESERVE = {
    2026: "01-01 01-19 02-16 05-25 06-19 09-07 10-12 11-11 11-26 12-25",
    2027: "01-01 01-18 02-15 05-31 07-05 09-06 10-11 11-11 11-25",
}


def test_no_dollars_are_due_on_any_of_the_federal_reserves_holidays(cast):
    seed_holidays(cast.book)
    closed = {
        date.fromisoformat(f"{year}-{day}")
        for year, days in FEDERAL_RESERVE.items()
        for day in days.split()
    }
    both = calendars(cast.book)
    assert set(both.new_york) == closed
    assert not any(map(both.is_value_date, closed))
    assert closed <= set(holidays(cast.book, "USD"))
    assert date(2026, 6, 19) not in holidays(cast.book)
    assert date(2027, 4, 1) in both.mumbai


def test_admins_edit_each_calendar_apart(cast):
    day = date(2026, 7, 3)
    cast.do(
        ChangeHolidays([DayOff(day, "The clearing house's"), DayOff(day, "Theirs", "new_york")])
    )
    cast.do(ChangeHolidays(remove=[day]))
    assert (calendars(cast.book).mumbai, calendars(cast.book).new_york) == ([], [day])
    with refused("no_such_holiday"):
        cast.do(ChangeHolidays(remove=[day]))
    assert "Theirs" in Page(cast.admin, cast.book.url("holidays")).text


def test_a_calendar_that_forwards_outrun_is_a_hold_up(cast):
    def warnings():
        return [task.text for task in hold_ups(cast.admin) if "calendar" in task.text]

    seed_holidays(cast.book)
    assert warnings() == []
    cast.book.holidays.filter(city="new_york", date__year=2027).delete()
    assert warnings() == ["New York's calendar has no holiday in 2027, which forwards can reach."]
