"""Calls, margins and payments, and the revisions that correct them."""

from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.forward.steps.tearup import TearUpUnits
from defaults.losses.calls import CallGap
from defaults.losses.corrections import RecordCost, RecordProceeds
from defaults.losses.margins import SetMargins
from defaults.losses.payments import CorrectPayment, WriteOff
from tests.cast import browser_of, lakh, refused
from tests.defaults.checks import (
    assert_matched_and_paid,
    in_lakh,
    left_in_fund,
    losses,
    ordered,
    sold_out,
)


def test_a_correction_revises_the_report_and_posts_only_the_difference(cast):
    play = sold_out(cast)
    play.finalise()
    play.do(RecordCost(lakh(6), "Fees"))
    play.do(RecordCost(-lakh(3), "Fees, corrected"))
    play.do(RecordProceeds(lakh(12)))
    assert losses(play) == [60, 66, 63, 63]
    page = browser_of(cast.officer).get(cast.book.url("outcome", 1), {"revision": 1, "exact": 1})
    assert '"?revision=1">Show summary figures' in page.content.decode()
    assert left_in_fund(cast) == {"A": 4, "B": 8, "C": 12, 2: 10}  # All rank equally, and bear 36.
    assert_matched_and_paid(cast, play)


def test_a_call_recorded_in_error_is_taken_back_after_settlement(cast):
    play = sold_out(cast, -11.2)
    play.do(CallGap(cast.later(hours=1)))
    play.pay()
    play.finalise()
    play.do(
        CorrectPayment(
            play.matter.obligations.get(kind="call", member__code="C").pk, lakh(6), "It bounced"
        )
    )
    assert play.case.reports.last().working.found(WATERFALL).uncovered == lakh(6)
    assert_matched_and_paid(cast, play)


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
