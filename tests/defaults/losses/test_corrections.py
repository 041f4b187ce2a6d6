"""Calls, margins and payments, and the revisions that correct them."""

from auctions.services.rounds import CorrectCutOff, ExtendRound
from ccilportal.core.services.proposals import vote
from ccilportal.funds.services.funding import SetContributions
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.rulebook.recover import RECOVER
from ccilportal.rulebook.waterfall import WATERFALL
from defaults import autopilot
from defaults.cases.closing import CloseCase
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.settlement import Finalise
from defaults.forward.steps.tearup import TearUpMember, TearUpUnits
from defaults.forward.steps.tearup_withdrawal import WithdrawTearUp
from defaults.losses.calls import CallGap
from defaults.losses.contingent_layers.insurance import CorrectClaim, SettleClaim
from defaults.losses.corrections import RecordCost, RecordProceeds
from defaults.losses.margins import SetMargins
from defaults.losses.payments import CorrectPayment, WriteOff
from defaults.losses.recoveries import CorrectRecovery, RecordRecovery
from defaults.losses.reports.outcome import recoveries_under
from tests.cast import Play, browser_of, lakh, refused
from tests.defaults.checks import (
    assert_matched_and_paid,
    assert_verifies,
    dollars_held,
    in_lakh,
    left_in_fund,
    losses,
    ordered,
    sold_out,
)
from tests.funds.house import used
from tests.pages import Page


def test_a_correction_revises_the_report_and_posts_only_the_difference(cast):
    play = sold_out(cast)
    play.finalise()
    play.do(RecordCost(lakh(6), "Fees"))
    play.do(RecordCost(-lakh(3), "Fees, corrected"))
    play.do(RecordProceeds(lakh(12)))
    assert losses(play) == [60, 66, 63, 63]
    page = browser_of(cast.officer).get(cast.book.url("outcome", 1), {"revision": 1, "exact": 1})
    assert '"?revision=1&amp;tab=waterfall-in-full">Show summary figures' in page.content.decode()
    assert left_in_fund(cast) == {"A": 4, "B": 8, "C": 12, 2: 10}  # All rank equally, and bear 36.
    assert_matched_and_paid(cast, play)


def test_a_call_recorded_in_error_stays_owed_after_settlement(cast):
    play = sold_out(cast, -11.2)
    play.do(CallGap(cast.later(hours=1)))
    play.pay()
    play.finalise()
    play.pay()
    play.do(CloseCase())
    play.do(
        CorrectPayment(
            play.matter.obligations.get(kind="call", member__code="C").pk, lakh(6), "It bounced"
        )
    )
    assert play.case.reports.get().working.found(WATERFALL).uncovered == 0
    owing = [(o.member.code, o.amount) for o in play.facts.obligations if o.outstanding]
    assert (owing, play.facts.case.closed_at) == ([("C", lakh(6))], None)
    assert_matched_and_paid(cast, play)
    assert_verifies(play)


def test_calls_are_paid_in_part_repeated_and_returned_if_not_needed(cast):
    play = sold_out(cast, -11.2)
    play.do(CallGap(cast.later(hours=1)))
    owed = play.matter.obligations.get(member__code="C")
    with refused("overpaid"):
        play.do(RecordPayments({owed.pk: lakh(6) + 1}))
    play.do(RecordPayments({owed.pk: lakh(3)}))
    play.pay("A", "B")
    with refused("not_on_offer"):
        play.do(CallGap(cast.later(hours=1)))
    cast.wait(hours=1)
    play.do(CallGap(cast.later(hours=1)))
    assert ordered(play, "call") == {"A": 2.5, "B": 5, "C": 7.5}
    play.pay()
    play.finalise()
    assert in_lakh(
        play.case.lines.filter(kind="call_back").values_list("member__code", "amount")
    ) == {"A": -0.5, "B": -1, "C": -1.5}
    assert_matched_and_paid(cast, play)


def test_the_clearing_systems_margin_figure_replaces_the_estimate(cast):
    play = sold_out(cast, margin=lakh(1))
    play.finalise()
    play.do(SetMargins({"A": lakh(8), "B": lakh(1)}, cast.later(hours=1)))
    play.pay()
    assert (cast.balance("margin/FF/A"), cast.balance("margin/FF/B")) == (lakh(58), lakh(51))
    assert play.matter.obligations.get(kind="funds", member__code="A").paid == lakh(30 - 8)


def test_no_more_margin_is_released_than_is_held(cast):
    play = sold_out(cast, margin=lakh(1))
    play.finalise()
    play.do(SetMargins({"A": -lakh(99), "B": -lakh(10)}, cast.later(hours=1)))
    cast.load_margins(B=lakh(1))
    assert_matched_and_paid(cast, play)
    assert (cast.balance("margin/FF/A"), cast.balance("margin/FF/B")) == (0, lakh(1))


def test_a_pay_in_that_never_comes_is_written_off_as_a_cost(cast):
    cast.load_curve(88_0000)
    play = cast.open_round(reserve=2)
    play.close()
    play.do(TearUpUnits(curve=play.facts.curve.pk))
    play.finalise()
    cast.wait(days=1)
    play.do(WriteOff(play.matter.obligations.get(member__code="B").pk, "It will not pay"))
    assert cast.balance(f"estate/{play.matter.pk}/surplus") == lakh(20)
    assert_matched_and_paid(cast, play)


