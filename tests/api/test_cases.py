"""The API reads what a case's pages show, and a snapshot can return what it gives."""

from collections import Counter
from decimal import Decimal

import pytest

from ccilportal.market.queries import cleared
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.models import FEED
from defaults.forward.foresight.hedges import Suggestion
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.tearup import TearUpUnits
from tests.api.system import System
from tests.cast import JUNE, MILLION, SEPTEMBER, lakh
from tests.defaults.checks import sold_out
from tests.defaults.simulation.invariants import unmatched


@pytest.fixture
def settled(cast):
    """Dealt at 88.2167, and passed on at the curve's 85.0448."""
    cast.load_curve(85_0448)
    dates = {"A": JUNE, "B": SEPTEMBER}
    cast.load_trades([Deal(c, "X", c, MILLION + 1, 88_2167, day) for c, day in dates.items()])
    play = cast.declare()
    play.hedge([Suggestion("", JUNE, -MILLION // 3, 85_0000)])
    play.do(FixPools([PoolTerms("All", 7)]))
    play.announce(All=lakh(-12))
    play.bid("A", (3, -9))
    play.bid("C", (2, -10))
    play.close()
    play.do(TearUpUnits(curve=play.facts.curve.pk))
    play.finalise()
    return play


def rows(cast):
    return sorted(cleared(cast.segment).values_list("reference", "date", "usd", "inr"))


def test_a_trade_is_a_forward_and_a_separate_amount_and_comes_back_to_the_paisa(cast, settled):
    feed = System(cast.role("feed", FEED))
    new, ended = (feed.ok("GET", f"/cases/1/{which}-trades")["items"] for which in ("new", "ended"))
    rupees = Counter()
    for sign, trades in ((1, new), (-1, ended)):
        for trade in trades:
            usd = Decimal(trade["usd"]) * (1 if trade["side"] == "buy" else -1)
            forward = Decimal(trade.pop("forward_inr"))
            assert abs(forward + usd * Decimal(trade["rate"])) <= Decimal("0.005")
            rupees[trade["settles_on"]] += sign * (forward + Decimal(trade["separate_amount"]))
    assert set(rupees.values()) == {0}
    assert any(t["rate"] == "85.0448" and Decimal(t["separate_amount"]) for t in new)

    before, path = rows(cast), "/segments/FF/trades"
    assert feed.ok("PUT", path, {"date": "2026-05-14", "trades": new})["warnings"] == []
    assert rows(cast) == before
    assert not unmatched(cleared(cast.segment))

    without = [trade | {"separate_amount": "0"} for trade in new if Decimal(trade["usd"])]
    warnings = feed.ok("PUT", path, {"date": "2026-05-14", "trades": without})["warnings"]
    assert any("separate amount" in warning for warning in warnings)
    assert rows(cast) == before


def test_a_member_reads_its_own_statement_and_trades_and_no_others(cast, settled):
    system = System(cast.viewer)
    [case] = system.ok("GET", "/cases")["items"]
    statement = system.ok("GET", f"/cases/{case['number']}/statement")
    assert statement["case"] == case
    assert case["settled_at"]
    nine_lakh = {"direction": "receive", "amount": "900000.00"}
    assert statement["units"] == [
        {"pool": "All", "member": "A", "how": "won", "units": 3, "price": nine_lakh}
    ]
    net = -sum(line.amount for line in settled.case.lines.filter(member__code="A"))
    assert statement["net"] == {"direction": "receive", "amount": f"{Decimal(net) / 100:.2f}"}
    used = sum(Decimal(layer["used"]) for layer in statement["borne"])
    assert used * 100 == lakh(10) - cast.balance("contribution/FF/A") > 0
    assert {each["member"] for each in statement["payments"]} == {"A"}
    assert {each["member"] for each in system.ok("GET", "/cases/1/new-trades")["items"]} == {"A"}


def test_payment_orders_shrink_as_they_are_paid(cast):
    play, feed = sold_out(cast, margin=lakh(10)), System(cast.role("feed", FEED))
    assert feed.ok("GET", "/cases/1/ended-trades")["items"] == []
    play.finalise()
    orders = feed.ok("GET", "/cases/1/payment-orders")["items"]
    assert [(o["member"], o["kind"], o["outstanding"], o["estimate"]) for o in orders] == [
        ("A", "margin", "2000000.00", True),
        ("B", "margin", "1200000.00", True),
        ("C", "margin", "800000.00", True),
    ]
    play.pay("A")
    left = feed.ok("GET", "/cases/1/payment-orders")["items"]
    assert left == [order for order in orders if order["member"] != "A"] != orders
