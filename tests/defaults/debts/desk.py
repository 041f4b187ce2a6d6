"""The cast's settlement segment.

On Thursday 14 May 2026, at 80 rupees a dollar, X is to pay $10m and Y $2m. A is to receive $6m,
B $4m and C $2m. There is a line of $1m. Friday is a holiday, so the next business day is Monday.
"""

from datetime import date, datetime, time

from ccilportal.core.services.books import move_clock
from ccilportal.core.services.proposals import propose
from ccilportal.funds.models import Currency
from ccilportal.funds.queries.ledger import net_into
from ccilportal.funds.services.funding import CreateSegment
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import Segment
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.days import IST
from defaults.closeout.steps.closing_out import CloseOutTrades
from defaults.closeout.steps.covers import CoverTerms, ReportCovers
from defaults.closeout.steps.decisions import CoverDecision, DecideCovers
from defaults.closeout.steps.declaration import DeclareCloseOut
from defaults.debts.collecting import CloseSettlementCase
from defaults.models import Closure
from defaults.shortage.steps.credit import SetCreditLine
from defaults.shortage.steps.opening import Net, OpenShortage
from tests.cast import MILLION, Play, run_due_jobs

START, END = Closure.Moment
THURSDAY, FRIDAY, MONDAY, TUESDAY = (date(2026, 5, day) for day in (14, 15, 18, 19))
NETS = [
    Net(code, n * MILLION, -80 * n * MILLION)
    for code, n in {"X": 10, "Y": 2, "A": -6, "B": -4, "C": -2}.items()
]
DEALS = [
    Deal("S0", "X", "A", MILLION, 85_0000, THURSDAY),
    Deal("S1", "X", "A", 9 * MILLION, 85_2000, MONDAY),
    Deal("S2", "X", "B", 7 * MILLION, 85_2000, MONDAY),
    Deal("S3", "B", "X", MILLION, 85_1000, MONDAY),
    Deal("S4", "X", "C", -5 * MILLION, 85_1000, MONDAY),
    Deal("S5", "X", "C", -2 * MILLION, 85_1000, TUESDAY),
    Deal("S6", "A", "B", 3 * MILLION, 85_1000, TUESDAY),
]


def add_settlement_segment(cast):
    """Every bank of the cast joins it, and so does Y."""
    cast.do(CreateSegment("FX", "USD/INR", Segment.Kind.SETTLEMENT))
    segment = cast.book.segments.get(code="FX")
    segment.members.set(cast.book.members.all())
    cast.do(SaveMembers([MemberTerms("Y", "Bank Y", ["FX"])]))
    return segment


class Desk:
    def __init__(self, cast):
        self.cast, self.book, self.segment = cast, cast.book, add_settlement_segment(cast)
        self.book.holidays.create(date=FRIDAY, name="A long weekend")
        cast.do(SetCreditLine("Lender", Currency.USD, MILLION))
        self.load_trades(DEALS)

    def load_trades(self, deals):
        load_trades(by=self.cast.officer, segment=self.segment, day=self.book.today(), deals=deals)

    def go_to(self, day, hour=10):
        move_clock(by=self.cast.officer, to=datetime.combine(day, time(hour), IST))
        run_due_jobs()

    def opened(self, step, play=None):
        (play or self.cast).do(step)
        return SettlementPlay(self.cast, self.book.cases.first())

    def terms(self, currency=Currency.USD, nets=NETS, **failed):
        """Interest comes to 7.2% a year for dollars, which is 0.02% a day."""
        cut_off = datetime.combine(self.book.today(), time(17), IST)
        return OpenShortage("FX", currency, cut_off.date(), nets, failed, 80_0000, 5_2000, cut_off)

    def shortage(self, **terms):
        return self.opened(self.terms(**terms))

    def fixed_shortage(self, **terms):
        play = self.shortage(**terms)
        self.go_to(self.book.today(), 17)
        return play

    def declare(self, member="X"):
        return self.opened(DeclareCloseOut("FX", member, "It did not pay."))

    def closed_out(self):
        """At 85: for Monday A buys $6m and B $4m at 84.99. For Tuesday C sells $2m at 85.01."""
        play = self.declare()
        play.do(CloseOutTrades(END))
        return play


class SettlementPlay(Play):
    def say(self, step):
        return propose(by=self.cast.bidders[step.member], matter=self.matter, step=step)

    def cover(self, code, *covers, **more):
        return self.say(ReportCovers(code, [CoverTerms(*cover) for cover in covers], **more))

    def admit_all(self):
        self.do(DecideCovers({cover.pk: CoverDecision(True) for cover in self.facts.undecided}))

    def owing(self):
        """What is outstanding, signed, by member and kind."""
        found = {}
        for o in self.facts.obligations:
            if o.outstanding:
                key = f"{o.member.code} {o.kind}"
                found[key] = found.get(key, 0) + o.outstanding * (1 if o.amount > 0 else -1)
        return found

    def pay_out(self):
        self.pay(amount__lt=0)

    def finish(self):
        """Pay what is ordered, close, and see that no account of the case holds a cent."""
        self.pay_out()
        self.do(CloseSettlementCase())
        assert not leftovers(self.case)


def leftovers(case):
    return {
        (currency, account): amount
        for currency in Currency
        for account, amount in net_into(case.matter.transfers.filter(currency=currency)).items()
        if amount and account not in ("outside", "outside/house")
    }
