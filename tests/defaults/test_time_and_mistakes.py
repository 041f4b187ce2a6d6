"""Cases that last days, overlap, or need correcting."""

from datetime import date

import pytest

from ccilportal.files.document import Text
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.market.queries import cleared
from ccilportal.market.services.snapshots import Deal
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.models.forward import Reserve
from defaults.services.calls import CallGap
from defaults.services.corrections import CorrectPayment, RecordCost, RecordProceeds, WriteOff
from defaults.services.forward.allocation import Allocate
from defaults.services.forward.auctioning import AnnounceRound, SetReserves
from defaults.services.forward.curves import StrikeCurve
from defaults.services.forward.declaration import WithdrawDeclaration
from defaults.services.forward.pooling import FixPools, PoolTerms
from defaults.services.forward.tearup import TearUpUnits
from defaults.services.margins import SetMargins
from defaults.services.opening import Reinstate
from tests.cast import DEALS, JUNE, MILLION, browser_of, lakh, refused, run_due_jobs
from tests.defaults.checks import (
    assert_matched_and_paid,
    dollars_held,
    in_lakh,
    left_in_fund,
    ordered,
    units,
)

TOMORROW = Deal("T4", "X", "A", MILLION, 86_0000, date(2026, 5, 15))


def losses(play):
    return [report.working.found(WATERFALL).loss / lakh(1) for report in play.case.reports.all()]


def sold_out(cast, price=-6, **pool):
    play = cast.open_round(reserve=-20, **pool)
    play.bid("A", (5, price))
    play.bid("B", (3, price))
    play.bid("C", (2, price))
    play.close()
    return play


def test_three_days_across_a_maturing_date_and_a_move_of_one_rupee(cast):
    cast.load_trades([*DEALS, TOMORROW])
    play = cast.open_round()
    assert play.s.pools[0].unit_value == lakh(-7)
    play.close()

    cast.wait(days=1)
    cast.load_curve(84_0000)
    assert play.s.pools[0].unit_value == lakh(-9)  # Three trades are left, each 3 rupees down.
    play.announce(second=True, All=lakh(-10))
    assert [row[0] for row in play.round.offers.get().blocks[2].rows] == [
        "2026-06-30",
        "2026-09-30",
    ]
    play.bid("A", (6, -9))
    play.close()

    cast.wait(days=1)
    cast.load_curve(84_5000)
    play.do(RecordProceeds(lakh(13)))
    play.do(Allocate({"All": lakh(-6)}, cast.later(hours=1)))
    play.finalise()
    # 54 won, 24 allocated, and 20 for the date that matured at 84: all 98 that the layers now hold.
    assert in_lakh(play.case.costs.values_list("date", "amount")) == {TOMORROW.date: 20}
    assert (losses(play), left_in_fund(cast)) == ([98], {})
    assert_matched_and_paid(cast, play)


def test_a_round_that_would_take_dates_out_of_the_pools_says_so_first(cast):
    def warnings(step):
        return [block.text for block in step.plan(play.s) if isinstance(block, Text)]

    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 10)]))
    reserves = {"All": Reserve(lakh(-9))}
    play.do(SetReserves(reserves, cast.book.today()))
    assert warnings(SetReserves(reserves, date(2026, 6, 29))) == []
    for step in (SetReserves(reserves, JUNE), AnnounceRound(cast.later(days=50))):
        [warning] = warnings(step)
        assert "1 settlement date" in warning
        assert "$2,000,000.00" in warning


@pytest.mark.parametrize(("price", "warned"), [(-6, True), (-7, False)])
def test_the_dmc_is_warned_of_a_price_that_gives_the_reserve_away(cast, price, warned):
    def warns(step):
        return any(isinstance(block, Text) for block in step.advice(play.s, cast.dmc[0])[:1])

    play = cast.open_round(reserve=-6)
    assert warns(SetReserves({"All": Reserve(lakh(price))}, cast.book.today())) == warned
    play.close()
    assert warns(Allocate({"All": lakh(price)}, cast.later(hours=1))) == warned


def test_a_wrong_curve_is_struck_out_and_the_report_revised(cast):
    cast.load_trades([*DEALS, TOMORROW])
    play = sold_out(cast)
    cast.wait(days=1)
    wrong = cast.load_curve(84_0000)
    play.finalise()
    with refused("no_replacement"):
        play.do(StrikeCurve(wrong.pk, "Mistyped"))
    cast.load_curve(85_5000)
    facts = StrikeCurve(wrong.pk, "Mistyped").plan(play.s)[0].items
    assert facts["Their rates differ by up to"] == "₹1.5000 a dollar"
    play.do(StrikeCurve(wrong.pk, "Mistyped"))
    assert losses(play) == [80, 65]
    assert_matched_and_paid(cast, play)


