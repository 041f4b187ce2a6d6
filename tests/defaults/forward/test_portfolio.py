"""From the declaration to the pools: the gate, clients, hedges, pools and a sale."""

from dataclasses import replace
from datetime import date

import pytest

from ccilportal.core.services.proposals import propose
from ccilportal.funds.services.funding import SetContributions
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.models import DMC
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from defaults.cases.queries import cases_for, cases_to_sign
from defaults.cases.reports.statement import statement
from defaults.forward.hedging import flattening
from defaults.forward.reports.overview import progress
from defaults.forward.steps.answers import answer
from defaults.forward.steps.constituents import DecideConstituent, Outcome
from defaults.forward.steps.declaration import Declare
from defaults.forward.steps.fills import RecordFill, ReverseFill
from defaults.forward.steps.gate import pass_gate
from defaults.forward.steps.hedges import HedgeOrder, OrderHedges
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.sale import SellPool
from defaults.forward.steps.tearup import TearUpUnits
from defaults.losses.corrections import RecordCost
from defaults.models import Case
from tests.cast import DEALS, JUNE, MILLION, SEPTEMBER, browser_of, lakh, refused
from tests.defaults.checks import assert_matched_and_paid, dollars_held, left_in_fund, ordered

REDUCING = Deal("N1", "X", "C", -MILLION, 85_0000, JUNE)


