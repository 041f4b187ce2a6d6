"""The room without JavaScript."""

import json
import re
from uuid import uuid4

import pytest
from django.test import Client

from auctions.models import Submission
from auctions.queries import offers_in
from auctions.services.clients import set_client_terms
from auctions.services.prefunding import RecordPrefunding
from auctions.services.questions import GiveNotice, ask
from auctions.services.rounds import CancelRound
from ccilportal.core.services.proposals import vote
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.obligations import RecordPayments, issue
from ccilportal.site.todo import to_do
from defaults.forward.steps.announcement import AnnounceRound
from tests.auctions.tab import Tab
from tests.cast import browser_of, lakh, usual_cast


@pytest.fixture
def play(cast):
    return cast.open_round(minimum=2)


def send(cast, play, action, *rows, **more):
    data = {"key": uuid4(), "action": action, **more}
    for line, (units, direction, amount) in enumerate(rows):
        data |= {f"lot-{line}": play.facts.pools[0].pool.lot_id, f"units-{line}": units}
        data |= {f"price-{line}_0": direction, f"price-{line}_1": amount}
    url = cast.book.url("ticket", play.round.pk)
    return browser_of(cast.bidders["A"]).post(url, data, follow=True).text


def room(cast, play, code, **headers):
    return browser_of(cast.bidders[code]).get(play.round.get_absolute_url(), headers=headers)


def test_review_says_the_bids_in_words_and_places_nothing(cast, play):
    page = send(cast, play, "review", (4, "receive", "7.3L"), ("", "receive", ""))
    assert "4 units, you receive ₹7,30,000.00 a unit (seven lakh thirty thousand rupees)" in page
    assert "₹1,30,000.00 better for you than the MTM" in page
    assert "1 unit short in All" in page
    assert play.seat("A").standing == []


def test_review_warns_of_a_digit_too_many(cast, play):
    page = send(cast, play, "review", (4, "receive", "60L"))
    assert "Is a digit missing, or one too many?" in page


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ((1, "receive", "654321"), "at least 2 units"),
        ((11, "receive", "654321"), "only 10 are on offer"),
        (("", "receive", "654321"), "Fill this in"),
        ((2.5, "receive", "654321"), "whole number"),
        ((2, "receive", "-654321"), "Leave out the sign"),
        ((2, "pay", "654321"), "beforehand"),
    ],
)
def test_a_refusal_names_its_cause_and_keeps_what_was_typed(cast, play, row, message):
    page = send(cast, play, "place", row)
    assert message in page
    assert f'value="{row[2]}"' in page
    assert play.seat("A").standing == []


def test_placing_gives_a_receipt_and_withdrawing_goes_through_review(cast, play):
    page = send(cast, play, "place", (4, "receive", "7L"), (2, "receive", "0"))
    assert "Your receipt is no." in page
    assert [(bid.units, bid.price) for bid in play.seat("A").standing] == [(4, lakh(-7)), (2, 0)]
    assert "Standing bids that this withdraws" in send(cast, play, "review", withdraw="0")
    assert len(play.seat("A").standing) == 2


def test_what_was_reviewed_is_what_is_placed(cast, play):
    page = send(cast, play, "review", (4, "receive", "7.3L")).partition('id="ticket"')[2]
    hidden = dict(re.findall(r'type="hidden" name="(.*?)" value="(.*?)"', page))
    url = cast.book.url("ticket", play.round.pk)
    browser_of(cast.bidders["A"]).post(url, {**hidden, "action": "place"})
    assert [(bid.units, bid.price) for bid in play.seat("A").standing] == [(4, lakh(-7.3))]


def test_an_outbid_bid_and_one_below_the_reserve_read_alike(cast, play):
    play.bid("A", (10, -6))
    play.bid("B", (3, -7))
    play.bid("C", (3, -70))
    play.close()
    assert all("Not allotted" in room(cast, play, code).text for code in "BC")


