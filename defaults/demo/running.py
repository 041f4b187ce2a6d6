"""The demo as of today: a cleared book, a bank that can be declared, and a round that is open."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from itertools import chain, cycle
from random import Random

from auctions.services.clients import set_client_terms
from auctions.services.prefunding import RecordPrefunding
from ccilportal.core.models import Book
from ccilportal.funds.services.funding import load_margins
from ccilportal.market.queries import current_snapshot, curves, is_stale
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import BIDDER, CLIENT, OFFICER
from ccilportal.members.queries import calendars, survivors
from ccilportal.members.services.people import InvitePeople
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.money import CRORE, MILLION
from defaults.autopilot import carry, convene, first
from defaults.demo import world
from defaults.demo.world import SEGMENT
from defaults.drills import market
from defaults.drills.bidders import fill_seat, waiting_seats
from defaults.drills.officer import next_steps
from defaults.drills.scenarios import SCENARIOS
from defaults.forward.facts import ForwardFacts
from defaults.forward.foresight.hedge_parts import hedge_parts
from defaults.forward.foresight.hedges import spot_and_swaps
from defaults.forward.hedging import open_hedges
from defaults.forward.robots import fill_near_the_curve
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.declaration import Declare
from defaults.forward.steps.hedges import OrderHedges
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.models import Case, Robot

CLIENTS = {
    "KESAR": ("Kesar Exports", "PALASH"),
    "LOTUS": ("Lotus Mills", "WADI"),
    "MANGO": ("Mango Shipping", "WADI"),
}
LEANING = ("SARAS", "URVI")
"""They have sold dollars heavily, so that the stress test has something to find."""
SCENARIO = SCENARIOS["thin-auction"]
DOOMED = ["Yamini", "Zenith", "Amber", "Banyan", "Cedar", "Dhruva"]


def rebuild(book: Book) -> None:
    """The fund is filled again, and Wadi Bank joins, ripe for a default."""
    officer, today, banks = first(book, OFFICER), book.today(), list(world.BANKS)
    world.fill_the_fund(book)
    world.load_the_day(book)
    world.admit(book, "WADI", "Wadi Bank", margin=45, contribution=25)
    carry(
        book.matter,
        SaveMembers(
            [MemberTerms(c, name, [SEGMENT], clearer=bank) for c, (name, bank) in CLIENTS.items()]
        ),
    )
    carry(
        book.matter,
        InvitePeople(
            [
                world.invented("Ravi Pillai", BIDDER, "WADI"),
                world.invented("Isha Gupta", CLIENT, "KESAR"),
            ]
        ),
    )
    load_margins(
        by=officer,
        segment=book.segments.get(code=SEGMENT),
        amounts=dict.fromkeys(CLIENTS, 4 * CRORE),
    )
    carry(book.matter, RecordPrefunding("PALASH", 2 * CRORE))
    client = book.members.get(code="KESAR")
    set_client_terms(
        by=first(book, BIDDER, member=client.clearer), client=client, may_bid=True, limit=10
    )

    _seat_rivals(book)

    draw = partial(market.deals, Random(3), today, holidays=calendars(book))
    others = [bank for bank in banks if bank not in LEANING]
    deals = [
        *(draw(bank, banks, 220) for bank in banks),
        draw("WADI", banks, 240, buying=0.75, off_market=1_9000),
        *(draw(code, banks, 15, buying=0.8, off_market=1_0000) for code in CLIENTS),
    ]
    sales = chain(*(draw(bank, others, 48, days=(30, 380)) for bank in LEANING))
    deals.append(replace(deal, usd=-40 * MILLION) for deal in sales)
    _add_trades(book, chain(*deals), keep=False)


def keep_the_curve_fresh(book: Book) -> None:
    if not (curve := curves(book).first()) or is_stale(curve):
        world.load_the_day(book)


def open_a_round(book: Book) -> None:
    """Another invented bank defaults, and the scenario is played up to the bidding."""
    number, today = book.cases.filter(segment__code=SEGMENT).count(), book.today()
    lap, place = divmod(number - 1, len(DOOMED))
    name = DOOMED[place] + (f" {lap + 1}" if lap else "")
    code, random = name.upper().replace(" ", "-"), Random(number)
    banks = [m.code for m in survivors(book.segments.get(code=SEGMENT)) if m.code in world.BANKS]
    if not banks:
        return
    world.admit(book, code, f"{name} Bank", margin=12, contribution=6)
    draw = partial(market.deals, random, today, holidays=calendars(book))
    _add_trades(book, draw(code, banks, 400, buying=0.8, off_market=4_2000), keep=True)
    carry(book.matter, Declare(SEGMENT, code, "It did not pay its settlement obligation."))
    case = book.cases.get(member__code=code)
    convene(case)
    _hedge_half(case, banks)
    near = PoolTerms("Near dates", 160, minimum=2, margin=None, until=today + timedelta(182))
    pools = [near, PoolTerms("Far dates", 100, margin=None)]
    carry(case.matter, FixPools(pools, parts=hedge_parts(ForwardFacts(case), pools)))
    carry(case.matter, next(next_steps(ForwardFacts(case), SCENARIO)))
    carry(
        case.matter, AnnounceRound(book.now().replace(second=0, microsecond=0) + timedelta(hours=2))
    )
    for seat in waiting_seats().filter(round__auction__matter=case.matter).order_by("pk"):
        fill_seat(seat.pk)


def _hedge_half(case: Case, banks: Sequence[str]) -> None:
    """A spot deal and swaps are ordered, and the market takes half of each."""
    facts = ForwardFacts(case)
    suggested = spot_and_swaps(facts, facts.portfolio())
    carry(case.matter, OrderHedges.of(facts, case.member.code, suggested))
    for hedge, bank in zip(open_hedges(facts), cycle(banks), strict=False):
        fill = fill_near_the_curve(facts, hedge, bank)
        carry(case.matter, replace(fill, usd=fill.usd // 2))


def _seat_rivals(book: Book) -> None:
    """Robots bid for every bank but the tour's and one more. A visitor may still bid over them."""
    rivals = sorted(list(world.BANKS)[1:-1], key=lambda code: -world.SIZES[code])
    for code, character in zip(rivals, cycle(SCENARIO.characters)):
        role = first(book, BIDDER, member__code=code)
        Robot.objects.create(role=role, character=character, seed=1)


def _add_trades(book: Book, deals: Iterable[Deal], *, keep: bool) -> None:
    segment = book.segments.get(code=SEGMENT)
    if keep and (snapshot := current_snapshot(segment)):
        bought = snapshot.trades.filter(usd__gt=0)
        rows = bought.values_list(
            "reference", "member__code", "counterparty__code", "usd", "rate", "date"
        )
        deals = chain([Deal(*row) for row in rows], deals)
    load_trades(by=first(book, OFFICER), segment=segment, day=book.today(), deals=deals)
