import csv
import re
from datetime import UTC, date, datetime, timedelta
from html import unescape
from io import BytesIO, StringIO

import pytest
from django.test import RequestFactory
from python_calamine import CalamineWorkbook

from ccilportal.core import downloads
from ccilportal.core.listing import Listing
from ccilportal.core.models import Workbook, WorkbookPart
from ccilportal.files import sheets
from ccilportal.files.document import Cash, Document, Link, Table
from ccilportal.funds.models import Transfer
from ccilportal.rulebook.records import dump, load
from tests.cast import browser_of, run_due_jobs
from tests.queries import queries_asked
from tests.site.scene import Scene
from tests.site.test_every_url import addresses


def from_csv(content):
    return list(csv.reader(StringIO(content.decode("utf-8-sig"), newline="")))


def from_xlsx(content):
    return CalamineWorkbook.from_filelike(BytesIO(content)).get_sheet_by_index(0).to_python()


def as_csv(table):
    return from_csv(b"".join(sheets.csv_chunks(table)))


def as_xlsx(table):
    sheets.write_xlsx(table, file := BytesIO())
    return from_xlsx(file.getvalue())


@pytest.mark.parametrize(
    ("kind", "cell", "label", "text", "value"),
    [
        ("rupees", -123456, "X (₹)", "-1234.56", -1234.56),
        ("rupees", 0, "X (₹)", "0.00", 0),
        ("summary", 1234567890123, "X (₹)", "12345678901.23", 12345678901.23),
        ("crore", 1, "X (₹ crore)", "0.000000001", 1e-9),
        ("lakh", 150_000_00, "X (₹ lakh)", "1.5000000", 1.5),
        ("position", -100, "X (USD; + buys / - sells)", "-1.00", -1),
        ("yours", -5, "X (₹; + you pay / - you receive)", "-0.05", -0.05),
        ("price", 5, "X (₹; + pays / - receives)", "0.05", 0.05),
        ("rate", 85_7125, "X", "85.7125", 85.7125),
        ("percent", 1250, "X (%)", "12.50", 12.5),
        ("count", "Not allotted", "X", "Not allotted", "Not allotted"),
        ("text", Link("007", "/x"), "X", "007", "007"),
        ("day", date(2027, 4, 5), "X", "2027-04-05", date(2027, 4, 5)),
        (
            "time",
            datetime(2026, 5, 14, 20, 0, 1, tzinfo=UTC),
            "X (IST)",
            "2026-05-15 01:30:01",
            datetime.fromisoformat("2026-05-15 01:30:01"),
        ),
        ("rupees", 10**16 + 1, "X (₹)", "100000000000000.01", "100000000000000.01"),
    ],
)
def test_cells_hold_exact_numbers_and_dates_and_headers_their_units(kind, cell, label, text, value):
    table = Table("T", {"X": kind}, [(cell,)])
    [stored] = load(Document, dump(Document("D", [table]))).blocks
    assert as_csv(table) == as_csv(stored) == [[label], [text]]
    assert as_xlsx(table) == as_xlsx(stored) == [[label], [value]]


def test_a_column_of_two_currencies_gets_a_column_that_says_which():
    table = Table("T", {"Due": "cash"}, [(Cash(150, "USD"),), (Cash(5, "INR"),)])
    assert as_xlsx(table) == [["Due", "Due currency"], [1.5, "USD"], [0.05, "INR"]]


@pytest.mark.parametrize("text", ["=1+1", "+91 22", "-2+3", "@SUM(A1)", " =A1", "\tx", "'=1"])
def test_text_like_a_formula_stays_text(text):
    table = Table("T", {text: "text"}, [(text,)])
    assert as_csv(table) == [[f"'{text}"]] * 2
    assert as_xlsx(table) == [[text]] * 2


@pytest.mark.parametrize("text", ["<r>a & b</r>", 'Société "G", Ltd\nPune', "'t Hooft", "{=1}"])
def test_other_text_is_written_as_typed(text):
    table = Table("T", {"Name": "text"}, [(text,)])
    assert as_csv(table) == as_xlsx(table) == [["Name"], [text]]


def test_tables_of_one_title_get_names_of_their_own():
    request = RequestFactory().get("/")
    slugs = [Listing.noted(Table(t, {}, []), request).slug for t in ("A", "A", "A", "₹", "बैंक")]
    assert len(set(slugs)) == 5
    assert all(slugs)


def test_standing_bids_download_in_the_columns_of_an_upload(cast):
    play = cast.open_round()
    play.bid("A", (4, "-6.1"), (2, "-7"))
    url = f"{play.round.get_absolute_url()}?download=standing-bids.csv"
    response = browser_of(cast.bidders["A"]).get(url)
    assert from_csv(response.getvalue())[1:] == [
        ["All", "4", "-610000.00"],
        ["All", "2", "-700000.00"],
    ]
    assert response["Content-Disposition"] == 'attachment; filename="drill-standing-bids.csv"'
    assert "no-store" in response["Cache-Control"]
    assert from_csv(browser_of(cast.bidders["B"]).get(url).getvalue())[1:] == []


