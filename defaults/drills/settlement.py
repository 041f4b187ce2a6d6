"""Drills of the USD/INR settlement segment: its figures, its openings, and the robots' parts."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from random import Random
from typing import Any

from ccilportal.core.models import Book
from ccilportal.core.services.proposals import propose
from ccilportal.core.steps import Step
from ccilportal.funds.models import Currency
from ccilportal.market.queries import current_snapshot, curves
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import BIDDER, Role, Segment
from ccilportal.members.queries import holidays, survivors
from ccilportal.rulebook.days import next_business_day
from ccilportal.rulebook.money import rupee_leg
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.value import price_on
from defaults.drills.market import MILLION
from defaults.drills.scenarios import ABSENT, LOW_BALL, Playbook, Terms
from defaults.models import Closure, Drill, Robot
from defaults.queries.closeout import CloseOut
from defaults.services.settlement import covers, making_whole
from defaults.services.settlement.allocation import Net, OpenShortage
from defaults.services.settlement.closing import CloseOutTrades
from defaults.services.settlement.collecting import CloseSettlementCase, Collect

UNTIL_CUT_OFF = timedelta(minutes=5)
FED_FUNDS = 4_3300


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


def _sound(drill: Drill, segment: Segment) -> list[str]:
    return [member.code for member in survivors(segment) if member.code not in drill.defaulters]


def _deals(drill: Drill, segment: Segment) -> Iterator[Deal]:
    """Each defaulter has sold dollars to every other member, for the next two business days."""
    book, random = drill.book, Random(drill.setup.seed)
    day, points = book.today(), curves(book)[0].points
    for _ in range(2):
        day = next_business_day(day, holidays(book))
        rate = price_on(min(max(day, points[0].date), points[-1].date), points)
        for code in drill.defaulters:
            for other in _sound(drill, segment):
                usd = -random.randint(2, 40) * MILLION
                yield Deal(f"{code}-{other}-{day:%m%d}", code, other, usd, rate, day)


def _spot(book: Book, *, shocked: bool) -> int:
    """The shock came between the day's settlement and the sale of what is withheld."""
    loaded = curves(book).order_by("-pk" if shocked else "pk")
    return loaded[0].points[0].rate


def shortage(drill: Drill) -> OpenShortage:
    """The defaulters owe the day's dollars, and pay only half."""
    book, random = drill.book, Random(drill.setup.seed)
    rate, segment = _spot(book, shocked=False), book.segments.get(code=drill.segment)
    owed = {code: random.randint(100, 300) * MILLION for code in drill.defaulters}
    weights = {code: random.randint(1, 20) for code in _sound(drill, segment)}
    usd = owed | pro_rata(-sum(owed.values()), weights)
    inr = {code: rupee_leg(amount, rate) for code, amount in usd.items()}
    inr[drill.defaulters[0]] -= sum(inr.values())
    nets = [Net(code, usd[code], inr[code]) for code in usd]
    failed = {code: amount // 2 for code, amount in owed.items()}
    cut_off = book.now().replace(microsecond=0) + UNTIL_CUT_OFF
    return OpenShortage(
        segment.code, Currency.USD, book.today(), nets, failed, rate, FED_FUNDS, cut_off
    )


def report_covers(s: CloseOut) -> None:
    """A few paise worse than the close-out price, or for a low-baller a whole rupee worse."""
    robots = Robot.objects.filter(role__book=s.book, role__kind=BIDDER).exclude(character=ABSENT)
    reported = s.case.covers.values("member")
    for robot in robots.exclude(role__member__in=reported) if s.takes_covers else ():
        code = robot.role.party.code
        random = Random(f"{robot.seed} {code}")
        worse = 1_0000 if robot.character == LOW_BALL else random.randint(200, 800)
        if dealt := list(_covers(s, code, worse)):
            with suppress(Refusal):
                propose(by=robot.role, matter=s.matter, step=covers.ReportCovers(code, dealt))


def _covers(s: CloseOut, code: str, worse: int) -> Iterator[covers.CoverTerms]:
    for trade in s.trades_of(code):
        rate = trade.price - worse if trade.bought > 0 else trade.price + worse
        yield covers.CoverTerms(trade.date, trade.usd, rate)


def _decide(s: CloseOut) -> Step[Any]:
    outlier = covers.Decision(False, "The rate is far outside the market's range.")
    return covers.DecideCovers(
        {c.pk: outlier if s.is_outlier(c) else covers.Decision(True) for c in s.undecided}
    )


def _pass_on(step: type[Collect[Any]]) -> Terms:
    return lambda s: step() if s.waiting(step.debt) else None


SHORTAGE: Playbook = {
    making_whole.Replenish: _pass_on(making_whole.Replenish),
    making_whole.SellWithheld: lambda s: making_whole.SellWithheld(_spot(s.book, shocked=True)),
    making_whole.RecoverInterest: _pass_on(making_whole.RecoverInterest),
    CloseSettlementCase: lambda s: CloseSettlementCase(),
}
CLOSE_OUT: Playbook = {
    CloseOutTrades: lambda s: CloseOutTrades(Closure.Moment.END),
    covers.DecideCovers: _decide,
    covers.FixLosses: lambda s: covers.FixLosses(),
    covers.RecoverLoss: _pass_on(covers.RecoverLoss),
    CloseSettlementCase: lambda s: CloseSettlementCase(),
}
