import re

from django.test import Client

from ccilportal.core.services.books import open_book
from defaults.demo import funds, world
from tests.core.test_pdfs import pages

PRINTED = {
    "3": "208.27 0.00 0.06 0.00 50.00",
    "4.1": "455.34 2.94 0.17 0.00 39.70",
    "4.2": "1,041.35 0.00 0.31 0.00 250.00",
    "4.3": "3,181.79 32.07 31.75 32.06 3,820.29",
    "4.4": "0.00 0.00 0.00 0.00 2,500.00",
    "5": "731.25 0.00 0.22 0.00 175.55",
    "6": "575.00 3,851.05 3,851.05 3,851.05 2,334.70",
    "7": "2,082.70 0.00 0.62 0.00 500.00",
}


def test_the_demos_disclosure_has_every_figure_of_the_notice(db, clock):
    book = open_book(slug="demo", name="Demo", kind="demo")
    world.found(book)
    funds.found(book)
    page = Client().get("/demo/disclosure/2020-04/").content.decode()
    rows = [re.sub(r"<[^>]+>", " ", row).split() for row in re.findall(r"<tr.*?</tr>", page, re.S)]
    assert {row[0]: " ".join(row[-5:]) for row in rows if row[0] in PRINTED} == PRINTED
    assert re.search("CDS.*EDS.*ECM.*DMS.*COM", " ".join(rows[0]))
    for words in ("₹50.00 cr for one member", "₹50.00 cr in a year", "₹100.00 cr is held back"):
        assert words in page
    assert "at most 2 times the contribution, and at most 10% of the Core SGF (20%" in page

    printed = " ".join(pages(Client().get("/demo/disclosure/2020-04/?download=pdf").content))
    assert [figures for figures in PRINTED.values() if figures not in printed] == []
