"""Books for browser tests. Each runs on the portal's data, and prints what its test must know."""

import json
from datetime import datetime, time, timedelta

from django.conf import settings
from django.db.models import Sum

from ccilportal.core.services.books import move_clock
from ccilportal.funds.services.funding import SetContributions
from ccilportal.market.queries import cleared
from ccilportal.market.services.daily import load_gross_positions
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import BIDDER, OFFICER, Segment
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.days import IST
from ccilportal.rulebook.expectations import Gross
from ccilportal.rulebook.money import CRORE
from ccilportal.rulebook.value_dates import Calendars
from defaults.autopilot import first
from defaults.demo import world
from defaults.demo.book import current_demo
from tests import annexures
from tests.cast import MILLION, Cast, browser_of


def go_to_next_thursday(book):
    """At ten, with no holiday ahead, so that no story depends on the day or hour of its run."""
    day = book.today() + timedelta(10 - book.today().weekday())
    book.holidays.filter(date__gte=day).delete()
    move_clock(by=first(book, OFFICER), to=datetime.combine(day, time(10), IST))


def cast_on_a_thursday():
    cast = Cast(deals=[])
    go_to_next_thursday(cast.book)
    cast.load_curve()
    return cast


def demo_on_a_thursday():
    book = current_demo()
    go_to_next_thursday(book)
    world.load_the_day(book)
    return book


def a_long_weekend():
    """Friday is a holiday, and Malhar Bank has trades for the Thursday after."""
    book = demo_on_a_thursday()
    day, segment = book.today(), book.segments.get(code="FX")
    book.holidays.create(date=day + timedelta(1), name="A long weekend")
    deals = [
        Deal(bank, "MALHAR", bank, millions * MILLION, 85_0000, day + timedelta(7))
        for bank, millions in {"PALASH": 9, "QUARTZ": 6, "RAAGA": -5}.items()
    ]
    load_trades(by=first(book, OFFICER), segment=segment, day=day, deals=deals)
    print(day)


def print_sign_ins(cast):
    cookie = settings.SESSION_COOKIE_NAME
    print(
        json.dumps(
            {
                role.person.name: browser_of(role).cookies[cookie].value
                for role in cast.book.roles.all()
            }
        )
    )


def three_banks():
    """The tests' usual cast, with its dates ahead of today's."""
    cast = cast_on_a_thursday()
    near, far = (cast.book.today() + timedelta(days) for days in (45, 135))
    dates = {"A": near, "B": near, "C": far}
    cast.load_trades(
        [Deal(f"T{code}", "X", code, MILLION, 87_0000, day) for code, day in dates.items()]
    )
    print_sign_ins(cast)


def annexure_1():
    """P to V survive, with gross positions in the ratio of their printed expectations."""
    cast = cast_on_a_thursday()
    today, banks = cast.book.today(), list(annexures.EXPECTED)
    cast.do(SaveMembers([MemberTerms(code, f"Bank {code}", ["FF"]) for code in banks]))
    cast.do(SetContributions("FF", dict.fromkeys("ABC", 0)))
    cast.load_margins(A=0, B=0, C=0)
    cast.do(SaveMembers([MemberTerms(code, f"Bank {code}") for code in "ABC"]))
    cast.do(SetContributions("FF", dict.fromkeys(banks, 5 * CRORE)))
    for code in banks:
        cast.role(f"bidder-{code}", BIDDER, code)
    history = [
        Gross(code, today - timedelta(1), n * MILLION) for code, n in annexures.EXPECTED.items()
    ]
    load_gross_positions(by=cast.officer, segment=cast.segment, rows=history)
    cast.load_trades(
        [Deal(f"T{code}", "X", code, 8 * MILLION, 87_0000, today + timedelta(60)) for code in banks]
    )
    print_sign_ins(cast)


def an_open_round():
    """Two bidders of Bank A, which has three bids standing for 100 units worth −₹6 lakh each."""
    cast = cast_on_a_thursday()
    day = cast.book.today() + timedelta(45)
    cast.load_trades([Deal("T1", "X", "A", 30 * MILLION, 87_0000, day)])
    cast.role("Ravi", BIDDER, "A")
    cast.open_round(units=100, minimum=2).bid("A", (4, -6), (5, -7), (6, -8))
    print_sign_ins(cast)


def two_month_ends():
    """X is long $8 million over two month ends. Only a flat curve has been loaded."""
    cast = cast_on_a_thursday()
    ends = [Calendars().month_end(cast.book.today() + timedelta(days)) for days in (45, 135)]
    deals = zip("AB", (5, 3), ends, strict=True)
    cast.load_trades([Deal(f"T{c}", "X", c, n * MILLION, 86_0000, day) for c, n, day in deals])
    print_sign_ins(cast)


def net_by_date():
    """The dollars and rupees of the whole cleared book."""
    rows = cleared(Segment.objects.get()).values_list("date").annotate(Sum("usd"), Sum("inr"))
    print(json.dumps({str(day): sums for day, *sums in rows.order_by("date")}))