def test_an_answer_reaches_every_bidder_without_the_question(cast, play):
    url = cast.book.url("question", play.round.pk)
    browser_of(cast.bidders["A"]).post(url, {"question": "Bank A here: which curve?"})
    assert [task.button for task in to_do(cast.officer)] == [
        "Answer",
        "See who has not bid",
        "Open the case",
    ]
    assert "which curve" not in room(cast, play, "B").text
    play.do(GiveNotice("The curve is of 09:00.", play.round.notices.get().pk))
    page = room(cast, play, "B").text
    assert page.count("The curve is of 09:00.") == 1
    assert "which curve" not in page


def test_a_live_refresh_is_empty_until_something_changes(cast, play):
    shown = {"Shown-Version": room(cast, play, "A").context["version"]}
    play.bid("B", (3, -7))
    assert room(cast, play, "A", **shown).status_code == 204
    cast.wait(minutes=30)
    assert room(cast, play, "A", **shown).status_code == 200


def test_an_expired_login_reloads_the_whole_page(cast, play):
    response = Client().get(play.round.get_absolute_url(), headers={"HX-Request": "true"})
    assert response.headers["HX-Refresh"] == "true"


def test_a_tab_is_answered_though_nothing_has_changed(cast, play):
    """htmx sends the headers of the live part, overridden by the tab's own."""
    page = room(cast, play, "A").text
    live, tab = (re.search(f'id="{name}[^>]*>', page)[0] for name in ('live"', "tab-"))
    headers = {}
    for tag, status in ((live, 204), (tab, 200)):
        headers |= json.loads(re.search("hx-headers='(.*?)'", tag)[1])
        assert room(cast, play, "A", **headers).status_code == status


def test_an_instruction_takes_the_bidders_own_table_beside_typed_rows(cast, play):
    url, officer = play.matter.step_url("bid-on-instruction"), browser_of(cast.officer)
    data = {"bidder": "B", "instruction": "By e-mail", "cells": "Pool,Units,Price\nAll,3,-600000"}
    data |= {"lot-0": play.facts.pools[0].pool.lot_id, "units-0": 2}
    data |= {"price-0_0": "receive", "price-0_1": "7L"}
    preview = officer.post(url, data).text
    carried = dict(re.findall(r'type="hidden" name="([^"]+)" value="([^"]*)"', preview))
    officer.post(url, carried | {"step_confirm": ""})
    vote(by=cast.second_officer, proposal=play.matter.proposals.latest("pk"), choice="approve")
    assert [(b.units, b.price) for b in play.seat("B").standing] == [(3, lakh(-6)), (2, lakh(-7))]
    unknown = data | {"cells": "Pool,Units,Price,Way\nAll,3,-600000,in"}
    assert "Columns not used: “Way”" in officer.post(url, unknown).text
    slip = officer.post(url, data | {"price-0_1": "70,000"}).text
    assert "the bidder receives ₹70,000.00 a unit, but at the MTM" in slip
    assert "one of: All" in officer.post(url, data | {"cells": "Pool,Units,Price\nFar,3,-6"}).text


@pytest.mark.parametrize("rows", [{}, {"lot-0": 999_999, "units-0": 2}])
def test_placing_in_a_round_that_one_may_not_enter_is_a_404_and_leaves_nothing(cast, play, rows):
    """The client has no leave to bid, and X is the defaulter."""
    roles, auction_round = cast.bidders, play.round.pk
    for role, number in (
        (cast.client, auction_round),
        (roles["X"], auction_round),
        (roles["A"], 10**30),
    ):
        data = {"key": uuid4(), "action": "place", **rows}
        page = browser_of(role).post(cast.book.url("ticket", number), data)
        assert page.status_code == 404
    assert not Submission.objects.exists()


def test_asking_for_a_round_before_it_is_announced_does_not_hide_its_pools(transactional_db, clock):
    cast = usual_cast()
    earlier = cast.open_round()
    assert offers_in(earlier.round.pk + 1) == {}
    earlier.do(CancelRound("A fault."))
    earlier.do(AnnounceRound(cast.later(minutes=30)))
    assert len(offers_in(earlier.round.pk)) == 1


@pytest.mark.parametrize("name", ["room", "auction-notice", "as-typed", "signed-result"])
def test_a_number_too_large_for_the_database_is_a_404(cast, name):
    assert browser_of(cast.bidders["A"]).post(cast.book.url(name, 2**63)).status_code == 404