def test_margin_recorded_in_error_is_called_again_although_its_order_has_ended(cast):
    play = cast.open_round(margin=lakh(1))
    play.close()
    play.do(Allocate({"All": lakh(-6)}, cast.later(hours=1)))
    play.pay()
    play.finalise()
    play.pay()
    paid = play.matter.obligations.get(kind="margin", member__code="A")
    play.do(CorrectPayment(paid.pk, lakh(5), "It bounced"))
    owing = [(o.kind, o.amount) for o in play.facts.obligations if o.outstanding]
    assert owing == [("margin", lakh(5))]
    assert_verifies(play)


def test_a_recovery_is_corrected_and_each_report_keeps_its_own(cast):
    play = sold_out(cast)
    play.finalise()
    play.do(RecordRecovery(lakh(2), "First"))
    play.do(RecordRecovery(lakh(100), "Second"))
    step = CorrectRecovery(2, lakh(10), "A zero too many")
    who_pays = {row[:2]: row[2].amount for row in step.advice(play.facts, cast.officer)[-1].rows}
    assert who_pays["Bank X", "Its estate"] == lakh(62)
    assert sum(who_pays.values()) == lakh(90)
    play.do(step)
    assert sum(left_in_fund(cast).values()) == 80 - 40 + 12
    play.do(RecordCost(lakh(1), "Fees"))
    for report in play.case.reports.all():
        shared = [working.given(RECOVER).amount for _, working in recoveries_under(report)]
        assert shared == [lakh(2), lakh(10)]
    assert_verifies(play)


def test_a_late_cost_reopens_a_closed_case(cast):
    play = sold_out(cast)
    play.finalise()
    assert_matched_and_paid(cast, play)
    play.do(RecordCost(lakh(3), "A late bill"))
    assert (losses(play), play.facts.case.state) == ([60, 63], "Final")
    assert_verifies(play)


def test_a_member_that_pays_after_all_is_not_torn_up(cast):
    play = cast.open_round(margin=lakh(1))
    play.close()
    play.do(Allocate({"All": lakh(-6)}, cast.later(hours=1)))
    cast.wait(hours=2)
    play.do(TearUpMember("C", curve=play.facts.curve.pk))
    play.pay()
    assert "although it owes nothing" in str(Finalise(cast.later(days=1)).plan(play.facts))
    play.do(WithdrawTearUp("C", "It has paid"))
    play.finalise()
    assert dollars_held(cast)["C"] == -400
    assert_verifies(play)


def test_an_extension_is_brought_back_with_notice(cast):
    play = cast.open_round()
    play.do(ExtendRound(cast.later(days=30), "A slip"))
    with refused("bad_schedule"):
        play.do(CorrectCutOff(cast.later(minutes=4), "At once"))
    play.do(CorrectCutOff(cast.later(minutes=45), "It was a slip"))
    assert play.round.closes_at == cast.later(minutes=45)
    play.bid("A", (10, -6))
    play.close()
    play.finalise()
    assert_verifies(play)


def test_the_insurers_answer_is_corrected(house):
    house.insure()
    play = house.default(loss=60).finalise()
    before = used(play)
    play.do(SettleClaim(lakh(8), False, "Paid"))
    play.do(CorrectClaim(0, False, "It was another claim"))
    assert (used(play), play.facts.claim.outstanding) == (before, lakh(8))
    assert_verifies(play)


def test_what_it_failed_to_pay_is_a_cost_from_the_declaration(cast):
    page = Page.of(cast.officer, cast.book.matter, "declare")
    typed = {"member": "X", "ground": "Unpaid", "gate": "shut", "unpaid": "4L"}
    proposal = page.send(typed, days_result_0="receive", days_result_1="1L").confirm(meant=True)
    vote(by=cast.second_officer, proposal=proposal, choice="approve")
    play = Play(cast, cast.book.cases.get())
    autopilot.convene(play.case)
    play.do(FixPools([PoolTerms("All", 10)]))
    play.announce(All=lakh(-9))
    play.bid("A", (10, -6))
    play.close()
    play.finalise()
    assert losses(play) == [63]
    assert_verifies(play)


def test_a_recovery_that_never_came_leaves_no_pay_out_to_be_made(cast):
    play = sold_out(cast, -11.2)
    play.do(CallGap(cast.later(hours=1)))
    play.pay()
    play.finalise()
    play.pay()
    play.do(RecordRecovery(lakh(12), "Liquidator"))
    assert any(each.outstanding for each in play.facts.obligations)
    play.do(CorrectRecovery(1, 0, "It never came"))
    assert not any(each.outstanding for each in play.facts.obligations)
    assert_matched_and_paid(cast, play)
    assert_verifies(play)


def test_a_recovery_that_has_been_refunded_since_must_be_paid_back_first(cast):
    play = sold_out(cast)
    play.finalise()
    play.pay()
    play.do(RecordRecovery(lakh(20), "Liquidator"))
    cast.do(SetContributions("FF", {"A": 0}))
    page = Page.of(cast.officer, play.matter, "correct-recovery")
    assert (
        "Have that much paid back in" in page.send(number="1", amount="2L", reason="A digit").text
    )
    cast.do(SetContributions("FF", {"A": lakh(3)}))
    play.do(CorrectRecovery(1, lakh(2), "A digit"))
    assert cast.balance("contribution/FF/A") == 0
    assert_matched_and_paid(cast, play)
    assert_verifies(play)
