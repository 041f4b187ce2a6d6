"""Every row of a snapshot is loaded, or listed with its reason."""

from dataclasses import replace
from datetime import date

from ccilportal.market.queries import cleared
from ccilportal.market.services.snapshots import Deal, load_trades
from defaults.forward.steps.declaration import WithdrawDeclaration
from defaults.forward.steps.gate import pass_gate
from tests.api.system import System
from tests.cast import DEALS, JUNE, MILLION
from tests.defaults.simulation.invariants import unmatched
from tests.pages import Page

TODAY = date(2026, 5, 14)


def reasons(snapshot):
    left_out = dict(snapshot.left_out.values_list("reference", "reason"))
    assert len(left_out) + snapshot.trades.count() // 2 == snapshot.deals
    return left_out


def test_after_a_withdrawal_the_next_snapshot_is_taken_as_it_is(cast):
    play = cast.declare()
    assert reasons(cast.load_trades(DEALS)) == dict.fromkeys(["T1", "T2", "T3"], "held")
    play.do(WithdrawDeclaration("In error"))
    assert cleared(cast.segment).count() == 6
    assert not reasons(cast.load_trades([replace(DEALS[0], usd=5 * MILLION), DEALS[1]]))
    assert [(p.date, p.usd) for p in cast.declare().facts.portfolio()] == [(JUNE, 6 * MILLION)]
    assert not unmatched(cleared(cast.segment) | cast.book.cases.first().matter.lifted_trades.all())


def test_a_withdrawal_during_a_load_loses_no_trade(cast):
    play = cast.declare()
    withdraw = lambda done: play.do(WithdrawDeclaration("In error"))  # noqa: E731
    load_trades(by=cast.officer, segment=cast.segment, day=TODAY, deals=DEALS, progress=withdraw)
    assert cleared(cast.segment).count() == 6


def test_a_survivors_deal_under_a_pinned_reference_is_refused_aloud(cast):
    cast.declare()
    trade = {"reference": "T1", "member": "A", "counterparty": "B", "side": "buy"}
    trade |= {"usd": "5", "rate": "85", "settles_on": "2026-06-30"}
    body = {"date": "2026-05-14", "trades": [trade]}
    answer = System(cast.officer).send("PUT", "/segments/FF/trades", body).json()
    assert answer["warnings"] == [
        "Trade T1. Refused: a case holds another trade under this reference."
    ]
    assert "1 refused" in Page(cast.officer, cast.book.url("market")).text
    assert "holds another trade" in Page(cast.officer, cast.book.url("left-out", "FF")).text


def test_a_settled_trades_reference_is_no_way_round_the_gate(cast):
    settling = Deal("T0", "X", "A", MILLION, 85_0000, TODAY)
    cast.load_trades([*DEALS, settling])
    cast.declare()
    assert "T0" not in reasons(cast.load_trades([*DEALS, settling]))
    snapshot = cast.load_trades([*DEALS, replace(settling, usd=50 * MILLION, date=JUNE)])
    assert reasons(snapshot)["T0"] == "barred"
    assert cast.segment.refused_trades.get().usd == 50 * MILLION


def test_a_defaulters_trade_cannot_be_amended_by_file_or_at_the_gate(cast):
    cast.declare()
    amended = replace(DEALS[0], rate=80_0000)
    assert reasons(cast.load_trades([amended])) == {"T1": "barred"}
    assert pass_gate(by=cast.officer, segment=cast.segment, deal=amended)