def refreshed(browser, url, earlier):
    """The answer to a live part that shows what `earlier` did."""
    shown = {"Shown-Version": earlier.context["version"], "HX-Request": "true"}
    return browser.get(url, headers=shown)


def allow_client(cast, may_bid=True):
    set_client_terms(by=cast.manager, client=cast.member("K"), may_bid=may_bid, limit=None)


def test_a_banks_open_room_follows_its_clients_bids_its_prefunding_and_its_questions(cast, play):
    browser, url = browser_of(cast.viewer), play.round.get_absolute_url()
    allow_client(cast)
    for deed, words in [
        (lambda: cast.do(RecordPrefunding("A", lakh(9))), "₹9,00,000.00"),
        (lambda: play.bid("K", (2, 2)), "blocked</dt><dd>₹4,00,000.00"),
        (lambda: play.bid("K", (3, -6.5)), "₹6,50,000.00"),
        (lambda: ask(by=cast.bidders["A"], seat=play.seat("A"), question="Why?"), "Why?"),
    ]:
        page = browser.get(url)
        assert refreshed(browser, url, page).status_code == 204
        deed()
        assert words in refreshed(browser, url, page).text


def test_a_clients_room_does_not_move_with_its_banks_bids(cast, play):
    allow_client(cast)
    browser, url = browser_of(cast.client), play.round.get_absolute_url()
    page = browser.get(url)
    play.bid("A", (3, -7))
    assert refreshed(browser, url, page).status_code == 204


def test_a_stopped_client_sees_why_and_has_neither_a_clock_nor_a_ticket(cast, play):
    allow_client(cast)
    tab = Tab(cast.client, play.round).type(0, 2, "6L")
    page = tab.browser.get(tab.room)
    allow_client(cast, may_bid=False)
    live = refreshed(tab.browser, tab.room, page).text
    assert "Bank A does not now allow you to bid" in live
    assert "countdown" not in live
    assert not tab.save()
    assert "This change was not placed: A new bid for 2 units" in tab.text
    assert not tab.buttons
    assert [task.due for task in to_do(cast.client)] == [None]
    allow_client(cast)
    assert not tab.save()
    assert tab.rows() == [("new", "2", "6L")]


def test_a_cancelled_round_lists_no_standing_bids(cast, play):
    allow_client(cast)
    play.bid("A", (3, -7.1))
    play.bid("K", (2, -7.2))
    assert all(price in room(cast, play, "A").text for price in ("7,10,000", "7,20,000"))
    play.do(CancelRound("A fault."))
    page = room(cast, play, "A").text
    assert not any(price in page for price in ("7,10,000", "7,20,000"))
    assert "No bid of yours stands" in page


def test_a_banks_result_holds_what_its_client_won_and_the_clients_holds_only_its_own(cast, play):
    allow_client(cast)
    play.bid("A", (2, -70))
    play.bid("K", (3, -7.2))
    play.close()
    page = room(cast, play, "A").text
    assert "You won no units. Your clients won 3 units" in page
    assert "₹21,60,000.00" in page.partition("Result of Client K")[2]
    own = browser_of(cast.client).get(play.round.get_absolute_url()).text
    assert "You won 3 units. This is" in own
    assert "70,00,000" not in own


def test_an_open_to_do_follows_bids_payments_and_the_clock(cast, play):
    browser, url = browser_of(cast.bidders["A"]), cast.book.url("home")
    terms = {"kind": "call", "account": "called", "amount": 100, "due_at": cast.later(days=1)}
    [debt] = issue(cast.book.matter, [Obligation(member=cast.member("A"), **terms)])
    play.bid("A", (2, -6), (2, -7), (2, -8))
    for deed, gone in [
        (lambda: play.bid("A", (2, -6)), "3 bids standing"),
        (lambda: cast.do(RecordPayments({debt.pk: 100})), "Pay ₹1.00"),
        (lambda: cast.wait(minutes=30), "Go to the room"),
    ]:
        page = browser.get(url)
        assert gone in page.text
        assert refreshed(browser, url, page).status_code == 204
        deed()
        after = refreshed(browser, url, page)
        assert (after.status_code, gone in after.text) == (200, False)
