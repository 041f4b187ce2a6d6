import pytest

from ccilportal.funds import accounts
from ccilportal.funds.services.funding import CreateSegment
from ccilportal.market.queries import cleared, curves
from ccilportal.members.models import FEED, Segment
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.api.system import BODIES, TRADE, System
from tests.cast import lakh
from tests.defaults.debts.desk import Desk


@pytest.fixture
def feed(cast):
    return System(cast.role("feed", FEED))


@pytest.fixture
def settled(cast):
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 10, margin=lakh(1))]))
    play.announce(All=lakh(-9))
    play.bid("A", (6, -6))
    play.bid("B", (4, -7))
    play.close()
    play.finalise()
    return play


def test_the_days_data_arrives_to_the_paisa(cast, feed):
    feed.ok("PUT", "/segments/FF/trades", BODIES["load_trades"])
    feed.ok("POST", "/curves", BODIES["load_curve"])
    feed.ok("POST", "/segments/FF/margins", BODIES["load_margins"])
    feed.ok("POST", "/segments/FF/gross-positions", BODIES["load_gross_positions"])
    held = cleared(cast.segment).values_list("member__code", "usd", "inr")
    assert set(held) == {("A", -1_000_000_01, 8_51_23_400_85), ("B", 1_000_000_01, -8_51_23_400_85)}
    curve = curves(cast.book).first()
    assert (curve.interest, curve.points[1].rate) == (6_5000, 87_1234)
    assert cast.balance(accounts.margin("FF", "A")) == 1234_56
    assert cast.segment.gross_positions.get(date="2026-05-12").gross == 707


def test_one_bad_trade_leaves_the_old_ones(cast, feed):
    stranger = TRADE | {"reference": "N2", "member": "Z"}
    for other, name in ((TRADE, "repeated"), (stranger, "no_such_member")):
        sent = {"date": "2026-05-14", "trades": [TRADE, other]}
        assert feed.error("PUT", "/segments/FF/trades", sent) == (409, name)
    assert cleared(cast.segment).count() == 6


def test_a_feed_may_send_more_than_a_form_holds(feed, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 10
    assert feed.ok("PUT", "/segments/FF/trades", BODIES["load_trades"]) == {
        "rows": 1,
        "warnings": [],
    }
    assert feed.error("POST", "/curves", " " * 51 * 2**20) == (413, "too_large")


def test_the_gate_refuses_only_a_defaulters_trade(cast, feed):
    cast.open_round()
    assert feed.ok("POST", "/segments/FF/gate", TRADE) == {"accepted": True, "reason": None}
    verdict = feed.ok("POST", "/segments/FF/gate", TRADE | {"counterparty": "X"})
    assert not verdict["accepted"]
    assert cast.segment.refused_trades.get().reason == verdict["reason"]


def test_a_payment_sent_twice_is_recorded_once(feed, settled):
    owed = feed.ok("GET", "/obligations?outstanding=true")["items"][0]
    path, payment = f"/obligations/{owed['id']}/payments", BODIES["confirm_payment"]
    for _ in range(2):
        assert feed.ok("POST", path, payment, key="one")["paid"] == "0.01"
    assert feed.error("POST", path, payment | {"amount": "2"}, key="one") == (409, "key_reused")
    assert feed.error("POST", path, payment | {"amount": owed["amount"]}) == (409, "overpaid")


def test_margin_figures_replace_the_estimate(feed, settled):
    sent = BODIES["set_margin_calls"]
    sent = sent | {"figures": [{"member": "A", "direction": "pay", "amount": "9900000.25"}]}
    for _ in range(2):
        feed.ok("PUT", f"/cases/{settled.case.number}/margins", sent, key="one")
    owing = feed.ok("GET", "/obligations?outstanding=true")["items"]
    [call] = [o for o in owing if (o["member"], o["kind"]) == ("A", "margin")]
    assert (call["direction"], call["due_at"]) == ("pay", sent["due_at"])
    assert call["amount"].endswith(".25")


def test_pages_hold_each_row_once_and_a_member_only_its_own(cast, feed, settled):
    seen, after = [], 0
    while after is not None:
        page = feed.ok("GET", f"/obligations?limit=2&after={after}")
        seen, after = seen + [o["id"] for o in page["items"]], page["next"]
    assert len(seen) > 2
    assert seen == [o.pk for o in settled.matter.obligations.all()]
    own = System(cast.bidders["B"]).ok("GET", "/obligations")["items"]
    assert {o["member"] for o in own} == {"B"}


def test_a_settlement_segment_is_fed_and_gated_too(cast, feed):
    desk = Desk(cast)
    feed.ok("PUT", "/segments/FX/trades", BODIES["load_trades"])
    assert set(cleared(desk.segment).values_list("reference", flat=True)) == {"N1"}
    desk.declare("B")
    assert not feed.ok("POST", "/segments/FX/gate", TRADE | {"reference": "N2"})["accepted"]


def test_a_segment_with_no_trades_here_is_fed_its_margins(cast, feed):
    cast.do(CreateSegment("EQ", "Equity", Segment.Kind.CASH))
    cast.do(SaveMembers([MemberTerms("A", "Bank A", ["FF", "EQ"])]))
    feed.ok("POST", "/segments/EQ/margins", BODIES["load_margins"])
    assert cast.balance(accounts.margin("EQ", "A")) == 1234_56
    assert feed.error("PUT", "/segments/EQ/trades", BODIES["load_trades"]) == (404, "not_found")
