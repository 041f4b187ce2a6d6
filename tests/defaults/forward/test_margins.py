"""The estimate of margin: a unit's loss at the curve and a two-day move, on each taker's book."""

from datetime import timedelta

from auctions.models import Bid
from auctions.reports.tickets import if_all_win
from ccilportal.market.services.snapshots import Deal
from ccilportal.rulebook.parameters import Parameters
from defaults.forward.steps.settlement import Finalise
from defaults.losses.margins import SetMargins
from tests.cast import JUNE, MILLION, lakh
from tests.defaults.checks import assert_matched_and_paid, assert_verifies, ordered
from tests.pages import Page

RULES = Parameters()
MOVE = (RULES.margin_spot_move + RULES.margin_premia_move * 47 / 365) / 100
"""Of the rupees due on 30 June, 47 days off."""


def a_unit_under_water(cast):
    """A unit buys $1 million at 87, and the curve is at 85. B has no position."""
    cast.load_trades(
        [
            Deal("T1", "X", "A", 10 * MILLION, 87_0000, JUNE),
            Deal("T2", "A", "C", 4 * MILLION, 85_0000, JUNE),
        ]
    )
    return cast.open_round(reserve=-25, margin=None)


def test_a_units_margin_holds_its_loss_at_the_curve(cast):
    play = a_unit_under_water(cast)
    assert 0 <= play.round.offers.get().lot.margin - (lakh(20) + lakh(850) * MOVE) < 100
    play.bid("B", (10, -1))
    play.close()
    play.finalise()
    [margin] = play.matter.obligations.filter(kind="margin")
    assert abs(margin.amount - (lakh(200) + lakh(8500) * MOVE)) < 100


def test_a_bank_that_is_short_is_not_charged_for_the_risk_that_buying_takes_away(cast):
    cast.load_trades(
        [
            Deal("T1", "X", "A", 10 * MILLION, 85_0000, JUNE),
            Deal("T2", "A", "C", 4 * MILLION, 85_0000, JUNE),
        ]
    )
    play = cast.open_round(margin=None)
    bids = [Bid(play.round.offers.get().lot_id, 4, 0)]
    short, flat = (if_all_win(play.seat(code), bids).items for code in "CB")
    assert short["Estimated margin"] == flat["Estimated margin"].replace("more", "less")
    assert short["On your whole book"].endswith("now, ₹0.00 after")

    play.bid("C", (4, -1))
    play.bid("B", (6, -1))
    play.close()
    play.finalise()
    margins = ordered(play, "margin")
    assert margins["C"] < 0 < margins["B"]
    assert_verifies(play)
    assert_matched_and_paid(cast, play)


def test_settlement_and_the_statement_say_which_figures_are_still_estimates(cast):
    play = a_unit_under_water(cast)
    play.bid("B", (10, -1))
    play.close()
    [note] = Finalise(cast.later(days=1)).advice(play.facts, cast.officer)
    assert note.text.startswith("Still estimates: margin, on each member's own book")
    play.finalise()

    statement = cast.book.url("statement", 1)
    assert "still an estimate" in Page(cast.bidders["B"], statement).text
    play.do(SetMargins({"B": lakh(300)}, cast.book.now() + timedelta(hours=1)))
    assert "still an estimate" not in Page(cast.bidders["B"], statement).text
