"""A workbook is read as its sender sees it, in each format."""

import shutil
import subprocess
from datetime import date
from io import BytesIO

import openpyxl
import pytest
import xlwt
from xlsxwriter import Workbook

from ccilportal.files.reader.kinds import KINDS
from ccilportal.files.reader.number_formats import under_code
from ccilportal.rulebook.money import CRORE, LAKH
from tests.files.test_reader import errors, reading, rows

BIDS = ["Pool", "Units", "Direction", "Price"]
TRADES = ["Trade", "Member", "Counterparty", "Side", "USD", "Rate", "Date"]
DEAL = ["A", "B", "buy", 5, 85, "1-Feb-27"]


def xlsx(*table, hide_rows=(), hide_columns=(), merge=(), at=0):
    """A cell may be (value, format code), or {formula: result}."""
    with Workbook(file := BytesIO()) as book:
        sheet = book.add_worksheet()
        for cells in merge:
            sheet.merge_range(cells, "")
        for line, row in enumerate(table):
            for column, cell in enumerate(row, at):
                if isinstance(cell, tuple):
                    sheet.write(line, column, cell[0], book.add_format({"num_format": cell[1]}))
                elif isinstance(cell, dict):
                    [(formula, result)] = cell.items()
                    sheet.write_formula(line, column, formula, None, result)
                elif cell != "":
                    sheet.write(line, column, cell)
        for line in hide_rows:
            sheet.set_row(line - 1, options={"hidden": True})
        for letter in hide_columns:
            sheet.set_column(f"{letter}:{letter}", options={"hidden": True})
    return file.getvalue()


def notes(kind, raw):
    return " ".join(reading(kind, raw).notes)


def test_a_hidden_bid_is_passed_over_with_a_note_whatever_it_holds():
    raw = xlsx(BIDS, ["N", 1, "pay", 5], ["N", 9, "pay", 1], ["N", "x"], hide_rows=[3, 4])
    assert rows("bids", raw) == [("N", 1, 5_00)]
    assert "2 hidden rows (row 3, 4)" in notes("bids", raw)
    assert "hidden" in errors("bids", xlsx(BIDS, ["N", 1, "pay", 5], hide_rows=[2]))


def test_a_filter_left_on_a_list_of_all_trades_is_refused():
    raw = xlsx(TRADES, ["T1", *DEAL], ["T2", *DEAL], hide_rows=[3])
    assert errors("trades", raw).startswith("Row 3: This row is hidden or filtered out")


@pytest.mark.parametrize("total", [1, 3])
def test_a_total_may_count_hidden_rows_or_not(total):
    raw = xlsx(["Member", "Amount"], ["A", 1], ["B", 2], ["Total", total], hide_rows=[3])
    assert rows("margins", raw) == [("A", 1_00)]


@pytest.mark.parametrize(("at", "letter"), [(0, "D"), (2, "F")])
def test_a_hidden_column_gives_way_to_one_in_sight(at, letter):
    raw = xlsx([*BIDS, "Bid"], ["N", 1, "pay", 5, 7], hide_columns=letter, at=at)
    assert rows("bids", raw) == [("N", 1, 7_00)]
    assert "Hidden columns, not used: “Price”" in notes("bids", raw)


def test_a_hidden_column_with_none_in_its_place_is_refused():
    row = ["N", 1, "receive", 5]
    assert "“Direction” is hidden" in errors("bids", xlsx(BIDS, row, hide_columns="C"))
    assert "hidden, and there is no header" in errors("bids", xlsx(row, hide_columns="C"))


@pytest.mark.parametrize("kind", KINDS)
def test_an_error_is_refused_in_any_column_of_any_table(kind):
    heading, example, *_ = (line.split(",") for line in KINDS[kind].template().splitlines())
    for place, label in enumerate(heading):
        row = [*example[:place], {"=NA()": "#N/A"}, *example[place + 1 :]]
        assert f"Row 2, {label}: This shows the error #N/A" in errors(kind, xlsx(heading, row))


def test_an_error_in_a_column_of_no_use_does_no_harm():
    broken = {"=1/0": "#DIV/0!"}
    raw = xlsx(["Member", "Amount", "Check"], ["A", 1, broken], ["", "", broken])
    assert rows("margins", raw) == [("A", 1_00)]


