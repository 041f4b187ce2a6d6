"""The bid ticket used badly: by two colleagues, on a bad line, and at the close."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from ccilportal.members.limits import TOO_FAST

pytestmark = pytest.mark.browser

TICKET = "**/ticket/"
SAVE, PLACE = "action=save", "action=place"
"""In the body of each request."""


def in_the_room(everyone, name):
    trader = everyone.person(name)
    trader.click("Go to the room")
    return trader


def bid(row, units=None, price=None):
    boxes = {f"Units: Bid {row}": units, f"Price a unit, ₹: Bid {row}": price}
    return {label: value for label, value in boxes.items() if value}


def place(trader):
    trader.review()
    trader.page.locator("[value=place]").click()
    trader.settle()
    trader.sees("Your receipt is no.")


def stands(trader, *bids):
    """Each is units and thousands of rupees, as a fresh look at the portal shows them."""
    answer = trader.page.request.get(f"{trader.url}/test/rounds/1/?download=standing-bids.csv")
    rows = [line.split(",") for line in answer.text().splitlines()[1:]]
    assert sorted((int(units), -float(price) / 1000) for _, units, price in rows) == sorted(bids)


def holds(trader, boxes):
    for label, value in boxes.items():
        expect(trader.page.get_by_label(label, exact=True)).to_have_value(str(value))


@contextmanager
def broken(visitor, address, answer, *, when=""):
    """Each POST to this address that holds the words `when` is given to `answer`."""

    def handle(route):
        request = route.request
        is_hit = request.method == "POST" and when in (request.post_data or "")
        return answer(route) if is_hit else route.fallback()

    visitor.page.route(address, handle)
    yield
    visitor.page.unroute(address, handle)


def lose_the_reply(route):
    route.fetch(max_redirects=0)
    route.abort("connectionreset")


def fails_with(visitor, status, *words):
    """The message is in view, has the focus, and outlasts a refresh of the page's live part."""
    note = visitor.page.locator("#failure")
    for each in words:
        expect(note).to_contain_text(each)
    expect(note).to_be_in_viewport()
    expect(note).to_be_focused()
    if visitor.page.locator("#live").count():
        visitor.page.wait_for_event("requestfinished", lambda request: request.method == "GET")
    expect(note).to_be_visible()
    visitor.errors[:] = [error for error in visitor.errors if f"status of {status}" not in error]


def test_two_colleagues_keep_each_others_work_and_choose_only_over_the_same_bid(company):
    with company("an_open_round") as everyone:
        asha, ravi = (in_the_room(everyone, name) for name in ("bidder-A", "Ravi"))
        ravi.fill(bid(4, 9, "6.5L"))
        asha.click("Withdraw bid 2")
        place(asha)
        ravi.sees("bidder-A withdrew 5 units of All (you receive ₹7,00,000.00 a unit)")
        expect(ravi.page.get_by_label("Price a unit, ₹: Bid 3")).to_be_focused()
        place(ravi)
        stands(ravi, (4, 600), (6, 800), (9, 650))

        asha.sees("Ravi placed 9 units")
        asha.fill(bid(1, price="6.1L"))
        asha.review()
        expect(asha.page.get_by_text("Your receipt is no.")).to_have_count(0)
        with broken(asha, TICKET, lambda route: route.abort("connectionreset"), when=SAVE):
            ravi.fill(bid(1, price="6.2L"))  # Her page does not hear of this in time.
            place(ravi)
            asha.click("Place 1 change")
        asha.sees("Not placed", "Ravi changed 4 units", "while you were editing it")
        stands(asha, (4, 620), (6, 800), (9, 650))
        asha.click("Keep my change")
        place(asha)
        stands(asha, (4, 610), (6, 800), (9, 650))

        ravi.sees("bidder-A changed 4 units")
        ravi.fill(bid(4, 2, "6.3L"))
        ravi.review()
        with broken(ravi, TICKET, lose_the_reply, when=PLACE):
            ravi.page.locator("[value=place]").click()
            ravi.sees("Your ticket was received at")
        ravi.fill(bid(4, price="6.4L"))
        place(ravi)
        stands(ravi, (4, 610), (6, 800), (9, 650), (2, 640))

        asha.sees("Ravi placed 2 units")
        asha.fill(bid(2, units=7))
        asha.review()
        with broken(asha, TICKET, lambda route: route.abort("connectionreset"), when=PLACE):
            asha.click("Place 1 change")
            asha.sees("the portal has not received these bids")
        ravi.click("Withdraw bid 4")
        place(ravi)
        asha.sees("changed while you were reviewing it", "has not received these bids")


