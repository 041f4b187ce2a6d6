"""A forward default as its people live it, against a started portal with its real workers."""

import pytest

from tests import annexures

pytestmark = pytest.mark.browser


def in_lakh(bids):
    return {code: (units, f"{price.lstrip('-')}L") for code, (units, price) in bids.items()}


def test_annexure_1_from_the_declaration_to_the_final_waterfall(company):
    with company("annexure_1") as everyone:
        officer = everyone.officer
        everyone.declare_and_pool(160, "1L")
        everyone.hold_round("Propose reserve prices", "11.25L", in_lakh(annexures.WINS[0]))
        everyone.person("bidder-R").sees("64 units")
        everyone.skip_ahead()
        everyone.person("bidder-R").sees("You won 20 units", "44 units still expected of you")
        officer.sees("79 units of “All”")

        everyone.hold_round("Propose a second round", "15.19L", in_lakh(annexures.WINS[1]))
        everyone.skip_ahead()
        everyone.person("bidder-S").sees("You won 24 units")
        everyone.confirm("Settle the case")

        officer.open(everyone.case)
        officer.click("Outcome")
        assert {
            row[0][-1]: " ".join(row[-5:]).replace("−", "-")
            for row in officer.table("Ranks in All")
        } == annexures.RANKED
        # 561.70 + 1,098.00 lakh. X's 20 and a tranche's 10 leave 1,629.70 for ranks 7 to 4.
        officer.sees("Final waterfall", "Loss ₹16.60 cr")
        used = {
            row[0][-1]: row[2]
            for row in officer.table("Survivors' contributions: by member, in ₹ crore")[:-1]
        }
        assert used == {
            "P": "0.00",
            "Q": "5.00",
            "R": "1.30",
            "S": "0.00",
            "T": "5.00",
            "U": "0.00",
            "V": "5.00",
        }
        everyone.statement("R").sees("Final since", "₹7,76,00,000.00", "₹1,29,70,000.00")


@pytest.mark.long
def test_the_worst_path_to_a_matched_book_and_a_recovery(company):
    with company("three_banks") as everyone:
        officer = everyone.officer
        everyone.declare_and_pool(10, "2L")
        everyone.hold_round("Propose reserve prices", "20L", {"A": (5, "16L")})
        everyone.skip_ahead()
        officer.sees("5 units of “All”")
        everyone.hold_round("Propose a second round", "26L", {"B": (1, "26L")})
        everyone.skip_ahead()
        officer.sees("4 units of “All”")

        everyone.confirm("Make an assessment call")  # 106 lakh against 100: A 1, B 2 and C 3.
        everyone.person("bidder-C").sees("Pay ₹3,00,000.00")
        officer.open(everyone.case)
        officer.click("Record payments")
        for bank in "AB":
            officer.page.get_by_label(f"In full: Assessment call from Bank {bank}").check()
        officer.click("Preview", "Confirm: Record payments")
        everyone.skip_ahead()

        unsold_too = "Allocate unsold units to members short of their expectation"
        terms = {"Allocation price a unit, ₹: All": "3L", unsold_too: False}
        everyone.ask_the_dmc("Allocate units", terms)
        everyone.statement("C").sees("Allocated, for an unpaid call", "Margin no.")
        everyone.skip_ahead()
        everyone.ask_the_dmc("Tear up a failing member's positions")
        everyone.ask_the_dmc("Tear up the unsold units")
        officer.open(everyone.case)
        officer.sees("Resources are ₹21,00,000.00 short")  # 106 + 3 + 18, against 106.
        everyone.confirm("Make an assessment call")
        everyone.step("Record payments", {"Everything listed has been paid in full": True})
        everyone.confirm("Settle the case")
        everyone.statement("C").sees("Tear-up of your own positions", "Your new trades")

        everyone.confirm(
            "Record a recovery", {"Recovered, ₹": "27L", "Reference": "The liquidator"}
        )
        assert [
            "Assessment calls",
            "",
            "₹9,00,000.00",
            "₹9,00,000.00",
            "₹0.00",
        ] in everyone.statement("B").table("What you bear")
        everyone.step("Record payments", {"Everything listed has been paid in full": True})
        everyone.confirm("Close the case")
        officer.open(everyone.case)
        officer.sees("Book matched 100%", "The case is closed")
