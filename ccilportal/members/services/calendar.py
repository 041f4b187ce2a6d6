"""The two calendars of holidays, which admins keep."""

from collections.abc import Sequence

from ccilportal.core.models import Book, Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Kind, Row, Table
from ccilportal.members.models import Holiday
from ccilportal.members.services.steps import AdminStep
from ccilportal.members.usual_holidays import usual_holidays, years_in_reach
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.records import Day, Record
from ccilportal.rulebook.refusal import Refusal

City = Holiday.City


def seed_holidays(book: Book) -> None:
    Holiday.objects.bulk_create(
        Holiday(book=book, city=city, date=day, name=name)
        for city in City.values
        for day, name in usual_holidays(city, years_in_reach(book.today())).items()
    )


def running_out(city: str, year: int) -> str:
    return f"{City(city).label}'s calendar has no holiday in {year}, which forwards can reach."


class DayOff(Record):
    date: Day
    name: str
    city: str = City.MUMBAI.value


class ChangeHolidays(AdminStep):
    slug = "change-holidays"
    page = "holidays"
    title = "Add or remove a holiday"
    about = "Mumbai's holidays decide business days. Value dates need New York to be open too."
    remedy = corrected_by("change-holidays", "Deadlines that were set meanwhile stay.")

    add: Sequence[DayOff] = ()
    remove: Sequence[Day] = ()
    remove_from: str = City.MUMBAI.value

    def plan(self, book: Book) -> Blocks:
        names = dict(book.holidays.filter(city=self.remove_from).values_list("date", "name"))
        for day in sorted(set(self.remove) - set(names)):
            message = (
                f"{day_text(day)} is not a holiday in {City(self.remove_from).label}. "
                "To add it, give it a name."
            )
            raise Refusal("no_such_holiday", message, field="date")
        rows: dict[str, list[Row]] = {city: [] for city in City.values}
        for each in self.add:
            rows[each.city].append(("Add", each.date, each.name))
        rows[self.remove_from] += [("Remove", day, names[day]) for day in self.remove]
        columns: dict[str, Kind] = {"Action": "text", "Date": "day", "Name": "text"}
        return [Table(f"Holidays in {x.label}", columns, rows[x]) for x in City if rows[x]]

    def apply(self, book: Book, by: Person) -> str:
        book.holidays.filter(city=self.remove_from, date__in=self.remove).delete()
        for day in self.add:
            book.holidays.update_or_create(
                city=day.city, date=day.date, defaults={"name": day.name}
            )
        return book.url("holidays")
