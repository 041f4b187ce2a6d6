"""Bids in paise a dollar. A unit buys $300,000 and is worth -₹6 lakh, so a paisa is ₹3,000."""

from io import BytesIO

import pytest
from openpyxl import load_workbook

from auctions.models import Bid
from auctions.queries import offers_of
from auctions.reports.slips import slips
from ccilportal.market.services.snapshots import Deal
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SetReserves
from defaults.models.forward import Reserve
from tests.api.system import System
from tests.auctions.tab import Tab
from tests.cast import JUNE, MILLION, SEPTEMBER, lakh


def in_paise(tab, units, paise, direction="wide", line=0):
    tab.fields[f"price-{line}_0"] = direction
    return tab.type(line, units, paise)


def standing(play, code="A"):
    return [(bid.units, bid.price) for bid in play.seat(code).standing]


@pytest.mark.parametrize(("direction", "price"), [("wide", -6.225), ("through", -5.775)])
def test_a_bid_in_paise_is_receipted_in_rupees_and_stays_in_paise_on_the_ticket(
    cast, direction, price
):
    play = cast.open_round()
    tab = in_paise(Tab(cast.bidders["A"], play.round), 4, "7.5", direction).review()
    assert f"than the MTM: 7.50 paise {direction}." in tab.text
    cast.load_curve(84_0000)
    tab.press("action", "place")
    assert standing(play) == [(4, lakh(price))]
    assert (tab.rows(), tab.fields["price-0_0"]) == ([("standing", "4", "7.5")], direction)

    colleague = Tab(cast.role("second", "bidder", "A"), play.round)
    assert colleague.fields["price-0_0"] == "receive"
    assert f"= 7.50 paise {direction}" in colleague.text
    colleague.type(0, price="7L").place()
    assert tab.reload().rows() == [("standing", "4", "7,00,000")]


@pytest.mark.parametrize(
    ("typed", "cause"), [("7.3L", "Is it in rupees a unit?"), ("-2", "choose wide or through")]
)
def test_what_cannot_be_paise_is_refused_beside_its_row(cast, typed, cause):
    play = cast.open_round()
    tab = in_paise(Tab(cast.bidders["A"], play.round), 4, typed).review()
    assert not tab.is_reviewing
    assert cause in tab.text


def test_a_lost_decimal_point_is_warned_of(cast):
    [(lot, offer)] = offers_of(cast.open_round().round).items()
    usual, slipped = (Bid(lot, 1, offer.price_at(spread)) for spread in (750, 7500))
    assert slips([usual], {lot: offer}) == {}
    assert "75.00 paise wide. Is a digit" in slips([slipped], {lot: offer})[0]


def test_paise_can_be_pasted_and_sent_to_the_api(cast):
    play = cast.open_round()
    Tab(cast.bidders["A"], play.round).paste("Pool\tUnits\tPaise wide\nAll\t3\t9").place()
    assert standing(play) == [(3, lakh(-6.27))]

    system, path = System(cast.bidders["B"]), f"/rounds/{play.round.pk}"
    [pool] = system.ok("GET", path)["pools"]
    assert pool["basis"] == {"usd": "300000.00", "gross": False}
    bid = {"pool": pool["id"], "units": 2, "paise_wide": "-1.5"}
    [placed] = system.ok("PUT", f"{path}/bids", {"bids": [bid]})["bids"]
    assert (placed["direction"], placed["price"]) == ("receive", "595500.00")
    both = {"bids": [bid | {"direction": "receive", "price": "1"}]}
    assert system.error("PUT", f"{path}/bids", both) == (422, "bad_input")


def test_a_unit_with_few_net_dollars_is_quoted_on_its_gross_and_says_so(cast):
    deals = [Deal("T1", "X", "A", 10 * MILLION, 87_0000, JUNE)]
    cast.load_trades([*deals, Deal("T2", "X", "B", -9 * MILLION, 85_0000, SEPTEMBER)])
    play = cast.open_round(reserve=-25)
    tab = Tab(cast.bidders["A"], play.round)
    assert "$1,900,000.00 gross" in tab.page
    assert "quoted on its gross dollars" in tab.page
    in_paise(tab, 1, "1").place()
    assert standing(play) == [(1, lakh(-20.19))]


def test_with_our_value_withheld_nothing_is_quoted_in_paise(cast):
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 10)]))
    play.do(SetReserves({"All": Reserve(lakh(-9))}, cast.book.today()))
    play.do(AnnounceRound(cast.later(minutes=30), publish_value=False))
    tab = Tab(cast.bidders["A"], play.round)
    assert "paise wide" not in tab.page
    url = cast.book.url("pricing-workbook", play.round.pk, play.round.offers.get().lot_id)
    workbook = load_workbook(BytesIO(tab.browser.get(url).content), data_only=True)
    assert [cell.value or None for [cell] in workbook["Price"]["B4:B6"]] == [None, None, "Withheld"]
    assert "no published value" in tab.paste("Pool,Units,Paise wide\nAll,3,9").text
