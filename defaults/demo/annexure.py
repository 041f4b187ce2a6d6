"""The demo's finished case: bids that lead to the losses and ranks of FF Annexure 2."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from random import Random

from ccilportal.core.models import Book
from ccilportal.core.services.books import move_clock
from ccilportal.funds.queries.ledger import unpaid
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import OFFICER
from ccilportal.members.queries import calendars, next_noon
from ccilportal.rulebook.money import CRORE, in_rupees
from defaults.autopilot import bid, carry, convene, first, ring_the_bell
from defaults.cases.closing import CloseCase
from defaults.demo import world
from defaults.drills import market
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.declaration import Declare
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SetReserves
from defaults.forward.steps.settlement import Finalise
from defaults.models.forward import Reserve

DEFAULTER = "XENON"
UNITS = 100
POOLS = {
    "Near": ((7, 92), 1200 * CRORE, (5, 6, 1, 2, 4, 7, 3)),
    "Middle": ((92, 183), 900 * CRORE, (2, 5, 4, 3, 7, 1, 6)),
    "Far": ((183, 275), 150 * CRORE, (5, 3, 1, 2, 4, 7, 6)),
    "Long": ((275, market.LONGEST), 50 * CRORE, (1, 7, 6, 3, 2, 4, 5)),
}
"""Each pool's days to settlement, its loss, and the ranks of P to V in it."""


def play(book: Book) -> None:
    officer, today = first(book, OFFICER), book.today()

    def wait(minutes: int) -> None:
        move_clock(by=officer, to=book.now() + timedelta(minutes=minutes))

    world.admit(book, DEFAULTER, "Xenon Bank", margin=160, contribution=40)
    load_trades(
        by=officer, segment=book.segments.get(code=world.SEGMENT), day=today, deals=_portfolio(book)
    )
    carry(book.matter, Declare(world.SEGMENT, DEFAULTER, "It missed the morning's margin call."))
    case = book.cases.get(member__code=DEFAULTER)
    convene(case)
    wait(35)
    pools = [
        PoolTerms(name, UNITS, margin=loss // UNITS // 4, until=today + timedelta(days[1] - 1))
        for name, (days, loss, _) in POOLS.items()
    ]
    carry(case.matter, FixPools(pools))
    wait(25)
    reserves = {name: Reserve(-loss * 104 // 100 // UNITS) for name, (_, loss, _) in POOLS.items()}
    carry(case.matter, SetReserves(reserves, today))
    carry(
        case.matter, AnnounceRound(book.now().replace(second=0, microsecond=0) + timedelta(hours=1))
    )
    auction_round = case.matter.auction.rounds.get()
    expected = {str(pool): pool.expected for pool in case.pools.all()}
    for code in world.BANKS:
        wait(8)
        bid(
            auction_round,
            code,
            [each for name in POOLS for each in _bids(name, expected[name], code)],
        )
    ring_the_bell(auction_round)
    wait(40)
    carry(case.matter, Finalise(next_noon(book)))
    move_clock(by=officer, to=next_noon(book) - timedelta(hours=1))
    owing = {each.pk: each.outstanding for each in unpaid(case.matter.obligations.all())}
    carry(case.matter, RecordPayments(owing, "by RTGS"))
    carry(case.matter, CloseCase())


def _portfolio(book: Book) -> Iterator[Deal]:
    """Dollars bought when the rupee was weaker, sized so that each pool is worth about its loss."""
    random, today = Random(2), book.today()
    for days, loss, _ in POOLS.values():
        count = 40 + loss // (2 * CRORE)
        drawn = list(
            market.deals(
                random,
                today,
                DEFAULTER,
                list(world.BANKS),
                count,
                days=days,
                buying=0.8,
                off_market=3_2000,
                holidays=calendars(book),
            )
        )
        lost = sum(
            in_rupees(d.usd, d.rate - market.forward_rate((d.date - today).days)) for d in drawn
        )
        scale = Fraction(loss, lost) * Fraction(99, 100)
        yield from (replace(deal, usd=round(round(deal.usd * scale), -5)) for deal in drawn)


def _bids(pool: str, expected: dict[str, int], code: str) -> Iterator[tuple[str, int, int]]:
    """The more senior a bank is to be, the more it wins and the better its price."""
    _, loss, ranks = POOLS[pool]
    lead = {bank: 4 - rank for bank, rank in zip(world.BANKS, ranks, strict=True)}
    units = {bank: expected[bank] + lead[bank] for bank in lead}
    step = loss // UNITS // 250
    base = (-loss - step * sum(units[bank] * lead[bank] for bank in lead)) // UNITS
    yield pool, units[code], base + step * lead[code]
    if lead[code] <= 0:
        yield pool, 8, base + step * (2 * lead[code] - 5)
