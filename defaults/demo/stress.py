"""The demo's sixty days of stress tests: the real rule, on today's book as it might have been."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from random import Random

from ccilportal.core.models import Book
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.members.models import OFFICER
from ccilportal.members.queries import holidays
from ccilportal.risk.models import StressDay
from ccilportal.risk.queries.inputs import Inputs
from ccilportal.risk.services import daily
from ccilportal.risk.services.settings import SetAffiliates
from ccilportal.risk.services.uploads import load_stress_losses
from ccilportal.rulebook.days import IST, next_business_day
from ccilportal.rulebook.money import LAKH
from ccilportal.rulebook.stress import ClearedBook
from ccilportal.rulebook.value import Point, Position
from defaults.autopilot import carry, first
from defaults.demo.world import SEGMENT

DAYS = 60
SWOLLEN = {16: 112, 17: 148, 18: 108}
"""So many business days ago, positions were this percent of today's. The middle one is an alert."""
UPLOADED = {"PALASH": 1500, "QUARTZ": 1200, "RAAGA": 900, "EKANT": 400, "OJAS": 250}
"""Each member's usual stress loss in currency derivatives, in lakh."""


def play(book: Book) -> None:
    carry(book.matter, SetAffiliates(dict.fromkeys(["SARAS", "QUARTZ"], "Saras group")))
    fund, random, closed = book.funds.get(code=SEGMENT), Random(7), holidays(book)
    days = [book.today()]
    while len(days) < DAYS:
        days.append(next_business_day(days[-1], closed, -1))
    daily.store(fund, list(_earlier(fund, days[1:], random)), None, "Invented stress tests")
    daily.run_if_changed(fund.pk)
    rows = [
        (day, code, random.randint(85, 115) * lakh * LAKH // 100)
        for day in days[:24]
        for code, lakh in UPLOADED.items()
    ]
    load_stress_losses(by=first(book, OFFICER), fund=book.funds.get(code="CDS"), rows=rows)


def _earlier(fund: Fund, days: list[date], random: Random) -> Iterator[StressDay]:
    """Walking back from today, positions and spot wander a little each day."""
    inputs = Inputs(fund_state(fund))
    today, percent, move = inputs.cleared_book(), 100, 0
    for back, day in enumerate(days, 1):
        percent = min(max(percent + random.randint(-4, 3), 80), 108)
        move = min(max(move + random.randint(-1500, 1500), -6000), 6000)
        was = _as_it_was(today, day, SWOLLEN.get(back, percent), move)
        morning = datetime.combine(day, time(9, 5), IST)
        loaded = dict.fromkeys(inputs.loaded(), morning - timedelta(minutes=5))
        tested = daily.stress_test(inputs.state, was, dict(loaded), ())
        tested.at = morning
        yield tested


def _as_it_was(book: ClearedBook, day: date, percent: int, move: int) -> ClearedBook:
    def scaled(position: Position) -> Position:
        return Position(position.date, position.usd * percent // 100, position.inr * percent // 100)

    accounts = [replace(x, positions=list(map(scaled, x.positions))) for x in book.accounts]
    curve = [Point(point.date, point.rate + move) for point in book.curve]
    return replace(book, date=day, curve=curve, accounts=accounts)
