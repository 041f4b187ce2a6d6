"""Hedges as they are dealt, and pools that stay hedged."""

from dataclasses import replace
from datetime import date

import pytest

from ccilportal.core.services.proposals import propose, vote
from ccilportal.files.document import Table, Text
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.services.calendar import seed_holidays
from ccilportal.rulebook.margin import exposure
from defaults.drills import market
from defaults.forward.foresight.hedges import Suggestion, outrights, spot_and_swaps, unwinding
from defaults.forward.foresight.pools import proposed_pools
from defaults.forward.hedging import at_risk, open_hedges
from defaults.forward.reports.risk import loss_sources, market_figures, risk
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.fills import RecordFill, ReverseFill, RivalQuote
from defaults.forward.steps.hedges import HedgeOrder, OrderHedges, SwapOrder
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SetReserves
from defaults.forward.steps.settlement import Finalise
from defaults.losses.corrections import RecordCost
from defaults.models.forward import Reserve
from tests.cast import JUNE, MILLION, SEPTEMBER, lakh, refused
from tests.defaults.checks import assert_matched_and_paid, assert_verifies, losses
from tests.pages import Page

SPOT = date(2026, 5, 18)
DECEMBER, APRIL = date(2026, 12, 31), date(2027, 4, 30)


def millions(held):
    return {position.date: position.usd / MILLION for position in held if position.usd}


def rows_of(blocks, title):
    [table] = [each for each in blocks if isinstance(each, Table) and each.title == title]
    return {row[0]: list(row[1:]) for row in table.rows}


@pytest.fixture
def spot_hedged(cast):
    """$560 million long, of which a spot sale has hedged 534."""
    sizes = {JUNE: 200, DECEMBER: 180, APRIL: 180}
    cast.load_trades([Deal(str(d), "X", "A", n * MILLION, 85_0000, d) for d, n in sizes.items()])
    play = cast.declare()
    play.hedge([Suggestion("", SPOT, -534 * MILLION, 85_0000)])
    return play


def test_the_proposed_pools_share_a_spot_hedge_so_that_each_stays_hedged(cast, spot_hedged):
    page = Page.of(cast.officer, spot_hedged.matter, "fix-pools", "proposed=1").send()
    assert "much riskier" not in page.text
    proposal = page.confirm()
    for official in cast.dmc[:2]:
        vote(by=official, proposal=proposal, choice="approve")

    open_dollars = [sum(millions(pool.positions).values()) for pool in spot_hedged.facts.pools]
    assert len(open_dollars) > 1
    assert sum(open_dollars) == pytest.approx(26)
    assert all(0 < each < 26 for each in open_dollars)