def held(play):
    return {position.date: position.usd // MILLION for position in play.facts.portfolio()}


def test_a_declaration_takes_two_officers_and_moves_the_money_to_the_estate(cast):
    propose(by=cast.officer, matter=cast.book.matter, step=Declare("FF", "X", "Late"))
    assert not cast.member("X").in_default
    play = cast.declare()
    assert cast.member("X").in_default
    assert (cast.balance("margin/FF/X"), cast.balance(f"estate/{play.matter.pk}/margin")) == (
        0,
        lakh(15),
    )
    assert play.facts.value(play.facts.portfolio()).value == lakh(-60)
    with refused("in_default"):
        cast.declare()


def test_a_later_change_to_the_fund_does_not_alter_what_a_case_may_draw(cast):
    play = cast.declare()
    cast.do(SetContributions("FF", {"A": lakh(99)}))
    assert play.facts.available == lakh(100)


def test_an_official_sees_a_case_only_after_signing_and_never_one_against_their_own_bank(cast):
    own = cast.role("dmc-x", DMC, "X")
    cast.segment.committee.add(own)
    cast.do(Declare("FF", "X", "Late"))
    assert (cases_to_sign(cast.dmc[0]).count(), cases_for(cast.dmc[0]).count()) == (1, 0)
    browser_of(cast.dmc[0]).post(cast.book.url("undertaking", 1), {"sign": ""})
    assert cases_for(cast.dmc[0]).count() == 1
    assert browser_of(own).post(cast.book.url("undertaking", 1), {"sign": ""}).status_code == 404


def test_a_shut_gate_refuses_and_lists_every_trade(cast):
    play = cast.declare()
    assert "No new trade" in pass_gate(by=cast.officer, segment=cast.segment, deal=REDUCING)
    assert (
        pass_gate(by=cast.officer, segment=cast.segment, deal=replace(REDUCING, member="A")) == ""
    )
    assert "No new trade" in browser_of(cast.officer).get(play.matter.url).content.decode()


def test_an_open_gate_takes_a_reducing_trade_once_and_none_after_the_pools(cast):
    play = cast.declare(gate=Case.Gate.REDUCING)
    from_the_other_side = replace(REDUCING, member="C", counterparty="X", usd=MILLION)
    for deal in (REDUCING, from_the_other_side):
        assert pass_gate(by=cast.officer, segment=cast.segment, deal=deal) == ""
    assert held(play) == {JUNE: 1, SEPTEMBER: 1}
    play.do(FixPools([PoolTerms("All", 10)]))
    late = replace(REDUCING, reference="N2")
    assert pass_gate(by=cast.officer, segment=cast.segment, deal=late) == "The pools are fixed."


def test_a_hedge_is_filled_at_its_reserve_or_better_and_joins_the_portfolio(cast):
    play = cast.declare()
    assert flattening(play.facts.portfolio()) == {JUNE: -2 * MILLION, SEPTEMBER: -MILLION}
    play.do(OrderHedges("X", [HedgeOrder(JUNE, -2 * MILLION, 84_9000)]))
    hedge = play.case.hedges.get().pk
    with refused("beyond_reserve"):
        play.do(RecordFill(hedge, "C", MILLION, 84_8999))
    with refused("off_the_market"):
        play.do(RecordFill(hedge, "C", MILLION, 86_0001))
    play.do(RecordFill(hedge, "C", MILLION, 84_9000))
    with refused("overfilled"):
        play.do(RecordFill(hedge, "A", MILLION + 1, 85_0000))
    play.do(RecordFill(hedge, "A", MILLION, 85_0000))
    assert held(play) == {JUNE: 0, SEPTEMBER: 1}

    play.do(FixPools([PoolTerms("All", 10)]))
    play.announce(All=lakh(-9))
    play.close()
    play.do(TearUpUnits(curve=play.facts.curve.pk))
    play.finalise()
    # June has only rupees left: the clearing house takes that loss of 41. C is due 20.
    assert ordered(play, "funds") == {"C": -20}
    assert sum(left_in_fund(cast).values()) == pytest.approx(100 - 61)
    assert_matched_and_paid(cast, play)


def test_two_officers_reverse_a_wrong_fill_once_and_the_right_one_is_recorded(cast):
    play = cast.declare()
    before, cleared = play.facts.portfolio(), dollars_held(cast)
    play.do(OrderHedges("X", [HedgeOrder(JUNE, -MILLION, 84_9000)]))
    hedge = play.case.hedges.get()
    play.do(RecordFill(hedge.pk, "C", MILLION - 50, 85_0001))
    wrong = hedge.fills.get().pk
    page = browser_of(cast.officer).get(play.matter.step_url(ReverseFill.slug))
    assert "Sold $999,999.50 for 30 Jun 2026, with Bank C at 85.0001" in page.text
    assert ReverseFill.panel(play.facts).name == "a second officer"
    play.do(ReverseFill(wrong, "It was with Bank A"))
    assert (play.facts.portfolio(), dollars_held(cast), hedge.unfilled) == (
        before,
        cleared,
        MILLION,
    )
    assert "reverses a hedge trade" in cast.bidders["C"].person.messages.latest("pk").text

    play.do(RecordFill(hedge.pk, "A", MILLION, 85_0000))
    with refused("no_such_fill"):
        play.do(ReverseFill(wrong, "Again"))
    assert held(play) == {JUNE: 1, SEPTEMBER: 1}
    play.do(FixPools([PoolTerms("All", 10)]))
    with refused("not_on_offer"):
        play.do(ReverseFill(hedge.fills.last().pk, "Too late"))
    play.announce(All=lakh(-9))
    play.bid("B", (10, -6))
    play.close()
    play.finalise()
    assert_matched_and_paid(cast, play)


def test_hedges_on_order_are_not_suggested_again_and_the_pools_warn_of_ending_them(cast):
    play = cast.declare()
    play.do(OrderHedges("X", [HedgeOrder(JUNE, -MILLION * 3 // 2, 85_0000)]))
    play.do(RecordFill(play.case.hedges.get().pk, "C", MILLION, 85_0000))
    url = play.matter.step_url(OrderHedges.slug)
    form = browser_of(cast.officer).get(f"{url}?outrights").context["form"]
    assert [form[f"usd-{line}"].value() for line in (0, 1)] == ["500,000", "1,000,000"]
    assert form.fields["usd-1"].clean("1,000,000") == MILLION
    assert "$500,000.00 are unfilled" in FixPools([PoolTerms("All", 10)]).plan(play.facts)[-1].text


def test_pools_are_cut_by_date_and_by_picking_trades(cast):
    play = cast.declare()
    play.do(
        FixPools(
            [
                PoolTerms("Far", 5),
                PoolTerms("Picked", 1, trades=["T2"]),
                PoolTerms("Near", 10, until=JUNE),
            ]
        )
    )
    assert dict(play.matter.lifted_trades.values_list("reference", "parcel")) == {
        "T1": 3,
        "T2": 2,
        "T3": 1,
    }
    assert [pool.pool.expected for pool in play.facts.pools] == [
        {"A": 3, "B": 1, "C": 1},
        {},
        {"A": 5, "B": 3, "C": 2},
    ]


@pytest.mark.parametrize(
    ("pools", "refusal"),
    [
        ([PoolTerms("Near", 5, until=JUNE)], "trade_in_no_pool"),
        ([PoolTerms("Near", 5, until=date(2026, 6, 1)), PoolTerms("Far", 5)], "empty_pool"),
        ([PoolTerms("One", 5), PoolTerms("Two", 5)], "same_end"),
        ([PoolTerms("One", 5), PoolTerms("Two", 5, trades=["T7"])], "no_such_trade"),
        ([PoolTerms("One", 5, trades=["T1"]), PoolTerms("Two", 5, trades=["T1"])], "repeated"),
        ([PoolTerms("One", 5, minimum=6)], "bad_minimum"),
    ],
)
def test_every_trade_must_be_in_exactly_one_sound_pool(cast, pools, refusal):
    with refused(refusal):
        cast.declare().do(FixPools(pools))


@pytest.mark.parametrize(
    ("step", "typed", "field"),
    [
        (FixPools, {"trades-1": "T2"}, "name-1"),
        (OrderHedges, {"usd-3": "5000", "side-3": "1"}, "chosen-3"),
    ],
)
def test_a_half_filled_row_is_queried_and_never_dropped(cast, step, typed, field):
    url = cast.declare().matter.step_url(step.slug)
    assert field in browser_of(cast.officer).post(url, typed).context["form"].errors


def test_with_no_history_the_officer_enters_weights(cast):
    cast.segment.gross_positions.all().delete()
    play = cast.declare()
    with refused("no_history"):
        play.do(FixPools([PoolTerms("All", 10)]))
    play.do(FixPools([PoolTerms("All", 10)], weights={"A": 1, "B": 4}))
    assert play.facts.pools[0].pool.expected == {"A": 2, "B": 8, "C": 0}


def test_a_stale_curve_takes_a_reason(cast):
    play = cast.declare()
    cast.wait(hours=7)
    with refused("stale_curve"):
        play.do(FixPools([PoolTerms("All", 10)]))
    play.do(FixPools([PoolTerms("All", 10)], stale_reason="The market is shut."))
    assert play.facts.pools


def with_client(cast, margin):
    """L, a client of X, has bought $1m at 86 from A: a loss of 10 lakh."""
    cast.do(SaveMembers([MemberTerms("L", "Client L", ["FF"], clearer="X")]))
    cast.load_margins(L=lakh(margin))
    cast.load_trades([*DEALS, Deal("T4", "L", "A", MILLION, 86_0000, JUNE)])
    play = cast.declare()
    with refused("not_on_offer"):
        play.do(FixPools([PoolTerms("All", 10)]))
    return play


def test_a_merged_clients_trades_and_margin_become_the_defaulters(cast):
    play = with_client(cast, 4)
    with refused("no_intimation"):
        play.do(DecideConstituent("L", Outcome.MERGED))
    play.do(DecideConstituent("L", Outcome.MERGED, "By letter"))
    play.do(FixPools([PoolTerms("All", 10)]))
    assert (play.facts.pools[0].unit_value, play.facts.defaulters_own) == (lakh(-7), lakh(24))


def test_a_client_is_ported_only_if_the_receiver_accepts_in_time(cast):
    play = with_client(cast, 4)
    for receiver in "BC":
        play.do(
            DecideConstituent("L", Outcome.PORTED, receiver=receiver, deadline=cast.later(hours=1))
        )
        request = play.case.requests.last()
        assert "A loss of ₹10,00,000.00" in str(request.description)
        assert progress(play.facts).next == "Waiting for an answer on porting 1 client"
        cast.wait(minutes=60 if receiver == "B" else 59)
        if receiver == "B":
            with refused("too_late"):
                answer(by=cast.bidders["B"], request=request, accept=True)
    answer(by=cast.bidders["C"], request=request, accept=True)
    assert (cast.member("L").clearer.code, cast.balance("margin/FF/L")) == ("C", lakh(4))
    assert dollars_held(cast)["L"] == 1000
    assert held(play) == {JUNE: 2, SEPTEMBER: 1}


@pytest.mark.parametrize(("margin", "back", "loss"), [(25, {"L": -15}, 60), (4, {}, 66)])
def test_a_liquidated_clients_margin_meets_only_its_own_loss(cast, margin, back, loss):
    play = with_client(cast, margin)
    play.do(DecideConstituent("L", Outcome.LIQUIDATED))
    with refused("trade_in_no_pool"):
        play.do(FixPools([PoolTerms("All", 10)]))
    play.do(FixPools([PoolTerms("All", 10), PoolTerms("Its", 1, client="L")]))
    play.announce(All=lakh(-9), Its=lakh(-20))
    play.bid("A", (10, -6))
    play.bid("B", (1, -10), pool="Its")
    play.close()
    play.finalise()
    assert ordered(play, "funds") == {"A": -60, "B": -10, **back}
    assert sum(left_in_fund(cast).values()) == pytest.approx(100 - loss)
    assert_matched_and_paid(cast, play)


def test_a_sale_needs_the_buyers_acceptance_and_stays_within_the_defaulters_own_money(cast):
    cast.load_curve(86_5000)  # A loss of 15, against X's 20.
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 1)]))
    play.do(RecordCost(lakh(2), "Fees"))
    with refused("sale_too_dear"):
        play.do(SellPool("All", "B", lakh(-18) - 1, cast.later(hours=1)))
    play.do(SellPool("All", "B", lakh(-18), cast.later(hours=1)))
    assert play.facts.unsold == 1
    assert progress(play.facts).next == "Waiting for an answer on the sale of 1 pool"
    answer(by=cast.bidders["B"], request=play.case.requests.get(), accept=True)
    play.finalise()
    cash = statement(play.facts, cast.member("B"), []).blocks[1].figures[0]
    assert (cash.label, cash.exact) == ("Cash for you to receive", "₹18,00,000.00")
    assert left_in_fund(cast) == {"A": 10, "B": 20, "C": 30, 1: 10, 2: 10}
    assert_matched_and_paid(cast, play)
