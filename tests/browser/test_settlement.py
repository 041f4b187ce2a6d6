"""A shortage and a close-out, from a Thursday to the far side of a long weekend."""

from datetime import date, timedelta

import pytest

from ccilportal.rulebook.days import day_text

pytestmark = [pytest.mark.browser, pytest.mark.long]

OBLIGATIONS = """Member\tUSD\tINR
MALHAR\t10,000,000\t-800,000,000
PALASH\t-6,000,000\t480,000,000
QUARTZ\t-4,000,000\t320,000,000"""


class Officers:
    def __init__(self, first, second):
        self.first, self.second, self.case = first, second, None

    def open(self, title, fields):
        self.first.click("Cases")
        self.first.carry(title, fields, self.second)
        self.first.click("Cases")
        self.first.page.locator("main tbody a").first.click()
        self.case = self.first.page.url

    def take(self, title, fields=None):
        self.first.carry(title, fields, self.second)
        self.first.open(self.case)

    def pay_and_close(self):
        self.first.take_step("Record payments", {"Everything listed has been paid in full": True})
        self.take("Close the case")
        self.first.sees("The case is closed")


def test_a_shortage_and_a_close_out_run_over_a_long_weekend(demo, visit):
    officer, second = visit(demo).sign_in_as("Arjun Mehta"), visit(demo).sign_in_as("Farah Khan")
    member = visit(demo).sign_in_as("Asha Rao")
    thursday = date.fromisoformat(demo.stage("a_long_weekend"))
    monday, value_date = day_text(thursday + timedelta(4)), day_text(thursday + timedelta(7))
    short, closing = Officers(officer, second), Officers(officer, second)

    # Thursday. The demo's own shortage has drawn all the dollar credit.
    short.open(
        "Record a settlement shortage",
        {
            "Rate of the day": "80",
            "Fed Funds or MIBOR, % a year": "5.2",
            "Net obligations": OBLIGATIONS,
            "Member: Failure 1": "Malhar Bank",
            "Unpaid: Failure 1": "6 mn",
        },
    )
    assert officer.table("Tier 1")[0][1:4] == ["$6,000,000.00", "$3,000,000.00", "$3,600,000.00"]
    member.click("Statements", f"Shortage of USD on {day_text(thursday)}")
    member.sees("provisional", "$3,600,000.00")
    short.take("Record late money", {"Paid, $": "1 mn"})
    officer.click("Move the clock on to it")
    officer.sees(f"$5,000,000.00 is due on {monday}. Next: record a replenishment")
    member.take_step("Choose interest or good value", {"Your bank takes": "Good value"})
    member.sees("Final since", "$3,000,000.00", "once the interest is recovered")
    statement = member.page.url

    closing.open("Declare a settlement default", {"Member": "Malhar Bank", "Ground": "Moratorium"})
    closing.take("Close out the trades", {"Close out at": "The end of the day"})
    officer.sees(f"Counterparties may report covers until {monday}, 23:59:59 IST")

    # Monday.
    officer.open(short.case)
    officer.click("Move the clock on to it")
    short.take(
        "Record a replenishment", {"Or a part payment, $: Malhar Bank: $5,000,000.00": "2 mn"}
    )
    short.take("Sell what was withheld", {"Rate obtained": "80"})
    short.take("Record interest recovered", {"In full: Malhar Bank: $4,000.00": True})
    short.pay_and_close()
    member.open(statement)
    member.sees(f"For {day_text(thursday)}, ordered", "Paid")

    member.click("To do", "See your trades")
    assert member.table("Your close-out trades")[0][2:4] == ["buys $6,000,000.00", "85.0292"]
    covers = f"Date,USD,Rate\n{value_date},5000000,84.9792\n{value_date},1000000,83"
    member.take_step("Report covers", {"Many covers at once": covers, "I mean it": True})
    officer.open(closing.case)
    officer.sees("2 covers to decide, with 1 likely outlier")
    outlier = f"Palash Bank, {value_date}, $1,000,000.00 at 83.0000"
    outlier += " (Likely outlier: 85.0392 to 85.0392)"
    reject = {f"Decision: {outlier}": "Reject", f"Reason: {outlier}": "Far below the market"}
    closing.take("Admit or reject covers", reject)
    officer.click("Move the clock on to it")
    closing.take("Claim the losses from the defaulter")
    closing.take("Record a recovery", {"Or a part payment, ₹: Malhar Bank: ₹2,50,000.00": "1L"})
    member.open(member.page.url)
    member.sees("Rejected: Far below the market", "₹2,50,000.00", "₹1,00,000.00")
    closing.take("Record a recovery", {"In full: Malhar Bank: ₹1,50,000.00": True})
    closing.pay_and_close()