def test_a_table_that_a_role_is_not_shown_cannot_be_downloaded(cast):
    play = cast.declare()
    url = f"{cast.book.url('portfolio', play.case.number)}?download=trades.csv"
    assert len(from_csv(browser_of(cast.officer).get(url).getvalue())) == 4
    for role in (cast.dmc[0], cast.bidders["A"]):
        assert browser_of(role).get(url).status_code == 404
    assert browser_of(cast.officer).get(url.replace(".csv", ".exe")).status_code == 404


def test_every_table_that_a_page_draws_downloads_and_keeps_the_secrets(cast):
    scene, count = Scene(cast, "final"), 0
    for who in ("officer", "bidder"):
        client = browser_of(scene.visitors[who])
        for url in addresses(scene).values():
            page = client.get(url).getvalue().decode(errors="replace")
            for link in re.findall(r'href="([^"]+download=[^"]+\.xlsx)"', page):
                rows = from_xlsx(client.get(unescape(link)).getvalue())
                assert len(rows) > 1, link
                assert not scene.leaks(who, str(rows)), link
                count += 1
    assert count > 40


def test_a_long_table_is_searched_sorted_and_paged_by_the_database(cast):
    book, client = cast.book, browser_of(cast.auditor)
    same = {"book": book, "matter": book.matter, "at": book.now(), "date": book.today()}
    Transfer.objects.bulk_create(
        Transfer(**same, source="outside", target="x", amount=n, cause=f"Filler {n}.")
        for n in range(1, 1201)
    )
    url = f"{book.url('ledger')}?ledger.q=FILLER&ledger.sort=-3&ledger.page=2"
    with queries_asked() as queries:
        page = client.get(url).content.decode()
    assert re.findall(r"Filler (\d+)", page) == [str(n) for n in range(1150, 1100, -1)]
    reads = [sql for sql in queries if "funds_transfer" in sql]
    assert all("COUNT(" in sql or "LIMIT 50" in sql or '"id" IN (' in sql for sql in reads)
    for ending, read in (("csv", from_csv), ("xlsx", from_xlsx)):
        rows = read(client.get(f"{url}&download=ledger.{ending}").getvalue())
        assert [row[-1] for row in rows[1:]] == [f"Filler {n}." for n in range(1200, 0, -1)]


def test_payments_take_any_search_or_order(cast):
    Scene(cast, "final")
    client, url = browser_of(cast.officer), cast.book.url("obligations")

    def rows(query):
        return from_csv(
            client.get(f"{url}?download=outstanding.csv&outstanding.{query}").getvalue()
        )[1:]

    for query in (*(f"sort=-{n}" for n in range(7)), "q=%00"):
        assert sorted(rows(query)) == sorted(rows("page=x"))
    assert [float(r[3]) for r in rows("sort=2")] == sorted(float(r[3]) for r in rows(""))
    assert {row[0][:6] for row in rows("q=bank b")} == {"Bank B"}


def test_a_message_is_new_until_the_inbox_has_shown_it(cast):
    cast.declare()
    client, url = browser_of(cast.viewer), cast.book.url("messages")
    assert [">New<" in client.get(url).content.decode() for _ in range(2)] == [True, False]


@pytest.fixture
def large(cast, monkeypatch):
    """The list of trades counts as large."""
    monkeypatch.setattr(downloads, "LARGE", 2)
    return browser_of(
        cast.officer
    ), f"{cast.book.url('trades', 'FF')}?trades.sort=-0&download=trades"


def test_a_large_workbook_is_made_by_the_worker_for_the_one_who_asked(cast, large):
    browser, url = large
    waiting = browser.get(f"{url}.xlsx")
    assert (waiting.status_code, waiting["Refresh"]) == (503, "3")
    run_due_jobs()
    assert not any(bytes(part.sealed).startswith(b"PK") for part in WorkbookPart.objects.all())
    assert browser_of(cast.bidders["A"]).get(f"{url}.xlsx").status_code == 404
    made = from_xlsx(browser.get(f"{url}.xlsx").getvalue())
    assert [row[0] for row in made] == ["Trade", "T3", "T2", "T1"]
    assert not Workbook.objects.exists()


def test_a_workbook_that_nobody_fetched_is_forgotten(large, clock):
    browser, url = large
    browser.get(f"{url}.xlsx")
    run_due_jobs()
    assert WorkbookPart.objects.exists()
    clock.shift(timedelta(minutes=3))
    run_due_jobs()
    assert not WorkbookPart.objects.exists()


def test_large_csv_files_take_turns(large):
    browser, url = large
    first, second, third = (browser.get(f"{url}.csv") for _ in range(3))
    assert third.status_code == 503
    assert first.getvalue() == second.getvalue() == browser.get(f"{url}.csv").getvalue()
