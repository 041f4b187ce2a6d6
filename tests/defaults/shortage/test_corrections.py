"""Putting a shortage right. X fails to pay $5m, of which the line meets $1m."""

from dataclasses import replace

import pytest

from ccilportal.core.services.proposals import vote
from ccilportal.files.document import Cash
from ccilportal.funds.models import Currency
from ccilportal.funds.queries.ledger import net_into
from defaults.debts.correcting import CorrectSettlementPayment
from defaults.shortage.steps.corrections import CorrectShortage, WithdrawShortage
from defaults.shortage.steps.credit import SetCreditLine
from defaults.shortage.steps.interest import RecoverInterest
from defaults.shortage.steps.late_money import RecordFailure, RecordLateMoney
from defaults.shortage.steps.replenishment import Replenish
from defaults.shortage.steps.sale import SellWithheld
from defaults.shortage.steps.sale_correction import CorrectSale
from tests.cast import MILLION, refused, run_due_jobs
from tests.defaults.checks import assert_verifies
from tests.defaults.debts.desk import MONDAY, NETS, THURSDAY, leftovers
from tests.pages import Page


def held(play, kind, code):
    return net_into(play.matter.transfers.filter(currency="INR"))[f"{kind}/{play.matter.pk}/{code}"]


@pytest.fixture
def play(desk):
    return desk.fixed_shortage(X=5 * MILLION)


def test_what_is_retained_is_in_the_ledger_until_the_member_is_whole(desk, play):
    assert held(play, "retained", "A") == 80 * 2 * MILLION
    desk.go_to(MONDAY)
    play.do(Replenish({"X": 2 * MILLION}))
    assert held(play, "retained", "A") == 80 * MILLION
    play.do(Replenish({"X": 3 * MILLION}))
    assert held(play, "retained", "A") == 0


@pytest.mark.parametrize("paid_out", [False, True])
def test_a_sale_at_ten_times_the_rate_is_put_right(cast, desk, paid_out):
    play = desk.fixed_shortage(currency=Currency.INR, A=80 * MILLION)
    desk.go_to(MONDAY, 13)
    play.do(SellWithheld(850_0000))
    assert play.owing()["A funds"] == -770 * MILLION
    if paid_out:
        play.pay_out()
    who_pays = CorrectSale(85_0000, "A digit").advice(play.facts, cast.officer)[-1]
    assert who_pays.rows == [("Bank A", "By payment order", Cash(765 * MILLION, "INR"), None)]
    assert play.facts.day.sold_at_rate == 850_0000
    assert "850.0000" in Page.of(cast.officer, play.matter, "correct-sale").text
    play.do(CorrectSale(85_0000, "A digit"))
    assert play.owing()["A funds"] == (765 if paid_out else -5) * MILLION
    play.pay()
    play.do(RecoverInterest())
    play.finish()
    assert_verifies(play)


def test_the_figures_change_before_the_cut_off(cast, desk):
    play = desk.shortage(X=5 * MILLION)
    page = Page.of(cast.officer, play.matter, "correct-shortage")
    proposal = page.send(rate="85", cut_off="14 May 2026 19:00", reason="Slips").confirm()
    assert (proposal.motion.terms["benchmark"], proposal.motion.terms["nets"]) == (None, None)
    vote(by=cast.second_officer, proposal=proposal, choice="approve")
    desk.go_to(THURSDAY, 18)
    assert not play.facts.case.settled_at
    desk.go_to(THURSDAY, 19)
    assert held(play, "withheld", "X") == 85 * 5 * MILLION
    assert_verifies(play)


def test_wrong_obligations_after_the_cut_off_are_allocated_again(play):
    swapped = [replace(x, member={"A": "C", "C": "A"}.get(x.member, x.member)) for x in NETS]
    play.do(CorrectShortage("Two rows were swapped", nets=swapped))
    assert play.facts.found.allocated["C"] == 2 * MILLION
    assert held(play, "retained", "C") == 160 * MILLION
    assert play.owing() == {"X shortfall": 5 * MILLION}
    assert_verifies(play)


def test_a_later_cut_off_lets_late_money_in_again(cast, play):
    play.do(CorrectShortage("It was 18:00", cut_off=cast.later(hours=1)))
    assert (play.owing(), held(play, "withheld", "X")) == ({}, 0)
    play.do(RecordLateMoney("X", MILLION))
    cast.wait(hours=1)
    run_due_jobs()
    assert play.owing() == {"X shortfall": 4 * MILLION}
    assert_verifies(play)


