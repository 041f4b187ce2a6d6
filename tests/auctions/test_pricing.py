"""A trader's own curve, and the workbook that prices a unit."""

import os
import shutil
import subprocess
from datetime import date, timedelta
from io import BytesIO
from random import Random

import pytest
from openpyxl import load_workbook

from auctions.models import SavedDraft
from auctions.reports.pricing import unit_value_on
from ccilportal.rulebook.value import Point
from defaults.drills import market
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.auctions.tab import Tab
from tests.cast import browser_of, lakh
from tests.pages import Page

OWN = "Tenor,Rate,Premium (paise)\nSpot,85.1234,\n1Y,,0"


def test_a_trader_sees_the_unit_and_each_bid_on_their_own_curve_and_nobody_else_does(cast):
    play = cast.open_round()
    url = cast.book.url("pricing", play.round.pk)
    page = Page(cast.bidders["A"], url).send(cells=OWN)
    assert "you receive ₹5,62,980.00" in page.text
    assert "12.34 paise through" in page.text
    tab = Tab(cast.bidders["A"], play.round).type(0, 2, "6L").press("action", "save")
    assert "a gain of ₹37,020" in tab.text

    for colleague in (cast.role("second", "bidder", "A"), cast.manager):
        assert "On your curve" not in Page(colleague, url).text
    assert not SavedDraft.objects.filter(sealed__contains="85.1234").exists()
    assert "but ours is 85.0000" in page.send(cells=OWN.replace("85.", "58.")).text
    assert "On your curve" not in page.send(forget="yes").text


def test_a_curve_that_misses_a_date_is_refused_and_stays_in_its_box(cast):
    play, short = cast.open_round(), "Date,Rate\n2026-05-14,85\n2026-07-31,85"
    page = Page(cast.bidders["A"], cast.book.url("pricing", play.round.pk)).send(cells=short)
    assert "All settles on 30 Sep 2026, but your curve runs only" in page.text
    assert short in page.text


@pytest.fixture
def recalculated(tmp_path):
    """Saving with openpyxl drops every stored result, so LibreOffice must work each out."""
    if not (program := shutil.which("soffice")):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("LibreOffice is not on PATH. For it: apt install libreoffice-calc-nogui")

    def price_sheets(*workbooks):
        names = [tmp_path / f"{number}.xlsx" for number in range(len(workbooks))]
        for name, workbook in zip(names, workbooks, strict=True):
            workbook.save(name)
        profile, out = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", tmp_path / "out"
        command = [program, profile, "--headless", "--convert-to", "xlsx", "--outdir", out, *names]
        subprocess.run(command, check=True, capture_output=True, timeout=200)
        return [load_workbook(out / name.name, data_only=True)["Price"] for name in names]

    return price_sheets


@pytest.mark.parametrize("quoted", [True, False], ids=["zero-curve", "one-rate"])
def test_the_workbook_recalculates_to_the_portals_value(cast, recalculated, quoted):
    today = cast.book.today()
    market.load_the_curve(cast.officer) if quoted else cast.load_curve(85_1234, 6_5000)
    cast.load_trades(market.deals(Random(1), today, "X", "ABC", 300, off_market=2_0000))
    play = cast.declare()
    play.do(FixPools([PoolTerms("=1+1", 7)]))
    play.announce(**{"=1+1": lakh(-9000)})
    offer = play.round.offers.get()
    url = cast.book.url("pricing-workbook", play.round.pk, offer.lot_id)
    file = browser_of(cast.bidders["A"]).get(url).content

    as_sent, changed, short = (load_workbook(BytesIO(file)) for _ in range(3))
    own = [Point(today + timedelta(30 * n), 84_0000 + 1777 * n + n * n) for n in range(15)]
    for row, point in enumerate(own, 2):
        changed["Curve"].cell(row, 1, point.date)
        changed["Curve"].cell(row, 2, point.rate / 10_000)
    changed["Price"]["B8"] = 5
    short["Curve"].delete_rows(3, 50)
    short["Curve"].append([date(2026, 9, 30), 85])
    ours, theirs, unpriced = recalculated(as_sent, changed, short)

    assert ours["B1"].value == "=1+1"
    assert abs(ours["B5"].value * 100 - offer.value) < 100
    assert load_workbook(BytesIO(file), data_only=True)["Price"]["B5"].value == offer.value / 100
    on_own = unit_value_on(offer, own, ())
    assert abs(on_own - offer.value) > lakh(1)
    assert abs(theirs["B5"].value * 100 - on_own) < 100
    assert abs(theirs["B9"].value * 100 - (on_own - offer.basis.rupees(500))) < 100
    assert unpriced["B5"].value == "#N/A"
