"""The demo's USD/INR settlement segment, with a shortage and a close-out that are under way."""

from datetime import timedelta
from random import Random

from ccilportal.core.models import Book
from ccilportal.core.services.proposals import propose
from ccilportal.funds.models import Currency
from ccilportal.funds.services.funding import CreateSegment
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import BIDDER, OFFICER, Segment
from ccilportal.members.queries import by_code, holidays
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.days import next_business_day
from ccilportal.rulebook.money import CRORE, MILLION, rupee_leg
from defaults.autopilot import carry, first
from defaults.closeout.facts import CloseOutFacts
from defaults.closeout.steps.closing_out import CloseOutTrades
from defaults.closeout.steps.covers import CoverTerms, ReportCovers
from defaults.closeout.steps.decisions import RecordRange
from defaults.closeout.steps.declaration import DeclareCloseOut
from defaults.demo import world
from defaults.drills.market import SPOT
from defaults.models import Closure
from defaults.shortage.steps.credit import SetCreditLine
from defaults.shortage.steps.opening import Net, OpenShortage

SEGMENT = "FX"
SMALLER = [
    *("Ashoka", "Bakul", "Champa", "Deodar", "Elaichi", "Falgu", "Gulmohar", "Henna", "Imli"),
    *("Jamun", "Kadamba", "Lavang", "Mahua", "Neem", "Peepal", "Rudra", "Semal", "Tagar", "Vetas"),
]
PAYERS = {"Ketaki": 260, "Malhar": 190, "Nilgiri": 150}
"""What each is to pay, in millions of dollars."""
SHORT, DEFAULTER = "KETAKI", "ONYX"


def play(book: Book) -> None:
    carry(book.matter, CreateSegment(SEGMENT, "USD/INR Settlement", Segment.Kind.SETTLEMENT))
    known = by_code(book)
    joining = [
        MemberTerms(c, known[c].name, [SEGMENT, *(each.code for each in known[c].segments.all())])
        for c in world.BANKS
    ]
    for name in (*SMALLER, *PAYERS, DEFAULTER.title()):
        joining.append(MemberTerms(name.upper(), f"{name} Bank", [SEGMENT]))
    carry(book.matter, SaveMembers(joining))
    carry(book.matter, SetCreditLine("Harbour Trust, New York", Currency.USD, 40 * MILLION))
    carry(book.matter, SetCreditLine("Fort Bank, Mumbai", Currency.INR, 500 * CRORE))
    _close_out(book)
    _fall_short(book)


def _fall_short(book: Book) -> None:
    """Twenty-six banks are due $600m. The first ten are at half, and the next ten bear the rest."""
    sizes = [62, 55, 48, 44, 40, 36, 33, 30, 27, 25, *range(20, 4, -1)]
    receivers = [*world.BANKS, *(name.upper() for name in SMALLER)]
    usd = {code: -size for code, size in zip(receivers, sizes, strict=True)}
    usd |= {name.upper(): size for name, size in PAYERS.items()}
    nets = [Net(code, n * MILLION, rupee_leg(n * MILLION, SPOT)) for code, n in usd.items()]
    cut_off = book.now().replace(minute=0, second=0, microsecond=0) + timedelta(hours=6)
    failed = {SHORT: 260 * MILLION}
    step = OpenShortage(SEGMENT, Currency.USD, book.today(), nets, failed, SPOT, 4_3300, cut_off)
    carry(book.matter, step)


def _close_out(book: Book) -> None:
    """Three counterparties have covered, one of them far from the market. The others have not."""
    random, closed, banks = Random(5), holidays(book, "USD"), list(world.BANKS)
    tom = next_business_day(book.today(), closed)
    deals = [
        Deal(
            f"{member}-{day:%y%m%d}-{bank}",
            member,
            bank,
            way * (-2 if bank == banks[-1] else random.randint(3, 12)) * MILLION,
            SPOT + 25 * random.randint(-40, 40),
            day,
        )
        for member in (DEFAULTER, SHORT)
        for day, way in ((tom, 1), (next_business_day(tom, closed), -1))
        for bank in banks
    ]
    segment = book.segments.get(code=SEGMENT)
    load_trades(by=first(book, OFFICER), segment=segment, day=book.today(), deals=deals)
    carry(book.matter, DeclareCloseOut(SEGMENT, DEFAULTER, "It was put under a moratorium."))
    case = book.cases.get(member__code=DEFAULTER)
    carry(case.matter, CloseOutTrades(Closure.Moment.END))
    carry(case.matter, RecordRange(SPOT - 600, SPOT + 700))
    facts = CloseOutFacts(case)
    for bank, worse_by in zip(banks[1:4], (300, 550, 9000), strict=True):
        covers = [
            CoverTerms(t.date, t.usd, t.price + (-worse_by if t.side == "buy" else worse_by))
            for t in facts.trades_of(bank)
        ]
        by = first(book, BIDDER, member__code=bank)
        propose(by=by, matter=case.matter, step=ReportCovers(bank, covers))
