"""A figure far from what it is compared with needs “I mean it”, and the approver is told."""

from dataclasses import replace

import pytest

from auctions.services.rounds import ExtendRound
from ccilportal.core.services.proposals import propose, vote
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.models import FEED
from ccilportal.site.todo import to_do
from defaults.cases.closing import CloseCase
from defaults.closeout.steps.closing_out import CloseOutTrades
from defaults.closeout.steps.covers import CoverTerms, ReportCovers
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.hedges import HedgeOrder, OrderHedges
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SetReserves
from defaults.forward.steps.sale import SellPool
from defaults.forward.steps.settlement import Finalise
from defaults.forward.steps.tearup import TearUpMember, TearUpUnits
from defaults.losses.calls import CallGap
from defaults.losses.recoveries import RecordRecovery
from defaults.models.forward import Reserve
from tests.api.system import System
from tests.cast import JUNE, MILLION, lakh
from tests.defaults.checks import sold_out
from tests.defaults.debts.desk import END, MONDAY, THURSDAY
from tests.pages import Page


def doubts(play, step):
    subject = step.subject(play.matter)
    step.checked_plan(subject)
    return " ".join(step.doubts(subject))


@pytest.fixture
def unreplenished(desk):
    play = desk.fixed_shortage(X=5 * MILLION)
    desk.go_to(MONDAY, 13)
    return play


def test_a_slip_is_sent_only_if_it_is_meant_and_the_approver_reads_it(cast, unreplenished):
    page = Page.of(cast.officer, unreplenished.matter, "sell-withheld").send(rate="850")
    warning = "The rate is 850.0000, but the day's is 80.0000 and the curve's spot is 85.0000."
    assert warning in page.text
    assert "If this proves wrong, use “Correct the sale's rate”" in page.text
    assert page.confirm() is None
    assert "Tick “I mean it”" in page.text
    proposal = page.send().confirm(meant=True)
    assert warning in Page(cast.second_officer, proposal.get_absolute_url()).text


def test_a_tick_is_good_only_for_the_doubt_that_was_shown(cast, unreplenished):
    page = Page.of(cast.officer, unreplenished.matter, "sell-withheld").send(rate="850")
    cast.load_curve(86_0000)
    assert page.confirm(meant=True) is None


def test_a_usual_figure_asks_for_nothing(cast, unreplenished):
    page = Page.of(cast.officer, unreplenished.matter, "sell-withheld").send(rate="85.2")
    assert "I mean it" not in page.text
    assert page.confirm().motion.doubts == []


def test_a_shortages_rate_and_benchmark(cast, desk):
    right = desk.terms(X=MILLION)
    assert not doubts(cast.book, right)
    assert "The rate is 8.5000" in doubts(cast.book, replace(right, rate=8_5000))
    assert "43.3000% a year" in doubts(cast.book, replace(right, benchmark=43_3000))


def test_a_cover(desk):
    play = desk.closed_out()
    assert "is 8.5000" in doubts(play, ReportCovers("A", [CoverTerms(MONDAY, MILLION, 8_5000)]))
    assert not doubts(play, ReportCovers("A", [CoverTerms(MONDAY, MILLION, 84_9000)]))


def test_closing_out_nothing_while_a_position_is_left_out(desk):
    desk.load_trades([Deal("S", "X", "A", 44 * MILLION, 85_0000, THURSDAY)])
    play = desk.declare()
    said = doubts(play, CloseOutTrades(END))
    assert "Nothing would be closed out. Its position of $44,000,000.00" in said


