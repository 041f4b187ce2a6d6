"""One officer among robots, from the set-up to the scorecard; and a ticket as it is typed."""

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.browser, pytest.mark.long]


def test_a_bidder_sees_its_figures_as_it_types_and_an_officer_drills_among_robots(demo, visit):
    bidder, addresses = visit(demo).sign_in_as("Asha Rao"), []
    bidder.page.on("request", lambda request: addresses.append(request.url))
    bidder.click("Go to the room")
    bidder.page.locator("[name=units-0]").fill("4")
    price = bidder.page.locator("[name=price-0_1]")
    price.press_sequentially("777")
    expect(bidder.page.locator("#as-typed")).to_contain_text("4 units, you receive ₹3,108.00")
    bidder.page.keyboard.type("777")
    expect(bidder.page.locator("#as-typed")).to_contain_text("you receive ₹31,11,108.00")
    expect(price).to_be_focused()
    assert not [address for address in addresses if "price" in address]

    officer = visit(demo).sign_in_as("Arjun Mehta")
    page = officer.page
    demo.stage("demo_on_a_thursday")  # A drill starts at its origin's time.
    officer.click("Drills", "Start a drill")
    page.get_by_label("tear-up:").check()
    officer.page.get_by_text("Advanced").click()
    officer.fill({"Members, if generated": 5, "Trades, if generated": 50})
    officer.click("Start the drill")
    officer.sees("Drill 1: running")
    expect(page.locator(".banner")).to_contain_text("Drill")
    drill = page.url

    def step(title, fields=None):
        """The next step is on offer only once the robots have approved the last."""
        officer.open(case)
        officer.take_step(title, fields)

    officer.take_step(page.locator("a.primary").inner_text())
    officer.sees("Done")
    officer.open(drill)
    page.get_by_role("link", name="Open the case").click()
    page.wait_for_url("**/cases/1/")
    case = page.url
    officer.click("Cut the portfolio into pools")
    officer.take_step("Fill in the proposed pools")
    below = {f"Or rupees a unit wide of it: {n} dates": "1 cr" for n in ("Near", "Middle", "Far")}
    step("Propose reserve prices", below)
    step("Announce the round")
    officer.open(drill)
    skip = page.get_by_role("button", name="Skip the waiting")
    while True:  # It is refused for as long as the robots are bidding.
        with page.expect_navigation():
            skip.click()
        if not page.get_by_text("still bidding").count():
            break
    officer.open(case)
    officer.sees("Options for the unsold units", "What each member would bear")
    step("Tear up the unsold units")
    step("Settle the case")
    step("Close the case")

    officer.open(drill)
    officer.click("Scorecard")
    steps = officer.table("Each step")
    assert [row[0] for row in steps if row[1] == "Arjun Mehta"][-1] == "Close the case"
    assert {row[-1] for row in steps} == {"Done"}
    assert int(officer.table("Bids against expectations, in units")[-1][-1]) > 0
    officer.click("Go to Demo")
    expect(page.locator(".banner")).to_contain_text("Demo")
