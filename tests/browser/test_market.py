"""A default as a forwards desk would live it: premia, a spot hedge, swaps, and bids in paise."""

import csv
import json
from collections import Counter
from decimal import Decimal

import pytest

pytestmark = pytest.mark.browser

PREMIA = """\
Tenor\tRate\tPremium (paise)\tZero rate
Spot\t85.1000\t\t
1M\t\t17.25\t6.30
3M\t\t50.50\t6.40
12M\t\t198.00\t6.60
"""


def upload(officer, link, cells):
    officer.click("Market data", link)
    officer.fill({"Or pasted cells": cells})
    officer.click("Preview")
    officer.sees("Nothing has happened yet")
    officer.click("Load")


def download(visitor, url):
    return visitor.page.request.get(url).body().decode("utf-8-sig")


def by_date(*files):
    """Dollars and rupees as a system would book them: a forward, and a separate amount."""
    sums = Counter()
    for sign, file in files:
        for _, _, _, usd, _, rate, day, _, separate in list(csv.reader(file.splitlines()))[1:]:
            forward = (-Decimal(usd) * Decimal(rate)).quantize(Decimal("0.01"), "ROUND_HALF_UP")
            sums[day, "usd"] += sign * Decimal(usd)
            sums[day, "inr"] += sign * (forward + Decimal(separate))
    return sums


def test_from_a_curve_of_premia_to_a_snapshot_in_which_every_date_nets_to_zero(company):
    with company("two_month_ends") as everyone:
        officer, official = everyone.officer, everyone.person("dmc-A")
        upload(officer, "Upload forward curve", PREMIA)
        officer.sees("discounted at the zero rates")
        everyone.confirm("Declare a default", {"Member": "Bank X", "Ground": "It missed a call."})

        everyone.ask_the_dmc("Propose hedges", {"Order every hedge that is filled in below": True})
        official.open(everyone.case)
        spot, *swaps = (row[2] for row in official.table("Hedges"))
        assert spot == "85.0800"
        premia = [Decimal(reserve.removesuffix(" paise")) + 1 for reserve in swaps]
        for usd, premium in zip(("8 mn", "5 mn", "1 mn"), ("", *premia), strict=True):
            official.open(everyone.case)
            dealt = {"Counterparty": "Bank C", "Dollars dealt": usd, "Rate": "85.0950"}
            dealt["A swap's premium, in paise"] = premium
            official.take_step("Record a hedge's fill", dealt)
        officer.open(everyone.case)
        before, hedged = officer.table("Risk")
        assert (before[2], hedged[2]) == ("buys $8,000,000.00", "flat")

        everyone.ask_the_dmc(
            "Cut the portfolio into pools", {"Name: Pool 1": "All", "Units: Pool 1": 7}
        )
        everyone.ask_the_dmc("Propose reserve prices", {"Paise wide of the MTM: All": "20"})
        everyone.step("Announce the round")
        for code, (units, paise) in {"A": (4, "7.5"), "B": (3, "9.25")}.items():
            bidder = everyone.person(f"bidder-{code}")
            bidder.open(everyone.portal.url)
            bidder.click("Go to the room")
            bidder.sees("quoted on its gross dollars")
            bidder.fill({"Units: Bid 1": units, "Who pays": "paise wide"})
            bidder.fill({"Price a unit, ₹: Bid 1": paise})
            bidder.sees("= you receive ₹")
            bidder.review()
            bidder.sees(f"{Decimal(paise):.2f} paise wide")
            bidder.click("Place 1 bid")
            bidder.sees("Withdraw all")
        everyone.skip_ahead()
        bidder.sees("You won 3 units")
        everyone.confirm("Settle the case")

        files = f"{everyone.case}files/?download="
        new = download(officer, f"{files}new-trades.csv")
        ended = download(officer, f"{files}terminated-trades.csv")
        assert len(by_date((1, new))) == 6
        assert set(by_date((1, new), (-1, ended)).values()) == {0}

        upload(officer, "Upload trades", new)
        officer.sees(f"0 refused, and {len(new.splitlines()) - 1} that cases hold")
        assert list(json.loads(everyone.portal.stage("net_by_date")).values()) == [[0, 0]] * 3
