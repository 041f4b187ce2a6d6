from dataclasses import replace
from datetime import date

import pytest

from ccilportal.core.services.proposals import propose
from ccilportal.funds.models import Currency
from ccilportal.funds.services.obligations import RecordPayments
from defaults.cases.reports.member import cases_of_member
from defaults.debts.collecting import CloseSettlementCase, WriteOffDebts
from defaults.debts.correcting import CorrectSettlementPayment
from defaults.losses.corrections import RecordCost
from defaults.shortage.facts import OWN_MONEY, drawn_on
from defaults.shortage.reports import overview, particulars
from defaults.shortage.steps.allocation import fix_shortage
from defaults.shortage.steps.credit import SetCreditLine
from defaults.shortage.steps.escalation import Escalate
from defaults.shortage.steps.interest import ChooseCompensation, RecoverInterest
from defaults.shortage.steps.late_money import RecordFailure, RecordLateMoney
from defaults.shortage.steps.opening import Net
from defaults.shortage.steps.replenishment import Replenish
from defaults.shortage.steps.sale import SellWithheld
from tests.cast import MILLION as M
from tests.cast import refused
from tests.defaults.debts.desk import MONDAY, NETS, TUESDAY


def drawn(desk):
    return [*drawn_on(desk.book, Currency.USD).values()]


def test_credit_is_drawn_first_and_the_rest_falls_on_those_due_to_receive(desk):
    play = desk.shortage(X=7 * M)
    assert drawn(desk) == [M]
    assert play.facts.found.allocated == {"A": 3 * M, "B": 2 * M, "C": M}
    assert play.facts.found.retained["C"] == 80 * M
    assert not desk.cast.member("X").in_default


def test_late_money_lessens_the_allocation_and_then_frees_the_credit(desk):
    play = desk.shortage(X=7 * M)
    play.do(RecordLateMoney("X", 3 * M))
    assert (play.facts.found.allocated["B"], drawn(desk)) == (M, [M])
    play.do(RecordLateMoney("X", 4 * M - 5))
    assert (play.facts.short, drawn(desk)) == ({}, [5])
    with refused("overpaid"):
        play.do(RecordLateMoney("X", 6))


def test_money_at_the_cut_off_is_too_late_even_before_the_task_has_run(desk):
    play = desk.shortage(X=7 * M)
    desk.cast.wait(hours=8)
    with refused("not_on_offer"):
        play.do(RecordLateMoney("X", M))


def test_the_task_fixes_the_allocation_once_and_not_before_the_cut_off(desk):
    play = desk.shortage(X=7 * M)
    desk.cast.wait(hours=8, seconds=-1)
    fix_shortage(play.case.pk)
    assert not play.facts.case.settled_at
    desk.cast.wait(seconds=1)
    fix_shortage(play.case.pk)
    fix_shortage(play.case.pk)
    assert (play.owing(), play.facts.withheld) == ({"X shortfall": 7 * M}, {"X": 560 * M})
    assert play.facts.obligations[0].due_at.date() == MONDAY


