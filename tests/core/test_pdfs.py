from io import BytesIO

import pytest
from pypdf import PdfReader

from ccilportal.core import downloads
from ccilportal.files import pdf
from ccilportal.files.document import Document, Facts, Heading, Stack, Table, Text
from tests.cast import Cast, browser_of
from tests.site.scene import Scene
from tests.site.test_every_url import addresses

AWKWARD = """Société "G" #panic() *b* $x$ <i> & \\n O'Neil -- @a"""


def pages(content):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(content)).pages]


def test_names_print_as_typed_in_every_kind_of_block_in_the_built_in_font():
    blocks = [
        Heading(AWKWARD),
        Text(AWKWARD, "note"),
        Facts({"Name": AWKWARD}),
        Table(AWKWARD, {"Name": "text", "Sum": "rupees"}, [(AWKWARD, -12345678)]),
        Stack("Layers", {"<b>R&D\x01": (100, 500)}),
    ]
    content = pdf.write(Document(AWKWARD, blocks))
    [text] = pages(content)
    assert text.count(AWKWARD) == 6
    for words in ("−₹1,23,456.78", "<b>R&D", "1.00 of 5.00"):
        assert words in text
    fonts = PdfReader(BytesIO(content)).pages[0]["/Resources"]["/Font"].values()
    assert {font["/BaseFont"].split("+")[1].split("-")[0] for font in fonts} == {"LibertinusSerif"}


def test_a_long_or_wide_table_loses_nothing_unsaid_and_every_page_has_the_banner():
    long = Table("Long", {"N": "count"}, [(n,) for n in range(pdf.MOST_ROWS + 1)])
    wide = Table("Wide", {f"P{n}": "text" for n in range(25)}, [[f"v{n}." for n in range(25)]])
    printed = pages(pdf.write(Document("D", [long, wide]), banner="A drill"))
    assert all("A drill" in page for page in printed)
    assert "first 1,000 of 1,001 rows" in " ".join(printed)
    assert all(f"v{n}." in " ".join(printed) for n in range(25))


def test_each_report_is_a_pdf_that_keeps_its_secrets_and_says_that_it_is_a_drill(cast):
    scene = Scene(cast, "final")
    expected = {
        ("bidder", "auction-notice"): "To Bank A Opens 14 May 2026, 09:00:00 IST",
        ("bidder", "receipt"): "₹6,11,111.11",
        ("bidder", "statement"): "How the cash is made up",
        ("bidder", "payment-notice"): "Pay the clearing house ₹1.00 by 15 May 2026",
        ("officer", "outcome"): "Borne by the survivors",
        ("dmc", "minutes"): "Signed the undertaking",
    }
    for (who, name), words in expected.items():
        client, url = browser_of(scene.visitors[who]), addresses(scene)[name]
        assert f'href="{url}?download=pdf"' in client.get(url).text
        text = " ".join(pages(client.get(f"{url}?download=pdf").content))
        assert words in text
        assert "This is a drill." in text
        assert "may resign:" not in text
        assert not scene.leaks(who, text)


@pytest.mark.usefixtures("db", "clock")
def test_a_live_pdf_has_no_banner_and_waits_its_turn_without_holding_a_thread():
    live = Cast(kind="live", slug="live")
    client, url = browser_of(live.officer), f"{live.book.url('funds')}?download=pdf"
    with downloads.TURNS, downloads.TURNS:
        busy = client.get(url)
    assert (busy.status_code, busy["Refresh"]) == (503, "3")
    response = client.get(url)
    assert response["Content-Disposition"] == 'attachment; filename="funds.pdf"'
    assert "Nothing in it is real" not in pages(response.content)[0]


def test_a_pdf_that_takes_too_long_is_given_up_with_a_way_out(cast, monkeypatch):
    monkeypatch.setattr(pdf, "PATIENCE", 0)
    client, url = browser_of(cast.officer), f"{cast.book.url('funds')}?download=pdf"
    for _ in range(3):  # More than there are turns, so each is given back.
        response = client.get(url)
        assert response.status_code == 503
        assert "download its tables as CSV" in response.text
        assert "Content-Disposition" not in response
