"""Withdrawing a declaration, and what one member's default does to other cases."""

import pytest

from ccilportal.market.queries import cleared
from ccilportal.market.services.snapshots import Deal
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.opening import Reinstate
from defaults.forward.steps.declaration import WithdrawDeclaration
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.tearup import TearUpUnits
from defaults.losses.calls import CallGap
from tests.cast import DEALS, JUNE, MILLION, lakh, refused
from tests.defaults.checks import (
    assert_matched_and_paid,
    dollars_held,
    ordered,
    sold_out,
    units,
)


def test_a_withdrawn_declaration_gives_everything_back(cast):
    before = dollars_held(cast)
    play = sold_out(cast, -11.2)
    play.do(CallGap(cast.later(hours=1)))
    play.pay("A")
    step = WithdrawDeclaration("The payment had been made")
    [facts] = step.advice(play.facts, cast.officer)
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
    assert (play.facts.unsold, play.facts.available) == (3, lakh(80))
    play.announce(second=True, All=lakh(-9))
    play.bid("A", (3, -0.5))
    play.close()
    play.finalise()
    assert ordered(play, "funds")["B"] == -4
    assert "B" not in play.case.reports.get().working.found(WATERFALL).layers[3].by_member


def test_two_cases_cannot_spend_the_same_rupee(cast):
    cast.load_trades([*DEALS, Deal("T5", "C", "A", 5 * MILLION, 87_0000, JUNE)])
    first, second = cast.open_round(), cast.declare("C")
    assert second.facts.available == lakh(50 + 30 + 10 + 30 + 10)
    first.bid("A", (10, -6))
    first.close()
    first.finalise()
    assert second.facts.available == lakh(50 + 30 + 10)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_two_defaulters_on_opposite_sides_can_both_be_torn_up(cast, order):
    plays = [cast.declare("X"), cast.declare("C")]
    for play in (plays[index] for index in order):
        play.do(FixPools([PoolTerms("All", 2)]))
        play.announce(All=0)
        play.close()
        play.do(TearUpUnits(curve=play.facts.curve.pk))
        play.finalise()
    assert dollars_held(cast) == {}
    assert cleared(cast.segment).filter(member=None).count() == 2
    for play in plays:
        assert_matched_and_paid(cast, play)
