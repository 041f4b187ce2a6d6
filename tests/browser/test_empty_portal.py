"""From `start --empty` to a portal that is ready for a default, by hand and by uploads."""

import re
from datetime import datetime, timedelta

import pytest

from ccilportal.rulebook.days import IST

MEMBERS = "Member Code\tBank Name\nALPHA\tAlpha Bank\nBETA\tBeta Bank"
PEOPLE = """Name,E-mail,Role,Member
Omar,omar@house.example,Risk officer,
Olga,olga@house.example,Risk officer,
Asha,asha@alpha.example,bidder,Alpha Bank
Bela,bela@beta.example,bidder,beta
Dev,dev@alpha.example,DMC official,ALPHA
Dia,dia@beta.example,DMC official,BETA
"""

THE_REST_JOIN = """
from ccilportal.core.models import Person
Person.objects.filter(password__startswith="!").update(password="chosen")
"""


def choose(visitor, content):
    file = {"name": "table.csv", "mimeType": "text/csv", "buffer": content.encode()}
    visitor.page.get_by_label("A file").set_input_files(file)
    visitor.click("Preview")


@pytest.mark.browser
@pytest.mark.long
def test_an_empty_portal_is_made_ready_by_uploads(visit, unstarted):
    today = datetime.now(IST).date()
    with unstarted.running("--empty") as portal:
        links = re.findall(r"admin: (\S+)", portal.log.read_text())
        admin, second = (
            visit(portal).join(
                link, fields={"Your name": name, "Your e-mail": f"{name}@house.example"}
            )
            for name, link in zip(["Ira", "Jai"], links, strict=True)
        )

        def send_for_approval():
            admin.click("Send for approval")
            admin.has_it_approved(second)

        admin.click("Funds")
        admin.carry("Create a segment and its fund", {}, second)
        admin.click("Members", "Upload members")
        admin.fill({"Or pasted cells": MEMBERS})
        admin.click("Preview")
        send_for_approval()
        admin.click("People", "Upload people")
        choose(admin, PEOPLE)
        send_for_approval()
        admin.click("Funds", "Forex Forward default fund", "Upload contributions")
        choose(admin, "(₹ crore)\nWho,Held\nALPHA,125\nBETA,7.45\nTotal,132.45")
        admin.fill({"Member": "Who", "Amount": "Held"})
        admin.click("Read it this way")
        admin.sees("₹1,32,45,00,000.00")
        send_for_approval()
        admin.click("To do")
        admin.page.locator("li", has_text="tranches hold no money").get_by_role("link").click()
        admin.carry("Record the money set aside", {"Amount, ₹: Tranche 1": "10 cr"}, second)
        admin.click("Members")
        seats = {"Dev, Alpha Bank": True, "Dia, Beta Bank": True}
        admin.carry("Set the DMC", seats, second)

        admin.click("People")
        officer = visit(portal).join(admin.page.get_by_label("Omar").input_value())

        def mend(hold_up):
            officer.click("To do")
            officer.page.locator("li", has_text=hold_up).get_by_role("link").click()

        mend("curve is missing")
        officer.fill({"Rupee interest, % a year": "6.5"})
        choose(officer, f"date,rate\n{today},85\n{today + timedelta(400):%d-%b-%y},87")
        officer.click("Load")
        mend("no gross positions")
        choose(officer, f"member,date,gross\nALPHA,{today - timedelta(2)},5 mn")
        officer.click("Load")
        mend("no margins")
        choose(officer, "member,margin\nALPHA,50 crore\nBETA,5 crore")
        officer.click("Load")
        mend("no trades")
        deals = (f"T{n},ALPHA,BETA,B,1000,85.5,{today + timedelta(30)}" for n in range(8000))
        choose(officer, "\n".join(deals))
        officer.page.wait_for_url(re.compile(r"/uploads/\d+/"))
        officer.open(officer.page.url)
        officer.sees("Nothing has happened yet", "$8,000,000.00")
        officer.click("Load", "See the result")
        officer.sees("8,000 trades as on")

        admin.click("To do")
        admin.sees("fewer have joined", "nobody can bid for Alpha Bank", "short of its quorum")
        unstarted.manage("shell", "-c", THE_REST_JOIN)
        for person in (officer, admin):
            person.click("To do")
            person.sees("Nothing. The data is fresh, and the people are in place.")