def test_a_draft_survives_whatever_else_the_trader_does(company):
    with company("an_open_round") as everyone:
        asha = in_the_room(everyone, "bidder-A")
        page = asha.page
        asha.fill(bid(1, price="6.1L"))
        asha.click("Withdraw bid 2", "Withdraw bid 3")
        page.get_by_text("Paste or upload").click()
        page.get_by_label("Your bids as cells").fill("Nowhere\t1\t1")
        asha.click("Add these bids")
        expect(page.get_by_label("Your bids as cells")).to_be_focused()
        page.get_by_label("Your bids as cells").fill("All\t7\t-6,30,000")
        asha.click("Add these bids")
        page.get_by_text("Paste or upload").click()
        page.get_by_label("Your bids as cells").fill("All\t8\t-0.064 cr")
        asha.click("Add these bids")
        page.get_by_text("Ask a question").click()
        page.locator("#question").fill("Which curve?")
        asha.click("Send")
        asha.sees("await an answer: Which curve?")

        page.get_by_text("Paste or upload").click()
        chosen = {"name": "bids.csv", "mimeType": "text/csv", "buffer": b"All,7,-630000"}
        page.locator("#ticket [type=file]").set_input_files(chosen)
        asha.click("Add a row", "Add these bids")
        asha.sees("1 was in the ticket already")

        asha.fill(bid(4, units=11))
        asha.click("Auction notice", "Back to the room")
        holds(asha, bid(4, units=11))
        asha.fill(bid(5, units=12))
        page.reload()
        draft = bid(1, 4, "6.1L") | bid(4, 11, "6,30,000") | bid(5, 12, "6,40,000")
        holds(asha, draft)

        elsewhere = everyone.arrive("bidder-A")
        elsewhere.click("Go to the room")
        holds(elsewhere, draft)
        elsewhere.sees("Review 5 changes")
        place(elsewhere)
        stands(asha, (4, 610), (11, 630), (12, 640))
        asha.sees("Your ticket was received")


@pytest.mark.long
def test_every_failure_is_seen_beside_its_button_and_can_be_tried_again(company):
    with company("an_open_round") as everyone:
        asha = in_the_room(everyone, "bidder-A")
        page = asha.page
        page.get_by_text("Paste or upload").click()
        cells = (f"All\t{1 if row == 3 else 2}\t-{610_000 + row}" for row in range(30))
        page.get_by_label("Your bids as cells").fill("\n".join(cells))
        asha.click("Add these bids")
        asha.review()
        refused = page.locator(".bid.refused")
        expect(refused).to_contain_text("at least 2 units")
        expect(refused).to_be_in_viewport()
        expect(refused.get_by_label("Units: Bid 7")).to_be_focused()

        with broken(asha, TICKET, lambda route: route.abort("connectionreset")):
            asha.fill(bid(7, units=2))
            asha.sees("Your draft is not saved yet")
        expect(page.locator("#failure")).to_have_count(0)
        asha.review()

        with broken(asha, TICKET, lambda route: route.fulfill(status=502)):
            asha.click("Place 30 bids")
            fails_with(asha, 502, "may or may not have been received")
        fails_with(asha, 502, "the portal has not received these bids")
        too_fast = {"status": 429, "content_type": "text/plain", "body": TOO_FAST}
        with broken(asha, TICKET, lambda route: route.fulfill(**too_fast), when=PLACE):
            asha.click("Try again")
            fails_with(asha, 429, "Nothing was done")
        with broken(asha, TICKET, lambda route: route.abort("connectionreset"), when=SAVE):
            token = page.locator("#ticket [name=csrfmiddlewaretoken]")
            token.evaluate("box => box.value = 'n'.repeat(64)")  # As a new sign-in leaves it.
            asha.click("Try again")
            fails_with(asha, 403, "before your last sign-in. Nothing was done")
        asha.click("Try again")
        asha.sees("Your receipt is no.")
        assert len(asha.table("Your standing bids")) == 33

        officer = everyone.officer
        officer.open(everyone.case)
        officer.click("Answer or tell the bidders")
        officer.fill({"To every bidder": "The curve is of 09:00."})
        with broken(officer, "**/do/**", lambda route: route.fulfill(status=502)):
            officer.click("Preview")
            fails_with(officer, 502, "Nothing was done")
        officer.click("Try again")
        officer.sees("Every bidder will read")
        holds(officer, {"To every bidder": "The curve is of 09:00."})
        with broken(officer, "**/do/**", lose_the_reply):
            officer.confirm()
            fails_with(officer, 0, "may or may not", "cannot be done twice")
        officer.click("Try again")
        officer.sees("Done")
        expect(page.get_by_text("The curve is of 09:00.")).to_have_count(1)

        asha.fill(bid(1, units=3))
        asha.review()
        everyone.skip_ahead()
        expect(page.get_by_role("alert")).to_contain_text("This change was not placed")
        asha.sees("Changing 4 units of All", "You won")
        expect(page.get_by_role("alert")).to_be_focused()
        expect(page.get_by_role("alert")).to_be_in_viewport()


@pytest.mark.long
def test_open_pages_follow_a_client_and_the_ticket_works_without_javascript(company):
    with company("an_open_round") as everyone:
        manager, bank = everyone.person("manager"), in_the_room(everyone, "viewer")
        manager.click("Clients")
        manager.fill({"May bid: Client K": True})
        manager.click("Save")
        client = everyone.person("client-k")
        client.click("Go to the room")
        client.fill(bid(1, 3, "1.75"))
        client.review()
        client.sees("Is a digit missing")
        client.click("Go back and change")
        client.fill(bid(1, price="6.15L"))
        place(client)
        bank.sees("Bids of Client K", "₹6,15,000.00")
        manager.fill({"May bid: Client K": False})
        manager.click("Save")
        client.sees("does not now allow you to bid")
        expect(client.page.locator(".countdown, #review")).to_have_count(0)

        to_do = everyone.person("Ravi")
        to_do.sees("3 bids standing")
        plain = everyone.arrive("bidder-A", java_script_enabled=False)
        plain.click("Go to the room")
        plain.fill(bid(1, price="6.1L"))
        plain.click("Withdraw bid 2")
        plain.page.get_by_label("Units: Bid 3").press("Enter")
        plain.click("Place 2 changes")
        plain.sees("Your receipt is no.")
        stands(plain, (4, 610), (6, 800))
        to_do.sees("2 bids standing")