def test_a_replenishment_pays_members_then_the_credit_and_frees_the_counter_value(desk):
    play = desk.fixed_shortage(X=7 * M)
    desk.go_to(MONDAY)
    play.do(Replenish({"X": 3 * M}))
    assert play.facts.short == {"A": 3 * M // 2, "B": M, "C": M // 2}
    assert drawn(desk) == [M]
    play.pay_out()
    desk.go_to(TUESDAY)
    play.do(Replenish({"X": 4 * M}))
    assert drawn(desk) == [0]
    assert play.owing() == {
        "A funds": -3 * M // 2,
        "B funds": -M,
        "C funds": -M // 2,
        "X counter_value": -560 * M,
        "X interest": 5400_00,  # $3m for four days and $3m for five, at 0.02% a day
    }
    play.do(RecoverInterest({"X": 5400_00}))
    play.finish()


def test_interest_is_paid_only_as_it_is_recovered_and_good_value_takes_its_place(desk):
    play = desk.fixed_shortage(X=6 * M, Y=M)
    play.say(ChooseCompensation("B", good_value=True))
    desk.go_to(MONDAY)
    play.do(Replenish({"X": 6 * M, "Y": M}))
    play.pay_out()
    assert play.owing() == {"X interest": 4114_29, "Y interest": 685_71}
    play.do(RecoverInterest({"X": 2400_00}))
    assert {k: n for k, n in play.owing().items() if n < 0} == {
        "A funds": -1200_00,
        "C funds": -400_00,
    }
    assert play.matter.transfers.get(cause="Good value for Bank B").amount == 800_00
    with refused("not_on_offer"):
        play.say(ChooseCompensation("B", good_value=False))
    play.do(RecoverInterest({"X": 1714_29, "Y": 685_71}))
    play.finish()


def test_no_bank_chooses_for_another(desk):
    play = desk.shortage(X=7 * M)
    with refused("not_allowed"):
        propose(by=desk.cast.bidders["A"], matter=play.matter, step=ChooseCompensation("B", True))
    assert not play.facts.day.good_value.exists()


def test_a_sale_waits_for_the_next_business_day_and_its_surplus_goes_back(desk):
    play = desk.fixed_shortage(X=7 * M)
    desk.go_to(date(2026, 5, 15))
    with refused("not_on_offer"):
        play.do(SellWithheld(70_0000))
    desk.go_to(MONDAY)
    play.do(SellWithheld(70_0000))
    assert play.owing() == {
        "A funds": -3 * M,
        "B funds": -2 * M,
        "C funds": -M,
        "X funds": -M,
        "X interest": 4800_00,
    }
    play.do(RecoverInterest({"X": 4800_00}))
    play.finish()


def test_a_sale_before_the_debt_is_due_carries_a_warning(desk):
    play, sale = desk.fixed_shortage(X=7 * M), SellWithheld(80_0000)
    desk.go_to(MONDAY, 11)
    assert "until 18 May 2026, 12:00" in sale.advice(play.facts, desk.cast.officer)[0].text
    desk.go_to(MONDAY, 12)
    assert not sale.advice(play.facts, desk.cast.officer)


def test_a_poor_sale_still_makes_members_whole_and_the_failing_member_owes_the_rest(desk):
    play = desk.fixed_shortage(X=7 * M)
    desk.go_to(MONDAY)
    play.do(SellWithheld(112_0000))
    assert (play.facts.short, play.facts.owed) == ({}, {"X": 2 * M})
    assert (drawn(desk), play.facts.lent[OWN_MONEY]) == ([M], M)
    play.do(Replenish({"X": M}))
    assert (drawn(desk), play.facts.lent[OWN_MONEY]) == ([0], M)


def test_a_debt_that_is_written_off_ends_the_case_and_can_still_be_paid(desk):
    play = desk.fixed_shortage(X=7 * M)
    desk.go_to(MONDAY, 13)
    with refused("not_on_offer"):
        play.do(WriteOffDebts("It will not pay."))
    play.do(SellWithheld(112_0000))
    desk.go_to(TUESDAY, 13)
    play.do(WriteOffDebts("It will not pay."))
    play.finish()
    assert (drawn(desk), play.facts.lent[OWN_MONEY]) == ([0], 2 * M)
    play.do(Replenish({"X": M}))
    assert (play.facts.lent[OWN_MONEY], play.facts.case.closed_at) == (M, None)
    play.finish()


def test_a_rupee_shortage_withholds_dollars_and_offers_no_good_value(desk):
    play = desk.fixed_shortage(currency=Currency.INR, A=160 * M)
    assert play.facts.found.allocated == {"X": 133_333_333_33, "Y": 26_666_666_67}
    assert (play.facts.withheld, drawn(desk)) == ({"A": 2 * M}, [0])
    with refused("not_allowed"):
        play.say(ChooseCompensation("X", True))
    desk.go_to(MONDAY)
    play.do(SellWithheld(80_0000))
    assert play.owing()["A interest"] == 91_178_09  # 75,981.74 and 15,196.35: 5.2%, 4 days of 365
    play.do(RecoverInterest({"A": 91_178_09}))
    play.finish()


def test_a_member_in_default_bears_none_and_the_house_bears_what_nobody_can(desk):
    desk.cast.declare("A")
    play = desk.fixed_shortage(X=10 * M)
    assert play.facts.found.allocated == {"B": 4 * M, "C": 2 * M}
    assert play.facts.found.unallocated == play.facts.lent[OWN_MONEY] == 3 * M
    play.do(Replenish({"X": 10 * M}))
    assert play.facts.lent.total() == 0


def test_two_shortages_cannot_draw_the_same_credit(desk):
    desk.fixed_shortage(X=M - 30)
    desk.go_to(MONDAY)
    assert desk.shortage(Y=M).facts.found.credit_drawn == 30
    desk.cast.do(SetCreditLine("LENDER", Currency.USD, 0))
    assert drawn(desk) == [M]


def test_money_confirmed_as_a_plain_payment_holds_the_case_open_until_it_is_passed_on(desk):
    play = desk.fixed_shortage(X=7 * M)
    debt = play.facts.obligations[0].pk
    play.do(RecordPayments({debt: 7 * M}))
    with refused("not_on_offer"):
        play.do(CloseSettlementCase())
    play.do(CorrectSettlementPayment(debt, 4 * M, "Misread"))
    play.do(Replenish())
    assert sum(play.facts.short.values()) == 3 * M
    play.do(CorrectSettlementPayment(debt, 1, "Misread"))
    assert (play.facts.lent["outside/house"], play.facts.owed) == (1, {"X": 4 * M + 1})


def test_one_debtors_waiting_money_never_covers_anothers_correction(desk):
    play = desk.fixed_shortage(X=M, Y=M)
    debts = play.facts.debts("shortfall")
    play.do(Replenish({"X": M}))
    play.do(RecordPayments({debts["Y"].pk: M}))
    with refused("passed_on"):
        play.do(CorrectSettlementPayment(debts["X"].pk, M, "Misread"))


def test_a_failure_recorded_in_error_is_taken_back_and_the_case_closes_with_nothing_owed(desk):
    play = desk.shortage(X=7 * M)
    play.do(RecordFailure("Y", M))
    assert play.facts.given.shortfall == 8 * M
    play.do(RecordFailure("X", 0))
    listed = {
        code: len(cases_of_member(desk.cast.officer, desk.cast.member(code)).blocks[1].rows)
        for code in "XY"
    }
    assert listed == {"X": 0, "Y": 1}
    assert "is taken back" in particulars(play.facts, desk.cast.member("X"))[0].text
    [failed] = [
        b
        for b in overview(play.facts, desk.cast.officer)
        if b.block == "table" and "fail" in b.title
    ]
    assert [row[0].text for row in failed.rows] == ["Bank Y"]
    play.do(RecordFailure("Y", 0))
    desk.go_to(MONDAY)
    play.finish()


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"failed": {"X": 10 * M + 1}}, "beyond_payable"),
        ({"failed": {"A": 1}}, "beyond_payable"),
        ({"failed": {}}, "nothing_to_do"),
        ({"nets": [*NETS, NETS[0]]}, "repeated"),
        ({"nets": [*NETS, Net("K", 0, 0)]}, "no_such_member"),
        ({"nets": [Net("X", 10**15, 0)], "rate": 10**8}, "bad_input"),
        ({"segment": "FF"}, "wrong_segment"),
        ({"date": MONDAY}, "future_date"),
        ({"date": date(2026, 5, 11)}, "bad_cut_off"),
    ],
)
def test_a_shortage_that_cannot_be_is_refused(desk, change, name):
    with refused(name):
        desk.cast.do(replace(desk.terms(X=M), **change))


def test_a_days_shortage_is_opened_once_and_takes_no_step_of_a_waterfall(desk):
    play = desk.shortage(X=M)
    with refused("case_open"):
        desk.shortage(Y=M)
    with refused("not_allowed"):
        play.do(RecordCost(100, "Fees"))


def test_a_shortage_that_is_not_made_good_becomes_a_default_and_a_close_out(desk):
    play = desk.fixed_shortage(X=7 * M)
    desk.go_to(MONDAY, 11)
    with refused("not_on_offer"):
        play.do(Escalate("X"))
    desk.go_to(MONDAY, 12)
    assert desk.opened(Escalate("X"), play).facts.closure.shortage == play.case
    assert desk.cast.member("X").in_default
    with refused("not_on_offer"):
        play.do(Escalate("X"))
