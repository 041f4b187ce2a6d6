"""What drills of a shortage and of a close-out share: a settlement segment with trades."""

from collections.abc import Iterator
from random import Random
from typing import Any

from ccilportal.funds.models import Currency
from ccilportal.market.queries import current_snapshot, curves
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import Role, Segment
from ccilportal.members.queries import holidays, survivors
from ccilportal.rulebook.days import next_business_day
from ccilportal.rulebook.money import MILLION
from ccilportal.rulebook.value import price_near
from defaults.cases.robots import Terms
from defaults.debts.collecting import Collect
from defaults.models import Drill


def prepare(drill: Drill, forward: Segment, by: Role) -> Segment:
    """The book's own settlement segment if it has the defaulters, with trades and some credit."""
    book = drill.book
    for segment in book.segments.filter(kind=Segment.Kind.SETTLEMENT):
        if survivors(segment).filter(code__in=drill.defaulters).count() == len(drill.defaulters):
            break
    else:
        name = "USD/INR settlement"
        segment = book.segments.create(code="FX-DRILL", name=name, kind=Segment.Kind.SETTLEMENT)
        segment.members.set(forward.members.all())
    if not current_snapshot(segment):
        load_trades(by=by, segment=segment, day=book.today(), deals=_deals(drill, segment))
    if not drill.setup.copy:
        book.credit_lines.create(lender="A lender", currency=Currency.USD, limit=20 * MILLION)
    return segment


def sound_members(drill: Drill, segment: Segment) -> list[str]:
    return [member.code for member in survivors(segment) if member.code not in drill.defaulters]


def _deals(drill: Drill, segment: Segment) -> Iterator[Deal]:
    """Each defaulter has sold dollars to every other member, for the next two business days."""
    book, random = drill.book, Random(drill.setup.seed)
    day, points = book.today(), curves(book)[0].points
    for _ in range(2):
        day = next_business_day(day, holidays(book, "USD"))
        rate = price_near(day, points)
        for code in drill.defaulters:
            for other in sound_members(drill, segment):
                usd = -random.randint(2, 40) * MILLION
                yield Deal(f"{code}-{other}-{day:%m%d}", code, other, usd, rate, day)


def passing_on(step: type[Collect[Any]]) -> Terms:
    return lambda facts: step() if facts.waiting(step.debt) else None
