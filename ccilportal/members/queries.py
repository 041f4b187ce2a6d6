from collections.abc import Iterable
from datetime import date, datetime, time

from django.db.models import QuerySet

from ccilportal.core.models import Book, Person
from ccilportal.members.models import PARTIES, Holiday, Member, Role, Segment
from ccilportal.members.usual_holidays import years_in_reach
from ccilportal.rulebook.days import IST, next_business_day
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import load
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value_dates import Calendars

City = Holiday.City


def survivors(segment: Segment) -> QuerySet[Member]:
    """The clearing members that can be called, allocated to or charged."""
    return segment.members.filter(clearer=None, in_default=False).exclude(
        status=Member.Status.RESIGNED
    )


def survivor_codes(segment: Segment) -> list[str]:
    return list(survivors(segment).values_list("code", flat=True))


def name_of(book: Book, code: str) -> str:
    """For a refusal. A code that is nobody's stays as it was typed."""
    return book.members.filter(code=code).values_list("name", flat=True).first() or code


def member_named(book: Book, code: str, *, field: str = "member") -> Member:
    if member := book.members.filter(code=code).first():
        return member
    raise Refusal("no_such_member", f"No member has the code {code}.", field=field)


def segment_named(book: Book, code: str) -> Segment:
    if segment := book.segments.filter(code=code).first():
        return segment
    raise Refusal("no_such_segment", f"No segment has the code {code}.", field="segment")


def by_code(book: Book) -> dict[str, Member]:
    return {member.code: member for member in book.members.select_related("clearer")}


def people(book: Book, *kinds: str) -> list[Person]:
    roles = book.roles.filter(kind__in=kinds, active=True).select_related("person")
    return [role.person for role in roles]


def joined(roles: QuerySet[Role]) -> list[Role]:
    """Those that can sign in today. Somebody who is only invited cannot."""
    return [x for x in roles.filter(active=True).select_related("person") if not x.is_waiting]


def people_of(book: Book, members: Iterable[Member]) -> QuerySet[Person]:
    """A DMC official is not one of their bank's people."""
    roles = book.roles.filter(member__in=members, kind__in=PARTIES, active=True)
    return Person.objects.filter(pk__in=roles.values("person")).order_by("pk")


def calendars(book: Book) -> Calendars:
    days = list(book.holidays.values_list("city", "date"))
    return Calendars(**{city: [day for of, day in days if of == city] for city in City.values})


def holidays(book: Book, currency: str = "INR") -> set[date]:
    """The days on which this currency cannot be due. Dollars need both cities to be open."""
    both = calendars(book)
    return both.either if currency == "USD" else set(both.mumbai)


def years_missing(book: Book) -> dict[str, int]:
    """By city, the first year that a forward can reach and in which it has no holiday."""
    both, missing = calendars(book), {}
    for city in City.values:
        listed = {day.year for day in getattr(both, city)}
        if years := [year for year in years_in_reach(book.today()) if year not in listed]:
            missing[city] = years[0]
    return missing


def parameters(book: Book, on: date | None = None) -> Parameters:
    settings = book.settings.filter(effective__lte=on or book.today())
    return load(Parameters, dict(settings.values_list("name", "value")))


def next_noon(book: Book, currency: str = "INR") -> datetime:
    """When a payment falls due, unless an officer says otherwise."""
    day = next_business_day(book.today(), holidays(book, currency))
    return datetime.combine(day, time(12), IST)
