from collections.abc import Sequence

from holidays import country_holidays

from ccilportal.core.models import Book, Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Row, Table
from ccilportal.members.models import Holiday
from ccilportal.members.services.steps import AdminStep
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.records import Day, Record
from ccilportal.rulebook.refusal import Refusal


def seed_holidays(book: Book) -> None:
    """Maharashtra's public holidays for this year and next: a start, for admins to correct."""
    year = book.today().year
    seeds = country_holidays("IN", subdiv="MH", years=[year, year + 1], language="en_IN")
    Holiday.objects.bulk_create(Holiday(book=book, date=d, name=n[:100]) for d, n in seeds.items())


class DayOff(Record):
    date: Day
    name: str


class ChangeHolidays(AdminStep):
    slug = "change-holidays"
    page = "holidays"
    title = "Add or remove a holiday"
    about = "A business day is a weekday that is not in this calendar."
    remedy = corrected_by("change-holidays", "Deadlines that were set meanwhile stay.")

    add: Sequence[DayOff] = ()
    remove: Sequence[Day] = ()

    def plan(self, book: Book) -> Blocks:
        names = dict(book.holidays.values_list("date", "name"))
        for day in sorted(set(self.remove) - set(names)):
            message = f"{day_text(day)} is not a holiday. To add it, give it a name."
            raise Refusal("no_such_holiday", message, field="date")
        rows: list[Row] = [("Add", day.date, day.name) for day in self.add]
        rows += [("Remove", day, names[day]) for day in self.remove]
        return [Table("Holidays", {"Action": "text", "Date": "day", "Name": "text"}, rows)]

    def apply(self, book: Book, by: Person) -> str:
        book.holidays.filter(date__in=self.remove).delete()
        for day in self.add:
            book.holidays.update_or_create(date=day.date, defaults={"name": day.name})
        return book.url("holidays")