def test_pools_that_undo_a_hedge_are_warned_of(spot_hedged):
    pools = [
        PoolTerms("Near", 10, until=JUNE),
        PoolTerms("Middle", 10, until=DECEMBER),
        PoolTerms("Far", 10),
    ]
    facts, officer = spot_hedged.facts, spot_hedged.cast.officer
    warning, each_pools_risk, *_ = FixPools(pools).advice(facts, officer)
    assert "much riskier than the portfolio" in warning.text
    assert [row[2] // MILLION for row in each_pools_risk.rows] == [-334, 180, 180, 26]


def test_positions_that_offset_each_other_are_proposed_as_one_pool(cast):
    deals = [Deal("T1", "X", "A", 9 * MILLION, 85_0000, JUNE)]
    cast.load_trades([*deals, Deal("T2", "X", "B", -9 * MILLION, 85_0000, APRIL)])
    assert [terms.name for terms in proposed_pools(cast.declare().facts)] == ["All dates"]


def test_a_hedge_that_adds_risk_is_warned_of_and_one_on_a_closed_day_is_refused(cast, spot_hedged):
    seed_holidays(cast.book)
    doubts = OrderHedges("X", [HedgeOrder(JUNE, 900 * MILLION, 85_0000)]).doubts(spot_hedged.facts)
    assert any("adds risk" in doubt and "FF 2.4" in doubt for doubt in doubts)
    lessening = OrderHedges("X", [HedgeOrder(JUNE, -26 * MILLION, 85_0000)])
    assert lessening.doubts(spot_hedged.facts) == []

    closed = {date(2026, 6, 28): "is a Sunday", date(2026, 6, 19): "holiday in New York"}
    for day, why in closed.items():
        with refused("no_value_date") as caught:
            spot_hedged.do(OrderHedges("X", [HedgeOrder(day, 900 * MILLION, 85_0000)]))
        assert why in caught.value.message


def test_a_fill_with_the_officials_own_bank_counts_only_once_an_officer_confirms_it(cast):
    play = cast.declare()
    play.do(OrderHedges("X", [HedgeOrder(JUNE, -2 * MILLION, 84_9000)]))
    own = RecordFill(play.case.hedges.get().pk, "A", 2 * MILLION, 84_9000)
    proposal = propose(by=cast.dmc[0], matter=play.matter, step=own)
    assert (proposal.state, play.facts.fills) == ("open", [])
    with refused("not_a_voter"):
        vote(by=cast.dmc[1], proposal=proposal, choice="approve")

    vote(by=cast.officer, proposal=proposal, choice="approve")
    assert millions(play.facts.portfolio()) == {SEPTEMBER: 1}


def test_a_better_competing_quote_is_kept_and_doubted(cast):
    play = cast.declare()
    play.do(OrderHedges("X", [HedgeOrder(JUNE, -MILLION, 84_9000)]))
    fill = RecordFill(play.case.hedges.get().pk, "C", MILLION, 84_9500)
    assert replace(fill, quotes=[RivalQuote("B", 84_9400)]).doubts(play.facts) == []
    beaten = replace(fill, quotes=[RivalQuote("B", 84_9600)])
    assert beaten.doubts(play.facts) == [
        "Bank B quoted 84.9600, which is better than the price dealt."
    ]
    play.do(beaten)
    assert play.facts.fills[0].quotes == {"B": 84_9600}


def test_a_spot_deal_and_swaps_flatten_every_date_and_leave_room_for_a_spread(cast):
    market.load_the_curve(cast.officer)
    play = cast.declare()
    spot, june, september = spot_and_swaps(play.facts, play.facts.portfolio())
    assert (spot.date, spot.usd, spot.is_swap) == (SPOT, -3 * MILLION, False)
    assert (june.date, june.usd, september.usd) == (JUNE, -2 * MILLION, -MILLION)
    assert spot.reserve < market.forward_rate(4)
    assert 0 < june.reserve < market.forward_rate(47) - market.forward_rate(4)

    play.hedge([spot, june, september])
    assert millions(play.facts.portfolio()) == {}
    assert exposure(play.facts.market, play.facts.portfolio()).risk == 0


def test_a_swap_is_filled_by_its_premium_and_reversed_with_both_legs(cast):
    play = cast.declare()
    before = play.facts.portfolio()
    play.do(OrderHedges("X", [], [SwapOrder(SPOT, JUNE, -MILLION, -500)]))
    typed = {"counterparty": "C", "usd": "1,000,000", "rate": "85.01"}
    page = Page.of(cast.dmc[0], play.matter, "record-fill")
    assert "A swap has a premium" in page.send(typed).text
    assert "worse than the reserve price, -5.00 paise" in page.send(premium="-5.01").text
    assert (
        "is 100.20 paise, but the curve's premium" in page.send(premium="100.2", rate="84.5").text
    )
    own_quote = {"rival-0": "C", "quote-0": "2"}
    page = Page.of(cast.dmc[0], play.matter, "record-fill")
    assert "Bank C is the counterparty" in page.send(typed | own_quote, premium="2.25").text
    page.send({"rival-0": "B"}).confirm()
    assert [leg[1:] for leg in play.facts.fills[0].legs] == [
        (SPOT, MILLION, 85_0100),
        (JUNE, -MILLION, 85_0325),
    ]
    play.do(ReverseFill(play.facts.fills[0].pk, "It was not dealt"))
    assert play.facts.portfolio() == before


def test_a_pool_is_hedged_between_rounds_and_the_hedge_joins_it_while_no_unit_is_taken(cast):
    play = cast.open_round()
    suggested = outrights(play.facts, play.facts.portfolio())
    with refused("not_on_offer"):
        play.hedge(suggested, pool="All")
    play.close()
    play.hedge(suggested[:1], pool="All")
    assert millions(play.facts.pools[0].positions) == {SEPTEMBER: 1}

    play.do(OrderHedges.of(play.facts, "X", suggested[1:], pool="All"))
    play.announce(second=True, All=lakh(-9))
    play.bid("A", (10, -7))
    play.close()
    assert open_hedges(play.facts) == []
    play.finalise()
    assert_verifies(play)
    assert_matched_and_paid(cast, play)


def test_once_a_unit_is_won_a_hedge_is_in_no_pool_and_is_unwound_as_a_cost(cast):
    play = cast.open_round()
    play.bid("A", (5, -6))
    play.close()
    unit = play.facts.pools[0].positions
    play.hedge([Suggestion("", JUNE, -MILLION, 85_0000)], pool="All")
    play.announce(second=True, All=lakh(-9))
    play.bid("B", (5, -6))
    play.close()
    assert play.facts.pools[0].positions == unit
    assert "must be unwound" in Finalise.obstacle(play.facts)

    cast.wait(minutes=5)
    cast.load_curve(85_5000)
    play.hedge(
        [x._replace(reserve=85_5000) for x in unwinding(play.facts, play.facts.pools[0])],
        pool="All",
    )
    play.finalise()
    assert losses(play) == [60 + 5]
    parts = rows_of(loss_sources(play.facts), "Where the loss came from")
    assert [part / lakh(1) for [part] in parts.values()] == [60, 0, 5, 0, 0]
    assert_verifies(play)
    assert_matched_and_paid(cast, play)


def test_orders_for_a_pool_lapse_with_its_last_unit_and_what_was_filled_is_offered_to_unwind(cast):
    play = cast.open_round()
    play.bid("A", (5, -6))
    play.close()
    suggested = spot_and_swaps(
        play.facts, at_risk(play.facts, play.case.member, play.facts.pools[0])
    )
    play.do(OrderHedges.of(play.facts, "X", suggested, pool="All"))
    play.do(RecordFill(open_hedges(play.facts)[0].pk, "C", MILLION, 85_0000))
    assert rows_of(risk(play.facts), "Risk")["Still unsold"][1] == MILLION // 2
    assert market_figures(play.facts)[1].value == "Buys $500,000.00"
    play.do(Allocate({"All": lakh(-7)}, cast.later(hours=1)))

    assert open_hedges(play.facts) == []
    [unwind] = unwinding(play.facts, play.facts.pools[0])
    assert (unwind.date, unwind.usd) == (SPOT, MILLION)
    with refused("nothing_to_hedge"):
        play.hedge([unwind._replace(usd=-MILLION)], pool="All")


def test_a_hedge_that_leaves_the_pools_is_warned_of_and_stays_in_the_cases_risk(cast, spot_hedged):
    spot_hedged.do(FixPools([PoolTerms("All", 10)]))
    reserves = SetReserves({"All": Reserve(below=lakh(1))}, SPOT)
    said = [each.text for each in reserves.plan(spot_hedged.facts) if isinstance(each, Text)]
    assert any("would be $560,000,000.00 open, against $26,000,000.00" in text for text in said)
    spot_hedged.do(reserves)
    assert rows_of(risk(spot_hedged.facts), "Risk")["Hedged"][1] == 26 * MILLION


def test_the_case_shows_its_risk_before_and_after_hedges_and_the_move_since_declaration(cast):
    play = cast.declare()
    play.hedge([Suggestion("", JUNE, -2 * MILLION, 85_0000)])
    cast.wait(minutes=5)
    cast.load_curve(84_5000)
    blocks = risk(play.facts)
    mtm, position = market_figures(play.facts)
    assert (mtm.exact, mtm.note) == ("−₹65,00,000.00", "Down ₹5.00 lakh since the declaration")
    assert (position.value, position.note) == ("Buys $1.00 mn", "One paisa on spot is ₹10,000.00")
    shown = rows_of(blocks, "Risk")
    assert shown["Before hedges"][:3] == [lakh(-75), 3 * MILLION, lakh(0.3)]
    assert shown["Hedged"][:3] == [lakh(-65), MILLION, lakh(0.1)]


def test_the_final_report_splits_the_loss_into_parts_that_add_up(cast):
    play = cast.declare()
    play.hedge([Suggestion("", JUNE, -2 * MILLION, 85_0000)])
    cast.wait(minutes=5)
    cast.load_curve(84_5000)
    play.do(FixPools([PoolTerms("All", 10)]))
    play.announce(All=lakh(-9))
    play.bid("A", (10, -7))
    play.close()
    play.do(RecordCost(lakh(2), "Fees"))
    play.finalise()
    cast.wait(minutes=5)
    cast.load_curve(83_0000)

    parts = rows_of(loss_sources(play.facts), "Where the loss came from")
    assert [part / lakh(1) for [part] in parts.values()] == [60, 15, -10, 5, 2]
    assert losses(play) == [72]
    assert "Where the loss came from" in Page(cast.auditor, cast.book.url("outcome", 1)).text
