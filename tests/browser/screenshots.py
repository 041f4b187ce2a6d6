"""Run by `scripts/screenshots`, and not with the tests, since it writes into docs/."""

from tests.browser.portal import ROOT


def test_take_the_screenshots(demo, visit):
    visitor = visit(demo, viewport={"width": 1440, "height": 900})

    def take(name):
        visitor.page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")

    visitor.sign_in_as("Asha Rao").click("Go to the room")
    visitor.fill({"Units: Bid 1": 6, "Price a unit, ₹: Bid 1": "1.35 cr"})
    visitor.sees("one crore thirty-five lakh rupees", "If all win")
    visitor.page.evaluate("scrollTo(0, 0)")
    take("room")

    visitor.sign_in_as("Arjun Mehta").click(
        "Cases", "Default of Yamini Bank", "Move the clock on to it"
    )
    visitor.sees("Unsold:")
    take("case")
    visitor.click("Cases", "Default of Xenon Bank", "Outcome")
    visitor.sees("Final waterfall")
    take("outcome")
