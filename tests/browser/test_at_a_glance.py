"""A plain case with one round, on a desk's screen: what is in view, and how many pages it takes."""

from collections import Counter

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser
SCREEN = {"width": 1440, "height": 900}
BIDS = {"A": (5, "6L"), "B": (3, "6.5L"), "C": (2, "7L")}
PEOPLE = ["officer", "officer2", "dmc-A", "dmc-B", *(f"bidder-{code}" for code in BIDS)]


def in_view(visitor, *texts):
    """Each is wholly on the first screen."""
    visitor.page.evaluate("scrollTo(0, 0)")
    for text in texts:
        found = visitor.page.locator("main").get_by_text(text).locator("visible=true")
        expect(found.first).to_be_in_viewport(ratio=1)


def test_a_plain_case_takes_few_pages_and_each_makes_its_point_without_scrolling(company):
    with company("three_banks") as everyone:
        people, loads = {name: everyone.person(name) for name in PEOPLE}, Counter()
        for name, person in people.items():
            person.page.set_viewport_size(SCREEN)
            person.page.on("framenavigated", lambda _, name=name: loads.update([name]))
        officer, second, *dmc = list(people.values())[:4]

        officer.take_step("Declare a default", {"Member": "Bank X", "Ground": "It did not pay."})
        in_view(second, "Your vote: Declare Bank X in default", "By ", "Decide")
        second.click("Decide", "Approve")
        in_view(second, "Next: hedge the portfolio", "Clearing house MTM", "Cut the portfolio")
        in_view(officer, "officer2: approved", "See the result")
        assert loads == {"officer": 2, "officer2": 2}

        officer.click("See the result")
        officer.take_step(
            "Cut the portfolio into pools", {"Name: Pool 1": "All", "Units: Pool 1": 10}
        )
        for official in dmc:
            official.click("Read and sign", "Sign, and open the case", "Approve")
        officer.take_step("Propose reserve prices", {"Reserve price a unit, ₹: All": "8L"})
        for official in dmc:
            official.click("Decide")
            in_view(
                official, "Awaiting votes", "By ", "Approve", "receives ₹8,00,000.00", "paise wide"
            )
            official.click("Approve")
        officer.take_step("Announce the round")
        in_view(officer, "Round 1 is open until", "Next deadline", "Not seen")

        for code, (units, price) in BIDS.items():
            bidder = people[f"bidder-{code}"]
            bidder.click("Go to the room")
            in_view(bidder, "Closes", "One unit of 10", "Expected of you", "Your ticket", "Review")
            bidder.fill({"Units: Bid 1": units, "Price a unit, ₹: Bid 1": price})
            bidder.review()
            bidder.click("Place 1 bid")
            bidder.sees("Your receipt is no.")
        officer.click("Move the clock on to it")

        before = loads.copy()
        officer.take_step("Settle the case")
        second.click("Decide", "Approve")
        officer.sees("Next: record 5 payments")
        assert loads - before == {"officer": 2, "officer2": 2}
        officer.click("Outcome")
        in_view(officer, "Final waterfall", "the first due by", "Record payments", "₹63.50 lakh")
        in_view(officer, "Borne by the survivors", "The auction's spread", "Assessment calls")
        assert loads.total() <= 35

        in_view(
            everyone.statement("A"), "Final since", "Cash for you to receive", "By ", "cost you"
        )
        admin = everyone.arrive("admin", viewport=SCREEN)
        admin.click("Funds", "Forex Forward default fund")
        in_view(admin, "Next: call for replenishment", "Used, and not replenished", "Tranche 2")


def test_a_preview_stands_beside_its_form_and_cannot_be_sent_once_the_form_has_changed(company):
    with company("three_banks") as everyone:
        officer = everyone.officer
        officer.page.set_viewport_size(SCREEN)
        officer.click("Declare a default")
        officer.fill({"Member": "Bank X", "Ground": "It did not pay."})
        officer.click("Preview")
        form, preview = (officer.page.locator(x).bounding_box() for x in (".terms", "#preview"))
        assert form["x"] + form["width"] < preview["x"]
        officer.fill({"Member": "Bank C"})
        expect(officer.page.locator("[name=step_confirm]")).to_be_hidden()
        officer.click("Preview", "Send for approval")
        officer.sees("Declare Bank C in default")
