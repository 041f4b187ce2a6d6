"""A forward default that lasts days, and what its reports show meanwhile."""

from datetime import date

import pytest

from ccilportal.files.document import Text
from ccilportal.market.services.snapshots import Deal
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.curves import StrikeCurve
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SetReserves
from defaults.losses.corrections import RecordCost, RecordProceeds
from defaults.models.forward import Reserve
from tests.cast import DEALS, JUNE, MILLION, browser_of, lakh, refused, run_due_jobs
from tests.defaults.checks import (
    assert_matched_and_paid,
    in_lakh,
    left_in_fund,
    losses,
    sold_out,
)

TOMORROW = Deal("T4", "X", "A", MILLION, 86_0000, date(2026, 5, 15))


def test_three_days_across_a_maturing_date_and_a_move_of_one_rupee(cast):
    cast.load_trades([*DEALS, TOMORROW])
    play = cast.open_round()
    assert play.facts.pools[0].unit_value == lakh(-7)
    play.close()

    cast.wait(days=1)
    cast.load_curve(84_0000)
    assert play.facts.pools[0].unit_value == lakh(-9)  # Three trades are left, each 3 rupees down.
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
        return [block.text for block in step.plan(play.facts) if isinstance(block, Text)]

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
        return any(isinstance(block, Text) for block in step.advice(play.facts, cast.dmc[0])[:1])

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
    facts = StrikeCurve(wrong.pk, "Mistyped").plan(play.facts)[0].items
    assert facts["Their rates differ by up to"] == "₹1.5000 a dollar"
    play.do(StrikeCurve(wrong.pk, "Mistyped"))
    assert losses(play) == [80, 65]
    assert_matched_and_paid(cast, play)


def test_the_provisional_report_counts_unsold_units_at_the_reserve_and_follows_the_case(cast):
    play = cast.open_round()
    play.bid("A", (6, -6))
    cast.wait(minutes=30)
    run_due_jobs()
    assert play.facts.case.provisional.found(WATERFALL).loss == lakh(36 + 4 * 9)
    page = browser_of(cast.officer).get(cast.book.url("outcome", 1)).content.decode()
    assert "It counts 4 unsold units at the reserve" in page
    play.do(RecordCost(lakh(1), "Fees"))
    run_due_jobs()
    assert play.facts.case.provisional.found(WATERFALL).loss == lakh(73)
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
