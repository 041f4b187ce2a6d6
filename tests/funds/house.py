"""The cast, with two Core SGFs and a securities segment. Every figure is in lakh.

EQ: MRC 100, penalties 2, corporation 40, exchange 25, earmark 3, and A 10, B 20, C 30, X 5.
DER: MRC 300, corporation 100, exchange 50, and A 10. The remaining resources are 40.
So a default of X in EQ, whose margin there is 15, meets rows of 20, 5, 2, 25, 100, 3 and 10.
"""

from datetime import date

from ccilportal.funds.services.funding import (
    CreateSegment,
    SetContributions,
    SetPots,
    SetRemaining,
    load_margins,
)
from ccilportal.funds.services.insurance import AddPolicy
from ccilportal.funds.services.monthly import Recompute, SetCorpus
from ccilportal.members.models import Segment
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.segment.steps.declaration import DeclareOnFund
from defaults.segment.steps.liquidation import EnterLoss
from defaults.segment.steps.settlement import ShareLoss
from tests.cast import Cast, Play, lakh
from tests.defaults.checks import in_lakh
from tests.once import once


def lakhs(**amounts):
    return {key: lakh(amount) for key, amount in amounts.items()}


class House(Cast):
    def __init__(self):
        super().__init__()
        self.do(CreateSegment("EQ", "Equity", Segment.Kind.CASH))
        self.do(CreateSegment("DER", "Derivatives", Segment.Kind.DERIVATIVES))
        self.do(CreateSegment("SEC", "Securities", Segment.Kind.SECURITIES))
        self.do(
            SaveMembers([MemberTerms(c, f"Bank {c}", ["FF", "EQ", "DER", "SEC"]) for c in "ABCXY"])
        )
        self.do(SetCorpus("EQ", lakh(100)))
        self.do(SetCorpus("DER", lakh(300)))
        self.do(SetPots("EQ", lakhs(PENALTIES=2, CORPORATION=40, EXCHANGE=25, EARMARK=3)))
        self.do(SetPots("DER", lakhs(CORPORATION=100, EXCHANGE=50)))
        self.do(SetContributions("EQ", lakhs(A=10, B=20, C=30, X=5)))
        self.do(SetContributions("DER", lakhs(A=10)))
        self.do(SetRemaining(lakh(40)))
        load_margins(by=self.officer, segment=self.fund("EQ").segment, amounts=lakhs(X=15))

    def fund(self, code):
        return self.book.funds.get(code=code)

    def insure(self, per_member=8, per_year=12, code="P", year=2026):
        period = date(year, 4, 1), date(year + 1, 3, 31)
        self.do(
            AddPolicy(
                code, "Insurer", *period, ["EQ", "DER", "FF"], lakh(per_member), lakh(per_year)
            )
        )

    def fill_securities(self):
        self.do(Recompute("SEC", lakhs(A=1, B=39), paid=True))
        self.do(Recompute("SEC-TPR", lakhs(A=1, C=9), paid=True))

    def default(self, member="X", fund="EQ", loss=None):
        self.do(DeclareOnFund(fund, member, "It did not pay."))
        play = FundPlay(self, self.book.cases.first())
        if loss is not None:
            play.do(EnterLoss(lakh(loss), "Closed out."))
        return play


usual_house = once(House)


class FundPlay(Play):
    def finalise(self):
        self.do(ShareLoss(self.cast.later(days=1)))
        return self


def used(play, revision=-1):
    found = list(play.case.reports.all())[revision].working.found(WATERFALL)
    return in_lakh((layer.name, layer.used) for layer in found.layers)