def test_a_formula_counts_only_with_its_result():
    assert rows("obligations", xlsx(["Member", "USD"], ["A", {"=2+3": 5}])) == [("A", 5_00, 0)]
    book = openpyxl.Workbook()
    for row in (["Member", "USD"], ["A", 1], ["=A2", "=2+3"]):
        book.active.append(row)
    book.save(with_none := BytesIO())
    with_zero = xlsx(["Member", "USD"], ["A", 1], ["B", {"=2+3": 0}])
    for raw in (with_none.getvalue(), with_zero):
        assert "Row 3, USD: This formula was never calculated" in errors("obligations", raw)


@pytest.mark.parametrize(
    ("heading", "held", "code", "paise"),
    [
        ("Amount", 12.5, '0.00" lakh"', 1250000_00),
        ("Amount (₹ crore)", 12.5, "0.0\\ \\L", 1250000_00),
        ("Amount", 12_500_000, '0.0,," mn"', 125 * LAKH),
        ("Amount", 1_250_000, '0\\.00," lakh"', 1250000_00),
        ("Amount (₹ '000)", 1_250_400, "#,##0,", 1250400_00),
        ("Amount", 1_250_400, "#,##0,", 1250400_00),
        ("Amount (₹ crore)", 2, '0.00" Cr"', 2 * CRORE),
        ("Amount", 1250.25, "[$₹-4009] #,##0", 1250_25),
        ("Amount", 1250.256, "_(* #,##0.00_);_(* \\(#,##0.00\\)", 1250_26),
        ("Amount", 123456.004, "[>=10000000]##\\,##\\,##\\,##0;[>=100000]##\\,##\\,##0", 123456_00),
    ],
)
def test_a_figure_is_read_as_its_format_shows_it(heading, held, code, paise):
    assert rows("margins", xlsx(["Member", heading], ["A", (held, code)])) == [("A", paise)]


@pytest.mark.parametrize(
    ("code", "cause"),
    {
        '0.00" Cr"': "crore or credit",
        '0.00" Dr"': "Dr debit",
        "[$$-409]0.00": "in USD, not INR",
        "[$€-407]0.00": "neither rupees nor dollars",
        "0.00%": "is in %",
        "(#,##0.00)": "shown as negative only",
        '0.00" Lkh"': "“lkh” is no unit",
        "0.0000": "more than 2 decimals",
        "General": "more than 2 decimals",
    }.items(),
)
def test_a_format_that_leaves_a_doubt_is_refused(code, cause):
    assert cause in errors("margins", xlsx(["Member", "Amount"], ["A", (2.12345, code)]))


def test_a_date_or_an_exponent_has_no_format_that_matters():
    assert [under_code(1.5, code) for code in ("dd-mmm-yy", "0.00E+00", "# ?/?", "@")] == [None] * 4


def test_computed_figures_are_taken_as_shown_and_their_total_still_agrees():
    table = [
        ["Member", "Amount"],
        *([x, (1.004, "0.00")] for x in "AB"),
        ["Total", (2.008, "0.00")],
    ]
    assert rows("margins", xlsx(*table)) == [("A", 1_00), ("B", 1_00)]
    assert "2 figures with more decimals behind: 1.004 is read as 1.00" in notes(
        "margins", xlsx(*table)
    )
    assert "rows add up to" in errors("margins", xlsx(*table[:-1], ["Total", (2.05, "0.00")]))


def test_a_word_in_a_prices_format_says_who_pays():
    raw = xlsx(["Pool", "Units", "Price"], ["N", 1, (5, '"receive "0')])
    assert rows("bids", raw) == [("N", 1, -5_00)]


def test_a_percentage_is_never_an_outright_and_is_read_as_shown_where_it_belongs():
    days, percent = ("19-Jan-27", "19-Jan-28"), (0.0215, "0.00%")
    assert "is in %" in errors("curve", xlsx(["Date", "Rate"], *([day, percent] for day in days)))
    heading = ["Tenor", "Date", "Rate", "Premium (%)", "Zero rate"]
    raw = xlsx(heading, ["Spot", days[0], 100, "", (0.065, "0.0%")], ["1Y", days[1], "", percent])
    found = reading("curve", raw).values
    assert (found["rate"], found["zero"][0]) == ([100_0000, 102_1500], 6_5000)


