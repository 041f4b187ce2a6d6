"""Whether the figures of a day that fell short can stand, and whether they look right."""

from collections.abc import Iterator
from datetime import datetime, time

from ccilportal.core.models import Book
from ccilportal.core.slips import A_RUPEE, far_rate
from ccilportal.funds.models import Currency
from ccilportal.market.queries import spot
from ccilportal.members.models import Segment
from ccilportal.members.queries import holidays, name_of
from ccilportal.rulebook.days import IST, day_text, next_business_day
from ccilportal.rulebook.money import RATE_SCALE, plain
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shortage import equivalent
from defaults.debts.facts import end_of
from defaults.models import ShortDay

HIGHEST_BENCHMARK = 15 * RATE_SCALE
BENCHMARK_MOVE = 2 * RATE_SCALE


def check_day(segment: Segment, day: ShortDay) -> None:
    latest = end_of(next_business_day(day.date, holidays(segment.book, day.currency)))
    if not datetime.combine(day.date, time(), IST) <= day.cut_off <= latest:
        message = "The cut-off must fall between that day and the next business day."
        raise Refusal("bad_cut_off", message, field="cut_off")
    banks = set(segment.members.filter(clearer=None).values_list("code", flat=True))
    for code in sorted(day.nets[day.currency].keys() - banks):
        message = f"{name_of(segment.book, code)} is not a clearing member of {segment}."
        raise Refusal("no_such_member", message, field="nets")
    largest = max(map(abs, day.nets[day.currency].values()), default=0)
    equivalent(largest, day.currency, day.rate)  # It refuses a rate that makes this too large.


def doubts_about_day(book: Book, day: ShortDay) -> Iterator[str]:
    usd, inr = (sum(map(abs, day.nets[each].values())) for each in (Currency.USD, Currency.INR))
    implied = {"that of the obligations": inr * RATE_SCALE // usd} if usd and inr else {}
    yield far_rate("The rate", day.rate, spot(book) | implied)
    for rate in implied.values():
        what = "The rate between the obligations' rupees and dollars"
        yield far_rate(what, rate, spot(book) | {"the one entered": day.rate}, 10 * A_RUPEE)
    others = ShortDay.objects.filter(case__book=book, case__withdrawn_at=None).exclude(pk=day.pk)
    if day.benchmark > HIGHEST_BENCHMARK:
        yield f"The benchmark is {plain(day.benchmark, 4)}% a year. Is the decimal point right?"
    elif last := others.filter(currency=day.currency).order_by("date").last():
        usual = {f"that of {day_text(last.date)}": last.benchmark}
        yield far_rate("The benchmark", day.benchmark, usual, BENCHMARK_MOVE)


def doubt_about_sale(book: Book, day: ShortDay, rate: int) -> str:
    return far_rate("The rate", rate, {"the day's": day.rate} | spot(book))
