"""A book of a given size, made through the real services."""

from collections.abc import Iterator
from datetime import date, timedelta
from random import Random

from auctions.draft import Page
from auctions.models import Bid, Round
from auctions.services.drafts import editing
from bench.sizes import Size
from ccilportal.core.models import Book
from ccilportal.core.services.books import open_book
from ccilportal.funds.services.funding import CreateSegment, SetContributions, SetPots, load_margins
from ccilportal.market.services.daily import load_curve, load_gross_positions
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import ADMIN, AUDITOR, BIDDER, DMC, OFFICER
from ccilportal.members.services.people import Invitee, SeatCommittee, give_role
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.money import CRORE, LAKH, MILLION
from defaults.autopilot import bid, carry, convene, first
from defaults.drills import market
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.declaration import Declare
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SetReserves
from defaults.models.forward import Reserve

DECLARE = Declare("FF", "X", "It missed a margin call.")


def banks(size: Size) -> list[str]:
    return [f"B{number:03}" for number in range(size.members)]


def deals(size: Size, today: date, count: int, defaulters: int) -> Iterator[Deal]:
    """The defaulter's deals are spread evenly among the others, on every weekday for a year."""
    random, codes = Random(count), banks(size)
    days = [n for n in range(7, 367) if (today + timedelta(n)).weekday() < 5]
    for number in range(count):
        (member, other), ahead = random.sample(codes, 2), random.choice(days)
        own = defaulters and number % (count // defaulters) == 0
        usd = random.choice([3, 2, 1, -1, -2]) * MILLION // 10
        rate = market.forward_rate(ahead) + random.randint(0, 4_0000)
        day = today + timedelta(ahead)
        yield Deal(f"T{count}-{number}", "X" if own else member, other, usd, rate, day)


def found(size: Size) -> Book:
    book, codes = open_book(slug="bench", name="Benchmark", kind=Book.Kind.DRILL), banks(size)
    for number, kind in enumerate((ADMIN, ADMIN, OFFICER, OFFICER, AUDITOR)):
        give_role(book, Invitee(f"{kind}{number}@bench.invalid", f"{kind} {number}", kind))
    carry(book.matter, CreateSegment("FF", "Forex Forward"))
    carry(book.matter, SaveMembers([MemberTerms(c, f"Bank {c}", ["FF"]) for c in [*codes, "X"]]))
    for code in codes:
        give_role(book, Invitee(f"{code}@bench.invalid", f"Bidder {code}", BIDDER, code))
    seats = [give_role(book, Invitee(f"dmc{c}@bench.invalid", c, DMC, c)).pk for c in codes[:3]]
    carry(book.matter, SeatCommittee("FF", seats, 2))
    carry(book.matter, SetContributions("FF", dict.fromkeys([*codes, "X"], 5 * CRORE)))
    carry(book.matter, SetPots("FF", {"TRANCHE-1": 10 * CRORE}))

    officer, segment, today = first(book, OFFICER), book.segments.get(), book.today()
    load_margins(by=officer, segment=segment, amounts=dict.fromkeys([*codes, "X"], 5 * CRORE))
    load_curve(by=officer, day=today, interest=market.INTEREST, points=market.curve(today))
    history = market.gross_positions(today, {code: 1 + n % 9 for n, code in enumerate(codes)})
    load_gross_positions(by=officer, segment=segment, rows=history)
    trades = deals(size, today, size.book, size.portfolio)
    load_trades(by=officer, segment=segment, day=today, deals=trades)
    return book


def open_round(book: Book, size: Size) -> Round:
    """Half of the units that will be asked for are on offer."""
    carry(book.matter, DECLARE)
    case, today, units = book.cases.get(), book.today(), size.bids // size.pools
    convene(case)
    ends = [today + timedelta(7 + 360 * (n + 1) // size.pools) for n in range(size.pools)]
    carry(case.matter, FixPools([PoolTerms(f"P{n}", units, until=d) for n, d in enumerate(ends)]))
    reserves = {f"P{n}": Reserve(below=LAKH) for n in range(size.pools)}
    carry(case.matter, SetReserves(reserves, today))
    carry(case.matter, AnnounceRound(book.now() + timedelta(hours=3)))
    return case.matter.auction.rounds.get()


def _tickets(auction_round: Round, size: Size) -> Iterator[tuple[str, list[tuple[str, int, int]]]]:
    random, values = Random(size.bids), list(auction_round.offers.values_list("lot__name", "value"))
    for number, code in enumerate(banks(size)):
        pools = [values[(number + n) % size.pools] for n in range(size.bids // size.members)]
        yield code, [(name, 2, (value or 0) - random.randrange(LAKH)) for name, value in pools]


def place_all_bids(auction_round: Round, size: Size) -> None:
    for code, bids in _tickets(auction_round, size):
        bid(auction_round, code, bids)


def draft_all_bids(auction_round: Round, size: Size) -> None:
    lots = dict(auction_round.offers.values_list("lot__name", "lot"))
    for code, bids in _tickets(auction_round, size):
        trader = auction_round.book.roles.get(kind=BIDDER, member__code=code).person
        with editing(trader, auction_round.seats.get(member__code=code)) as draft:
            draft.add([Bid(lots[name], *terms) for name, *terms in bids], Page("", 0))