def test_a_merged_cell_holds_for_each_row_unless_it_is_an_amount():
    table = BIDS, ["N", 1, "receive", 5], ["", 2, "", 6], ["F", 3, "pay", 7]
    found = [("N", 1, -5_00), ("N", 2, -6_00), ("F", 3, 7_00)]
    assert rows("bids", xlsx(*table, merge=["A2:A3", "C2:C3"])) == found
    raw = xlsx(BIDS, ["N", 1, "pay", 5], ["F", "", "pay", 6], merge=["B2:B3"])
    assert "Row 3, Units: It is merged with row 2" in errors("bids", raw)
    tall = xlsx(BIDS, ["N", 1, "pay", 5], merge=[f"{x}2:{x}3" for x in "ABCD"])
    assert rows("bids", tall) == [("N", 1, 5_00)]


def test_a_merged_heading_is_parted_by_the_row_under_it():
    top = ["Trade", "Member", "Counterparty", "USD mn", "", "Rate", "Date"]
    table = top, ["", "", "", "Bought", "Sold"], ["T", "A", "B", "", 2, 85, "1-Feb-27"]
    raw = xlsx(*table, merge=["D1:E1", *(f"{x}1:{x}2" for x in "ABCFG")])
    assert rows("trades", raw) == [
        ("T", "A", "B", "sell", -2_000_000_00, 85_0000, date(2027, 2, 1))
    ]


def test_a_merged_heading_may_stand_over_parts_and_their_total():
    table = ["Member", "Margin"], ["", "Initial", "MTM", "Total"], ["A", 1, 2, 3]
    assert rows("margins", xlsx(*table, merge=["A1:A2", "B1:D1"])) == [("A", 3_00)]


def test_an_old_workbook_is_seen_in_the_same_way():
    sheet = (book := xlwt.Workbook()).add_sheet("S")
    for line, row in enumerate([["Member", "Amount", "Margin"], ["A"], ["B", 1], ["C", 1]]):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell)
    sheet.write(1, 1, 12.5, xlwt.easyxf(num_format_str='0.00" lakh"'))
    sheet.row(2).hidden = sheet.col(2).hidden = True
    book.save(file := BytesIO())
    assert rows("margins", file.getvalue()) == [("A", 1250000_00), ("C", 1_00)]
    sheet.write(4, 0, "D")
    sheet.row(4).set_cell_error(1, "#REF!")
    book.save(file := BytesIO())
    assert "Row 5, Amount: This shows the error #REF!" in errors("margins", file.getvalue())


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("soffice"), reason="It needs LibreOffice.")
@pytest.mark.parametrize("ending", ["ods", "xls"])
def test_the_same_sheet_saved_by_a_spreadsheet_reads_the_same(tmp_path, ending):
    table = [
        [*BIDS, "Bid"],
        ["N", 1, "receive", 1, (7.1, '0.00" lakh"')],
        ["", 2, "receive", 1, (725000.5033, "#,##0.00")],
        ["F", 9, "pay", 1, 1],
    ]
    looks = {"hide_rows": [4], "hide_columns": "D", "merge": ["A2:A3"]}
    (tmp_path / "good.xlsx").write_bytes(xlsx(*table, **looks))
    (tmp_path / "bad.xlsx").write_bytes(xlsx(BIDS, ["N", 1, {"=NA()": "#N/A"}, 5]))
    profile = f"-env:UserInstallation={tmp_path.as_uri()}/profile"
    command = ["soffice", profile, "--headless", "--convert-to", ending, "good.xlsx", "bad.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    good, bad = ((tmp_path / f"{name}.{ending}").read_bytes() for name in ("good", "bad"))
    assert rows("bids", good) == [("N", 1, -710000_00), ("N", 2, -725000_50)]
    assert "Row 2, Direction: This shows the error #N/A" in errors("bids", bad)


def test_a_web_pages_spans_and_hidden_parts_are_seen():
    page = """<table><tr><td><p>Our <b>bids</b>, in lakh</p><table>
        <tr><th>Pool<th colspan=2>Units<th style="display: none">Price<th>Bid
        <tr><td rowspan=2>N<td>1<td><td style="display:none">9<td>5<sup></sup>
        <tr><td>="2"<td><td style="display:none">9<td><span hidden>06</span>6
        <tbody hidden><tr><td>F<td>3<td><td>9<td>7</table></table>"""
    assert "“5*” is not a figure" in errors("bids", page)
    assert rows("bids", page.replace("<sup></sup>", "")) == [("N", 1, 5 * LAKH), ("N", 2, 6 * LAKH)]