def test_a_benchmark_is_corrected_even_in_a_closed_case(cast, desk, play):
    desk.go_to(MONDAY)
    play.do(Replenish({"X": 5 * MILLION}))
    with refused("passed_on"):
        play.do(CorrectShortage("Too late", cut_off=cast.later(hours=1)))
    play.do(RecoverInterest({"X": 3200_00}))
    play.finish()
    play.do(CorrectShortage("Half of it", benchmark=1_6000))
    assert (play.owing()["X funds"], play.owing()["A funds"]) == (-1600_00, 800_00)
    play.pay()
    play.finish()
    assert_verifies(play)


def test_a_shortage_is_withdrawn(cast, desk, play):
    play.do(WithdrawShortage("It had paid"))
    desk.go_to(MONDAY)
    assert (play.facts.case.state, play.owing(), leftovers(play.case)) == ("Withdrawn", {}, {})
    assert "Bank X" not in Page(cast.bidders["A"], play.case.statement_url).text
    assert "The case is withdrawn" in Page(cast.officer, play.matter.url).text
    assert "The case was withdrawn" in Page(cast.bidders["X"], play.case.statement_url).text
    assert_verifies(play)
    assert desk.shortage(Y=MILLION).case != play.case


def test_a_replenishment_that_never_came_is_owed_and_secured_again(desk, play):
    desk.go_to(MONDAY, 13)
    play.do(Replenish({"X": 5 * MILLION}))
    play.do(CorrectSettlementPayment(play.facts.debts("shortfall")["X"].pk, 5 * MILLION, "Bounced"))
    assert play.owing()["X shortfall"] == 5 * MILLION
    assert "X counter_value" not in play.owing()
    play.do(SellWithheld(80_0000))
    assert not play.facts.lent.total()
    assert_verifies(play)


def test_correcting_a_failure_keeps_its_late_money_and_renames_the_case(cast, desk):
    play = desk.shortage(X=5 * MILLION, Y=MILLION)
    play.do(RecordLateMoney("X", MILLION))
    play.do(RecordFailure("X", 3 * MILLION))
    assert (play.facts.failures["X"].amount, play.facts.failures["X"].late) == (
        4 * MILLION,
        MILLION,
    )
    play.do(RecordFailure("X", 0, late=0))
    assert (play.facts.case.member.code, play.facts.case.ground) == ("Y", "Bank Y failed to pay.")
    play.do(RecordFailure("Y", 0))
    assert "Bank Y" not in Page(cast.officer, play.matter.url).text.split("Timeline")[0]


def bounce(play, debt, amount):
    play.do(CorrectSettlementPayment(debt.pk, amount, "Bounced"))


def test_a_debt_that_is_owed_again_is_secured_at_the_corrected_rate(desk, play):
    desk.go_to(MONDAY, 13)
    play.do(Replenish({"X": 5 * MILLION}))
    play.do(CorrectShortage("A digit", rate=75_0000))
    bounce(play, play.facts.debts("shortfall")["X"], 5 * MILLION)
    assert held(play, "withheld", "X") == 75 * 5 * MILLION
    play.do(SellWithheld(80_0000))
    assert_verifies(play)


@pytest.mark.parametrize(("benchmark", "owed"), [(1_6000, 1600_00), (7_6000, 4266_67)])
def test_interest_that_bounced_after_it_was_charged_again_is_owed(desk, play, benchmark, owed):
    desk.go_to(MONDAY)
    play.do(Replenish({"X": 5 * MILLION}))
    play.pay_out()
    play.do(RecoverInterest({"X": 3200_00}))
    first = play.facts.debts("interest")["X"]
    play.do(CorrectShortage("A digit", benchmark=benchmark))
    bounce(play, first, 3200_00)
    assert play.owing() == {"X interest": pytest.approx(owed, abs=2)}
    assert_verifies(play)


def test_a_default_or_more_credit_since_the_cut_off_leaves_that_day_as_it_was(cast, desk, play):
    allocated = play.facts.found.allocated
    desk.declare("B")
    cast.do(SetCreditLine("Lender", Currency.USD, 4 * MILLION))
    play.do(CorrectShortage("A digit", rate=81_0000))
    play.do(CorrectShortage("It was 16:30", cut_off=cast.later(minutes=-30)))
    assert play.facts.found.allocated == allocated
    assert_verifies(play)


def test_a_failure_is_corrected_days_later_until_money_moves(desk, play):
    desk.go_to(MONDAY)
    play.do(RecordFailure("X", 3 * MILLION))
    assert play.owing() == {"X shortfall": 3 * MILLION}
    assert held(play, "withheld", "X") == 80 * 3 * MILLION
    play.do(Replenish({"X": MILLION}))
    with refused("not_on_offer"):
        play.do(RecordFailure("X", 2 * MILLION))
    assert_verifies(play)