def test_a_hedge_a_reserve_a_round_and_a_tear_up(cast):
    play = cast.declare()
    assert "is 8.5600" in doubts(play, OrderHedges("X", [HedgeOrder(JUNE, -MILLION, 8_5600)]))
    assert "more than" in doubts(play, OrderHedges("X", [HedgeOrder(JUNE, MILLION, 85_0000)]))
    assert not doubts(play, OrderHedges("X", [HedgeOrder(JUNE, -MILLION, 84_9000)]))
    play.do(FixPools([PoolTerms("All", 10)]))
    for price, said in ((-70, "digit"), (-0.7, "digit"), (7, "direction")):
        step = SetReserves({"All": Reserve(lakh(price))}, cast.book.today())
        assert said in doubts(play, step)
    assert not doubts(play, SetReserves({"All": Reserve(lakh(-7))}, cast.book.today()))
    play.announce(All=lakh(-7))
    assert "30 days later" in doubts(play, ExtendRound(cast.later(days=30), "Asked"))
    assert not doubts(play, ExtendRound(cast.later(hours=1), "Asked"))
    play.close()
    curve = play.facts.curve.pk
    assert "becomes 170.0500" in doubts(play, TearUpUnits(curve=curve, shift=85_0500))
    assert not doubts(play, TearUpUnits(curve=curve, shift=500))


def test_buyer_receives_for_a_pool_in_gain(cast):
    cast.load_curve(87_1000)
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 10)]))
    sale = SellPool("All", "A", lakh(-0.3), cast.later(hours=1))
    assert "Is the direction right?" in doubts(play, sale)
    assert not doubts(play, replace(sale, price=lakh(0.25)))


def test_a_recovery_beyond_the_loss_or_booked_before(cast):
    play = sold_out(cast)
    play.finalise()
    assert "others still bear, ₹40,00,000.00" in doubts(play, RecordRecovery(lakh(600), "Sale"))
    step = RecordRecovery(lakh(5), "Sale")
    twins = [propose(by=cast.officer, matter=play.matter, step=step) for _ in "12"]
    states = [vote(by=cast.second_officer, proposal=x, choice="approve").state for x in twins]
    assert states == ["done", "overtaken"]
    assert "Is this the same money?" in doubts(play, step)
    assert "Recovered so far" in Page.of(cast.officer, play.matter, step.slug).text


def test_settlement_says_what_is_left_hanging(cast):
    play = sold_out(cast, -11.2)
    play.do(CallGap(cast.later(hours=1)))
    play.pay("A", "B")
    cast.wait(hours=2)
    cast.load_margins(C=0)
    play.do(TearUpMember("C", 40, curve=play.facts.curve.pk))
    said = str(Finalise(cast.later(days=1)).plan(play.facts))
    assert "40% of the positions of Bank C are torn up now" in said
    assert "Bank C has left ₹6,00,000.00 of its call unpaid" in said
    assert "It is still paid its" in said
    play.finalise()
    play.pay()
    ending = str(CloseCase().advice(play.facts, cast.officer))
    assert "₹6,00,000.00 was never paid" in ending
    assert "The clearing house has borne ₹6,00,000.00" in ending


def test_settlement_says_that_margin_is_overdue(cast):
    play = cast.open_round(margin=lakh(1))
    play.close()
    play.do(Allocate({"All": lakh(-6)}, cast.later(hours=1)))
    cast.wait(hours=2)
    said = str(Finalise(cast.later(days=1)).plan(play.facts))
    assert "Bank A has left ₹5,00,000.00 of margin overdue" in said


def test_a_curve_that_looks_wrong_values_nothing_until_it_is_confirmed(cast):
    play, feed = cast.declare(), System(cast.role("feed", FEED))

    def send(rate):
        points = [{"date": day, "rate": rate} for day in ("2026-05-14", "2027-05-14")]
        body = {"date": "2026-05-14", "interest": "6.5", "points": points}
        return feed.send("POST", "/curves", body).json()["warnings"]

    assert send("85.4") == []
    assert send("58") == ["Its first rate is 58.0000, but the last curve's is 85.4000."]
    assert play.facts.curve.points[0].rate == 85_4000
    assert any("looks wrong" in task.text for task in to_do(cast.officer))
    assert Page.of(cast.officer, cast.book.matter, "confirm-curve").send(use="False").confirm()
    assert send("90")
    page = Page.of(cast.officer, cast.book.matter, "confirm-curve").send(use="True")
    assert page.confirm(meant=True)
    assert play.facts.curve.points[0].rate == 90_0000
    assert not any("looks wrong" in task.text for task in to_do(cast.officer))
