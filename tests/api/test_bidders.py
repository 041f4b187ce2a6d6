from base64 import b64decode
from hashlib import sha256

import pytest

from ccilportal.proof.signing import Signed
from defaults.segment.steps.lots import AuctionLots, LotTerms, attach
from tests.api.system import System
from tests.cast import lakh
from tests.funds.house import usual_house


class Desk(System):
    def __init__(self, cast):
        super().__init__(cast.bidders["A"])
        self.play = cast.open_round(minimum=2)
        self.round = f"/rounds/{self.play.round.pk}"
        self.bids = f"{self.round}/bids"
        self.pool = self.ok("GET", self.round)["pools"][0]["id"]

    def bid(self, units=4, price="610000.01", **more):
        return {"pool": self.pool, "units": units, "direction": "receive", "price": price, **more}


@pytest.fixture
def desk(cast):
    return Desk(cast)


def test_a_round_and_its_unit_read_as_the_room_shows_them(desk):
    [listed] = desk.ok("GET", "/rounds")["items"]
    assert (listed["state"], listed["closes_at"]) == ("open", "2026-05-14T09:30:00+05:30")
    [pool] = desk.ok("GET", desk.round)["pools"]
    assert pool["value"] == {"direction": "receive", "amount": "600000.00"}
    assert (pool["units"], pool["minimum"], pool["expected"]) == (10, 2, 5)
    assert desk.ok("GET", f"{desk.round}/pools/{desk.pool}/unit")["positions"] == [
        {"date": "2026-06-30", "usd": "200000.00", "inr": "-17400000.00", "curve": "85.0000"},
        {"date": "2026-09-30", "usd": "100000.00", "inr": "-8700000.00", "curve": "85.0000"},
    ]
    assert desk.error("GET", f"{desk.round}/pools/{desk.pool}/file") == (409, "no_file")


def test_a_lot_that_a_file_describes_has_no_positions_and_takes_bids(db, clock):
    house = usual_house()
    play, system = house.default(), System(house.bidders["A"])
    attach(by=house.officer, case=play.case, name="draft.csv", content=b"Never offered")
    file = attach(by=house.officer, case=play.case, name="shares.csv", content=b"ISIN,quantity")
    play.do(AuctionLots([LotTerms("All", 10, lakh(-5), file.pk)], house.later(hours=1)))
    auction_round = f"/rounds/{play.round.pk}"
    [pool] = system.ok("GET", auction_round)["pools"]
    assert system.error("GET", f"{auction_round}/pools/{pool['id']}/unit") == (409, "no_positions")
    fetched = system.ok("GET", f"{auction_round}/pools/{pool['id']}/file")
    assert (fetched["name"], b64decode(fetched["content"])) == ("shares.csv", b"ISIN,quantity")
    assert fetched["sha256"] == sha256(b"ISIN,quantity").hexdigest()
    bid = {"pool": pool["id"], "units": 2, "direction": "receive", "price": "400000.00"}
    assert system.ok("PUT", f"{auction_round}/bids", {"bids": [bid]})["bids"] == [bid]


def test_bids_are_placed_changed_and_withdrawn(desk):
    first = desk.ok("PUT", desk.bids, {"bids": [desk.bid()]})
    assert [(b.units, b.price) for b in desk.play.seat("A").standing] == [(4, -lakh("6.1000001"))]
    assert Signed(**first["signed"]).is_intact()
    second = desk.ok("PUT", desk.bids, {"bids": [desk.bid(3)], "replaces": first["receipt"]})
    assert desk.ok("GET", desk.bids) == {"receipt": second["receipt"], "bids": [desk.bid(3)]}
    stale = {"bids": [], "replaces": first["receipt"]}
    assert desk.error("PUT", desk.bids, stale) == (409, "bids_changed")
    desk.ok("DELETE", desk.bids)
    assert desk.play.seat("A").standing == []
    assert desk.ok("GET", f"/receipts/{first['receipt']}") == first


def test_a_key_sent_again_gives_its_receipt_even_after_the_cut_off(desk):
    first = desk.ok("PUT", desk.bids, {"bids": [desk.bid()]}, key="one")
    assert desk.error("PUT", desk.bids, {"bids": [desk.bid(5)]}, key="one") == (409, "key_reused")
    desk.play.close()
    assert desk.ok("PUT", desk.bids, {"bids": [desk.bid()]}, key="one") == first
    assert desk.error("PUT", desk.bids, {"bids": [desk.bid()]}) == (409, "bidding_closed")
    assert desk.play.seat("A").submissions.count() == 1


def test_a_bid_to_pay_needs_prefunding(desk):
    ticket = {"bids": [desk.bid(direction="pay")]}
    assert desk.error("PUT", desk.bids, ticket) == (409, "not_prefunded")


def test_a_result_says_what_each_bid_won(desk):
    desk.ok("PUT", desk.bids, {"bids": [desk.bid(), desk.bid(2, "990000")]})
    assert desk.error("GET", f"{desk.round}/result") == (409, "no_result")
    desk.play.close()
    result = desk.ok("GET", f"{desk.round}/result")
    assert result["bids"] == [desk.bid(won=4), desk.bid(2, "990000.00", won=0)]
    assert not result["auction_ended"]


def test_every_fault_in_a_ticket_is_named_and_the_bids_stand(desk):
    desk.ok("PUT", desk.bids, {"bids": [desk.bid()]})
    prices = [610000.01, "1.001", "-5", "NaN", "1e3", "6,10,000", "5\n"]
    bids = [*(desk.bid(price=price) for price in prices), desk.bid(True), desk.bid(note="")]
    answer = desk.send("PUT", desk.bids, {"bids": bids}).json()
    fields = [*(f"bids[{n}].price" for n in range(7)), "bids[7].units", "bids[8].note"]
    assert [problem["field"] for problem in answer["problems"]] == fields
    for body in ("", {}, [], "null"):
        assert desk.error("PUT", desk.bids, body) == (422, "bad_input")
    assert desk.ok("GET", desk.bids)["bids"] == [desk.bid()]


def test_errors_outside_the_rules_have_the_same_shape(desk):
    assert desk.error("PUT", desk.bids, "{") == (400, "bad_json")
    assert desk.error("POST", desk.bids) == (405, "method_not_allowed")
    assert desk.error("POST", "/no/such") == (404, "not_found")
    assert desk.error("GET", "/rounds/999999") == (404, "not_found")
    assert desk.error("PUT", desk.bids, " " * 60 * 2**20) == (413, "too_large")


def test_a_bid_needs_a_key(desk, client):
    headers = {"Authorization": f"Bearer {desk.secret}"}
    answer = client.delete(f"/api/v1{desk.bids}", headers=headers)
    assert answer.json()["problems"][0]["field"] == "Idempotency-Key"


def test_a_likely_slip_is_taken_with_a_warning(desk):
    ticket = {"bids": [desk.bid(), desk.bid(price="60000.00")]}
    receipt = desk.ok("PUT", desk.bids, ticket, key="one")
    [warning] = receipt["warnings"]
    assert warning["field"] == "bids[1].price"
    assert "Is a digit missing" in warning["message"]
    assert desk.ok("GET", desk.bids)["bids"] == ticket["bids"]
    assert desk.ok("PUT", desk.bids, ticket, key="one") == receipt
    assert desk.ok("PUT", desk.bids, {"bids": [desk.bid()]})["warnings"] == []
