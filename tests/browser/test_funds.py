"""Two stories on one demo, since a start is slow."""

import pytest

CDS, SEC = "Currency Derivatives Core SGF", "Securities default fund"


class Desk:
    def __init__(self, visit, demo):
        names = "Meera Iyer", "Sanjay Bose", "Arjun Mehta", "Farah Khan", "Gopal Das"
        people = [visit(demo).sign_in_as(name) for name in names]
        self.admin, self.second_admin, self.officer, self.second_officer, self.member = people

    def in_case(self, case, title, fields=None):
        self.officer.open(case)
        self.officer.carry(title, fields, self.second_officer)

    def default(self, member, fund, code, loss, *, doubted=False):
        self.officer.click("Cases")
        terms = {"Fund": fund, "Member": member, "Ground": "It did not pay."}
        self.officer.carry("Declare a default in another segment", terms, self.second_officer)
        self.officer.click("Cases", f"Default of {member} on {code}")
        self.officer.sees("Next: enter the close-out loss")
        case = self.officer.page.url
        terms = {"Amount, ₹": loss, "Basis": "Closed out.", "I mean it": doubted}
        self.in_case(case, "Enter the close-out loss", terms)
        return case

    def insured(self, member, loss):
        case = self.default(member, CDS, "CDS", loss)
        self.in_case(case, "Share out the loss")
        self.in_case(case, "Record the insurer's answer", {"Reference": "Paid in full"})
        return case

    def report(self, case):
        self.officer.open(f"{case}outcome/")
        return {row[0]: row[2] for row in self.officer.table("Resources, in ₹ crore")}


def a_lower_limit_shows_in_the_next_report_only(desk):
    older = desk.insured("Ekant Securities", "30 cr")
    assert desk.report(older)["2 Insurance"] == "30.00"
    as_it_was = desk.officer.page.locator("main").inner_text()

    desk.admin.click("Funds", "Insurance")
    lower = {"Limit per member, ₹": "5 cr", "I mean it": True}
    desk.admin.carry("Change the limits of COVER", lower, desk.second_admin)

    assert desk.report(desk.insured("Ojas Securities", "12 cr"))["2 Insurance"] == "5.00"
    desk.report(older)
    assert desk.officer.page.locator("main").inner_text() == as_it_was


def a_resigned_members_call_stops_at_its_cap(desk):
    member = desk.member
    member.click("Your funds")
    member.sees("No threshold is reached")
    desk.in_case(desk.default("Ekant Securities", SEC, "SEC", "200 cr"), "Share out the loss")
    member.click("Your funds")
    member.fill({"Palash Bank resigns from Securities": True})
    member.click("Resign")
    member.sees("has yet to record its receipt")
    desk.admin.click("Funds", "Resignations")
    desk.admin.carry("Record a resignation's receipt", {}, desk.second_admin)

    # Of a gap of 3,000 crore its share would be 236.84, and its cap is 5 × 40.
    case = desk.default("Ojas Securities", SEC, "SEC", "3200 cr", doubted=True)
    desk.in_case(case, "Make an assessment call")
    member.click("Payments")
    member.sees("₹2,00,00,00,000.00", "It stops at your cap.")


@pytest.mark.browser
@pytest.mark.long
def test_insurance_limits_and_a_resignation_reach_later_cases(demo, visit):
    desk = Desk(visit, demo)
    demo.stage("demo_on_a_thursday")
    a_lower_limit_shows_in_the_next_report_only(desk)
    a_resigned_members_call_stops_at_its_cap(desk)
