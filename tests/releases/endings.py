"""Carrying each kind of case from where the scene leaves it to its close."""

from ccilportal.members.models import BIDDER, OFFICER
from defaults import autopilot
from defaults.cases.closing import CloseCase
from defaults.closeout.steps.losses import FixLosses, RecoverLoss
from defaults.models import Case
from defaults.segment.steps.liquidation import EnterLoss
from defaults.shortage.steps.interest import RecoverInterest
from defaults.shortage.steps.replenishment import Replenish
from tests.cast import Cast, Play, lakh
from tests.defaults.debts.desk import MONDAY, TUESDAY, Desk, SettlementPlay
from tests.funds.house import FundPlay


class StoredCast(Cast):
    """The cast of a book that is already there."""

    def __init__(self, book):
        self.book, self.officer = book, autopilot.first(book, OFFICER)
        self.bidders = {role.member.code: role for role in book.roles.filter(kind=BIDDER)}


class StoredDesk(Desk):
    def __init__(self, cast):
        self.cast, self.book = cast, cast.book


def finish(case):
    case = Case.objects.get(pk=case.pk)
    ENDINGS[case.kind](StoredCast(case.book), case)


def _forward(cast, case):
    play = Play(cast, case)
    if not case.settled_at:
        if not play.round:
            play.announce(All=lakh(-9))
            play.bid("A", (10, -7))
        play.close()
        play.finalise()
    play.pay()
    play.do(CloseCase())


def _segment(cast, case):
    play = FundPlay(cast, case)
    play.close()
    play.do(EnterLoss(lakh(45), "Five units"))
    play.finalise()
    play.pay()
    play.do(CloseCase())


def _shortage(cast, case):
    play = SettlementPlay(cast, case)
    StoredDesk(cast).go_to(MONDAY)
    play.do(Replenish({"Y": play.owing()["Y shortfall"]}))
    play.do(RecoverInterest({"Y": play.owing()["Y interest"]}))
    play.finish()


def _close_out(cast, case):
    play = SettlementPlay(cast, case)
    play.admit_all()
    StoredDesk(cast).go_to(TUESDAY)
    play.do(FixLosses())
    play.do(RecoverLoss({"X": play.owing()["X close_out"]}))
    play.finish()


ENDINGS = {
    Case.Kind.FORWARD: _forward,
    Case.Kind.SEGMENT: _segment,
    Case.Kind.SHORTAGE: _shortage,
    Case.Kind.CLOSE_OUT: _close_out,
}