def test_the_provisional_report_counts_unsold_units_at_the_reserve_and_follows_the_case(cast):
    play = cast.open_round()
    play.bid("A", (6, -6))
    cast.wait(minutes=30)
    run_due_jobs()
    assert play.s.case.provisional.found(WATERFALL).loss == lakh(36 + 4 * 9)
    page = browser_of(cast.officer).get(cast.book.url("outcome", 1)).content.decode()
    assert "It counts 4 unsold units at the reserve" in page
    play.do(RecordCost(lakh(1), "Fees"))
    run_due_jobs()
    assert play.s.case.provisional.found(WATERFALL).loss == lakh(73)
    assert not play.matter.transfers.filter(target__startswith="settlement")


def test_the_dmc_sees_totals_then_pseudonyms_and_never_a_bidders_name(cast):
    def outcome():
        page = browser_of(cast.dmc[0]).get(cast.book.url("outcome", 1)).content.decode()
        return page.partition("<main")[2]

    play = cast.open_round()
    play.bid("B", (6, -6))
    play.close()
    assert "Bids for" not in outcome()
    play.announce(second=True, All=lakh(-9))
    play.close()
    assert "Ranks in All" in outcome()
    assert "Bank B" not in outcome()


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
    play.do(TearUpUnits(curve=play.s.curve.pk))
    play.finalise()
    cast.wait(days=1)
    play.do(WriteOff(play.matter.obligations.get(member__code="B").pk, "It will not pay"))
    assert cast.balance(f"estate/{play.matter.pk}/surplus") == lakh(20)
    assert_matched_and_paid(cast, play)


def test_a_withdrawn_declaration_gives_everything_back(cast):
    before = dollars_held(cast)
    play = sold_out(cast, -11.2)
    play.do(CallGap(cast.later(hours=1)))
    play.pay("A")
    step = WithdrawDeclaration("The payment had been made")
    [facts] = step.advice(play.s, cast.officer)
    assert list(facts.items.values()) == ["₹20,00,000.00", "10", "₹2,00,000.00", "₹0.00"]
    play.do(step)
    assert (dollars_held(cast), cast.member("X").in_default, units(play)) == (before, False, {})
    assert (cast.balance("margin/FF/X"), cast.balance("contribution/FF/X")) == (lakh(15), lakh(5))
    assert ordered(play, "funds") == {"A": -2}


def test_a_default_outlasts_its_case_until_the_member_is_reinstated(cast):
    play = sold_out(cast)
    play.finalise()
    with refused("not_on_offer"):
        play.do(WithdrawDeclaration("Too late"))
    with refused("case_open"):
        cast.do(Reinstate("X", "It has paid."))
    assert_matched_and_paid(cast, play)
    assert cast.member("X").in_default
    cast.do(Reinstate("X", "It has paid."))
    assert not cast.member("X").in_default


def test_the_standing_bids_of_a_member_that_defaults_lapse(cast):
    play = cast.open_round()
    play.bid("A", (5, -6))
    play.bid("B", (10, -5))
    cast.declare("B")
    with refused("in_default"):
        play.bid("B", (1, -5))
    play.close()
    assert units(play) == {("A", "won"): 5}


def test_a_winner_that_defaults_loses_its_units_and_is_neither_called_nor_charged(cast):
    play = sold_out(cast, -11.2)
    play.do(CallGap(cast.later(hours=1)))
    play.pay("B")
    cast.declare("B")
    assert (play.s.unsold, play.s.available) == (3, lakh(80))
    play.announce(second=True, All=lakh(-9))
    play.bid("A", (3, -0.5))
    play.close()
    play.finalise()
    assert ordered(play, "funds")["B"] == -4
    assert "B" not in play.case.reports.get().working.found(WATERFALL).layers[3].by_member


def test_two_cases_cannot_spend_the_same_rupee(cast):
    cast.load_trades([*DEALS, Deal("T5", "C", "A", 5 * MILLION, 87_0000, JUNE)])
    first, second = cast.open_round(), cast.declare("C")
    assert second.s.available == lakh(50 + 30 + 10 + 30 + 10)
    first.bid("A", (10, -6))
    first.close()
    first.finalise()
    assert second.s.available == lakh(50 + 30 + 10)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_two_defaulters_on_opposite_sides_can_both_be_torn_up(cast, order):
    plays = [cast.declare("X"), cast.declare("C")]
    for play in (plays[index] for index in order):
        play.do(FixPools([PoolTerms("All", 2)]))
        play.announce(All=0)
        play.close()
        play.do(TearUpUnits(curve=play.s.curve.pk))
        play.finalise()
    assert dollars_held(cast) == {}
    assert cleared(cast.segment).filter(member=None).count() == 2
    for play in plays:
        assert_matched_and_paid(cast, play)
