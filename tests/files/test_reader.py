import json
import subprocess
import sys
from datetime import date
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import xlwt
from django.core.files.uploadedfile import SimpleUploadedFile
from django.http import QueryDict
from hypothesis import given
from hypothesis import strategies as st
from xlsxwriter import Workbook

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.tables import TableField
from ccilportal.files.reader.kinds import KINDS
from ccilportal.files.reader.read import Known, read
from ccilportal.files.reader.sheets import MB
from ccilportal.rulebook.money import CRORE, LAKH
from ccilportal.rulebook.refusal import Refusal
from tests.browser.portal import ROOT
from tests.cast import refused

TRADES = "trade,member,counterparty,side,usd,rate,date\n"


def reading(kind, content, **options):
    return read(KINDS[kind], content.encode() if isinstance(content, str) else content, **options)


def rows(kind, content, **options):
    found = reading(kind, content, **options)
    assert found.errors() == []
    return [tuple(row.values()) for row in found.rows()]


def errors(kind, content, **options):
    return "\n".join(reading(kind, content, **options).errors())


def workbook(**sheets):
    with Workbook(file := BytesIO(), {"default_date_format": "dd/mm/yy"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in cells.items():
                sheet.write_row(place, row)
    return file.getvalue()


def zipped(parts):
    with ZipFile(file := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("kind", KINDS)
def test_a_template_reads_with_its_header_without_it_and_as_rewritten(kind):
    found = reading(kind, KINDS[kind].template())
    assert len(rows(kind, "\n".join(KINDS[kind].examples))) == len(KINDS[kind].examples)
    assert rows(kind, found.as_text()) == rows(kind, KINDS[kind].template())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("gap", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")])
def test_any_usual_encoding_separator_and_line_end(encoding, gap, end):
    text = f"Calendar, 2027; draft{end}{end}OCCASION{gap}date{end}Fête{gap}26-Jan-27{end}{gap}{end}"
    assert rows("holidays", text.encode(encoding)) == [(date(2027, 1, 26), "Fête")]


@pytest.mark.parametrize(
    ("text", "paise"),
    {
        "(Amount in ₹ crore)\nMember,Amount\nA,2": 2 * CRORE,
        "Member,Amount (Rs. Cr)\nA,2": 2 * CRORE,
        "Member,amount_in_lakhs\nA,2": 2 * LAKH,
        "Member,Amount (₹ '000)\nA,2": 2000_00,
        "Member,Amount\n,₹ lakh\nA,2": 2 * LAKH,
        "Member,Amount\nA,2\nNote: figures are in lakhs": 2 * LAKH,
        "₹ crore\nMember,Amount (₹)\nA,2": 2_00,
        "USD mn\nMember,Amount,Position\nA,2,9": 2_00,
        "Members above ₹5 crore\nMember,Amount\nA,2": 2_00,
        "Member;Amount\nA;1.234,5": 1234_50,
        'Member,Amount\nA,"1,234"': 1234_00,
        'Member,Amount\n="a",2': 2_00,
        "Member   Amount\nA        1,23,456": 123456_00,
        "<h1>In lakh</h1><table><tr><th>Member<th>Amount<tr><td><b>A</b><td>2</table>": 2 * LAKH,
    }.items(),
)
def test_an_amount_is_read_in_the_unit_that_the_file_names(text, paise):
    assert rows("contributions", text) == [("A", paise)]


@pytest.mark.parametrize(
    ("text", "cause"),
    {
        "Member,Amount (Cr)\nA,2": "crore or credit",
        "In lakh\nIn crore\nMember,Amount\nA,2": "two units",
        "Member,Amount (USD)\nA,2": "No column was found for “Amount”",
        "Member,Amount\nA,$2": "in USD, not INR",
        "Member,Amount\nA,1,25,000": "Row 2: It has more cells",
        "Member;Amount\nA;1.234": "thousands or decimals",
        "Member;Amount\nA;1,5\nB;2.25": "Row 2, Amount",
        "Member,Amount,Amount\nA,1,2": "Two columns",
        "Member,Amount\nA,1\nB,\nC,3": "Row 3, Amount: This is empty",
        "Member,Amount\nA,1\nB": "Row 3, Amount: This is empty",
        "Member,Amount\nA,1\na,1": "Row 3, Member: “A” is in row 2 too",
        "Member,Amount\nA,-1": "below zero",
        "Member,Amount\nA,1\nAmount,Member\n2,B": "another order",
        "Member,Amount\nA,1\nB,2\nTotal,4": "Row 4, Amount: The total “4” is 4.00, but the rows",
        "Member,Amount\nA,1\nUnion Bank of the East Ltd.,": "Row 3, Amount: This is empty",
        "Member,Amount\nA,1\nNB,": "Row 3, Amount: This is empty",
        "Member,Amount\n\x1b[32mA,1": "control character",
        "Member,Amount": "no rows",
    }.items(),
)
def test_what_could_be_misread_is_refused_with_its_cause(text, cause):
    assert cause in errors("contributions", text)


def test_totals_repeated_headers_and_footnotes_are_not_rows():
    text = (
        "Member,Amount\nA,1\nTotal Bank,2\nSub-total,3\nMEMBER,AMOUNT\nC,4\nSubtotal,4\n"
        "Grand Total:,7\n* provisional, unaudited\nThese figures are not final"
    )
    assert rows("margins", text) == [("A", 1_00), ("TOTAL BANK", 2_00), ("C", 4_00)]


def test_a_code_that_looks_like_a_footnote_is_a_row_and_accents_have_one_form():
    text = "```\ncode,name\nNB,Cre\u0301dit\nSOURCE,Source Bank\nNote: draft, not final\n```"
    assert rows("members", text) == [("NB", "Crédit"), ("SOURCE", "Source Bank")]


def test_a_spreadsheets_subtotals_are_checked():
    text = f"{TRADES}T,A,B,buy,5,85,1/1/27\n,A Total,,,{{}},,"
    assert len(rows("trades", text.format(5))) == 1
    assert "rows add up to 5.00" in errors("trades", text.format(6))


def test_a_titles_unit_in_the_other_currency_is_never_dropped_in_silence():
    assert "must be in INR" in errors("margins", "Margins in USD mn\nMember,Margin\nA,1")
    assert "must be in USD" in errors("gross", "(₹ crore)\nMember,Date,Gross\nA,1/1/26,1")
    beside = "In USD mn\nMember,Position,Margin\nA,9,1"
    assert rows("margins", beside) == [("A", 1_00)]
    assert "read as plain INR" in " ".join(reading("margins", beside).notes)
    assert rows("margins", "In USD mn\nMember,Margin (₹)\nA,1") == [("A", 1_00)]


def test_a_heading_that_turns_the_sign_round_needs_a_direction():
    for words in ("you receive", "+ receive / - pay", "positive = we receive"):
        assert "Add a column" in errors("bids", f"Pool,Units,Price ({words})\nA,1,5")
        assert rows("bids", f"Pool,Units,Direction,Price ({words})\nA,1,receive,5") == [
            ("A", 1, -5_00)
        ]
    for words in ("+ you pay / - you receive", "negative = receive", "pay/receive"):
        assert rows("bids", f"Pool,Units,Price ({words})\nA,1,5") == [("A", 1, 5_00)]


def test_a_title_is_not_offered_as_the_headings_to_map():
    text = "(₹ crore)\nWho,Held\nA,2"
    assert reading("margins", text).headings == ["Who", "Held"]
    assert rows("margins", text, places={"member": 0, "amount": 1}) == [("A", 2 * CRORE)]


def test_one_date_order_holds_for_a_whole_column():
    assert rows("holidays", "date\n4/5/27\n13/5/27")[0] == (date(2027, 5, 4),)
    american = reading("holidays", "date\n4/5/27\n5/13/27\n2027-06-07")
    assert american.values["date"] == [date(2027, 4, 5), date(2027, 5, 13), date(2027, 6, 7)]
    assert "month first" in american.notes[0]
    assert "“13/5/27” has the day first" in errors("holidays", "date\n13/5/27\n5/13/27")


def test_the_settlement_date_and_the_dollars_are_told_from_their_neighbours():
    text = (
        "Trade Date,Deal No.,Member Name,Member Code,Cpty,B/S,Amount (INR),Amount ($ mn),Rate,"
        "Value Date\n1/1/27,7,Alpha Bank,A,B,S,170000000,2,85,2/2/27"
    )
    assert rows("trades", text) == [
        ("7", "A", "B", "sell", -2_000_000_00, 85_0000, date(2027, 2, 2))
    ]


@pytest.mark.parametrize(
    ("other", "cause"),
    {
        "T,B,A,buy,5,85,1/1/27": "differ in side or amount",
        "T,B,A,sell,5,86,1/1/27": "differ in rate",
        "T,B,A,sell,5,85,2/1/27": "differ in date",
        "T,A,B,buy,5,85,1/1/27": "not its other side",
        "T,B,A,sell,5,85,1/1/27\nT,B,A,sell,5,85,1/1/27": "Row 4, Trade",
        "U,A,A,buy,5,85,1/1/27": "with itself",
        "U,A,B,buy,-5,85,1/1/27": "negative, but the row says buy",
        "U,A,B,,5,85,1/1/27": "Row 3, Side: This is empty",
    }.items(),
)
def test_sides_that_disagree_are_refused(other, cause):
    assert cause in errors("trades", f"{TRADES}T,A,B,buy,5,85,1/1/27\n{other}")


def test_a_direction_may_be_a_column_or_words_in_the_cell():
    expected = [("N", 1, -5_00), ("N", 1, 6_00)]
    assert rows("bids", "N\t1\tWe receive\t5\nN\t1\tP\t6") == expected
    assert rows("bids", "N\t1\tyou receive ₹5.00\nN\t1\tyou pay ₹6.00") == expected


def test_obligations_come_by_column_or_by_currency():
    expected = [("A", 5_00, -425_00), ("B", 0, 1_00)]
    assert rows("obligations", "Member,Net USD,Net INR\nA,5,(425)\nB,,1") == expected
    long = "Member,Ccy,Direction,Amount\nA,USD,pay,5\nA,INR,receive,425\nB,INR,pay,1"
    assert rows("obligations", long) == expected


def test_a_known_column_takes_codes_or_names():
    known = {"member": Known({"A1": "Alpha Bank", "B1": "Twin", "B2": "Twin"}, "a member")}
    assert rows("margins", "member,margin\nalpha bank,1", known=known) == [("A1", 1_00)]
    found = errors("margins", "member,margin\nAlpha Bnk,1\nTwin,1", known=known)
    assert "is not a member. Is it A1?" in found
    assert "may be B1 or B2" in found


def test_a_workbooks_table_is_found_on_any_sheet_and_keeps_its_row_numbers():
    table = {"B3": ["Date", "Rate"], "B4": [date(2027, 4, 5), 85.1 + 0.2], "B5": [46752, "86"]}
    raw = workbook(Cover={"A1": ["Rates"]}, Empty={}, Curve=table, Old=table)
    assert rows("curve", raw) == [(date(2027, 4, 5), 85_3000), (date(2027, 12, 31), 86_0000)]
    assert reading("curve", raw).lines == [4, 5]
    assert "not “Old”" in reading("curve", raw).notes[0]


def old_workbook(*sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="dd/mm/yy")
    for number, cells in enumerate(sheets):
        sheet = book.add_sheet(f"S{number}")
        for (row, first), values in cells.items():
            for column, value in enumerate(values, first):
                sheet.write(row, column, value, *[dated] * isinstance(value, date))
    book.save(file := BytesIO())
    return file.getvalue()


def test_a_binary_xls_is_read_with_its_dates_and_units():
    title = {(0, 0): ["Gross positions (USD mn)"], (2, 1): ["Bank", "As on", "Gross"]}
    body = {(3, 1): ["A", date(2026, 5, 12), 0.1 + 0.2], (4, 1): ["B", "13-May-26", 7]}
    raw = old_workbook({(0, 0): ["Cover"]}, title | body)
    found = [("A", date(2026, 5, 12), 300_000_00), ("B", date(2026, 5, 13), 7_000_000_00)]
    assert rows("gross", raw) == found
    assert reading("gross", raw).lines == [4, 5]


def open_document(gap):
    def cell(text):
        words = f"<text:p>{text}</text:p>"
        return f'<table:table-cell office:value-type="string">{words}</table:table-cell>'

    wide = '<table:table-cell table:number-columns-repeated="1022"/>'
    empty = f'<table:table-row table:number-rows-repeated="{gap}">{wide}</table:table-row>'
    body = "".join(
        f"<table:table-row>{cell(a)}{cell(b)}{wide}</table:table-row>{empty}"
        for a, b in [("Member", "Margin"), ("A", "5")]
    )
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="S">{body}</table:table>',
    }
    return zipped(parts)


def test_an_open_document_spreadsheet_is_read():
    assert rows("margins", open_document(gap=1000), most=MB) == [("A", 5_00)]


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("empty", lambda: b" \n"),
        ("unreadable", lambda: b"%PDF-1.7"),
        ("unreadable", lambda: workbook(S={"A1": ["x"]})[:900]),
        ("unreadable", lambda: zipped({"word/document.xml": "<a/>"})),
        ("unreadable", lambda: b"\xd0\xcf\x11\xe0" + bytes(600)),
        ("unclosed_quote", lambda: b'member,margin,remark\nA,1,"oops\nB,2,\n'),
        ("too_large", lambda: b"x" * (MB + 1)),
        ("too_large", lambda: zipped({"xl/sharedStrings.xml": bytes(9 * MB)})),
        ("too_large", lambda: open_document(gap=500_000)),
        ("too_large", lambda: workbook(S={"A1": ["member"], "ZZ2000": ["stray"]})),
        ("too_large", lambda: old_workbook({(0, 0): ["member"], (1000, 0): [1] * 256})),
        ("too_large", lambda: old_workbook(*[{(0, 0): ["member"], (500, 255): ["stray"]}] * 2)),
        ("unreadable", lambda: old_workbook({(0, 0): ["member"]})[:900]),
    ],
)
def test_what_is_no_table_or_too_large_is_refused(name, make):
    with refused(name):
        reading("margins", make(), most=MB)


def test_errors_past_the_first_thousand_are_counted():
    found = reading("covers", "date,usd,rate\n" + "1/1/27,x,85\n" * 1005).errors()
    assert (len(found), found[-1]) == (1001, "And 5 more errors.")


CELLS = ["", "A", "1", "-2,5", "Total", "1/13/27", '"', "member", "usd", "amount", "pay", "\0", "₹"]


@given(st.sampled_from(list(KINDS)), st.lists(st.lists(st.sampled_from(CELLS))), st.booleans())
def test_any_cells_give_whole_rows_or_errors(kind, cells, headed):
    text = KINDS[kind].template() * headed + "\n".join(map(",".join, cells))
    try:
        found = reading(kind, text)
    except Refusal:
        return
    needed = [column.name for column in KINDS[kind].columns if column.required]
    assert found.faults or all(row[name] is not None for row in found.rows() for name in needed)


def test_a_forms_file_is_carried_on_as_text():
    class Trades(Form):
        table = TableField(KINDS["trades"])

    header = ["Trade", "Member", "Counterparty", "Date", "USD mn", "Rate"]
    raw = workbook(S={"A1": header, "A2": ["T1", "A", "B", date(2027, 4, 5), -1.5, 85.25]})
    first = Trades(QueryDict(), files={"table_file": SimpleUploadedFile("c.xlsx", raw)})
    assert first.is_valid()
    assert "T1,A,B,-1500000.00,85.2500,2027-04-05" in first["table"].as_hidden()
    second = Trades({"table": first["table"].value()})
    assert second.is_valid()
    assert second.cleaned_data["table"].values == first.cleaned_data["table"].values


def test_a_cover_has_no_sign():
    [fault] = read(KINDS["covers"], b"Date,USD,Rate\n2027-04-05,-100,85.25").faults
    assert (fault.row, fault.column, fault.value) == (2, "USD", "-100")


def test_checkfile_prints_rows_or_errors_and_needs_no_database(tmp_path):
    def check(text):
        command = [sys.executable, ROOT / "manage.py", "checkfile", "trades", "-"]
        env = {"CCILPORTAL_HOME": str(tmp_path / "home")}
        return subprocess.run(command, input=text, env=env, capture_output=True, text=True)

    [row] = json.loads(check(f"{TRADES}T,A,B,S,1k,85,1/2/27").stdout)["rows"]
    assert list(row.values()) == ["T", "A", "B", "sell", "1000.00", "85.0000", "2027-02-01"]
    wrong = check(f"{TRADES}T,A,B,S,x,y,1/2/27")
    assert (wrong.returncode, wrong.stderr.count("Row 2")) == (2, 2)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("separator", ["\t", ";", "|", "   "])
@pytest.mark.parametrize("price", ["-1,32,00,000", "-13,200,000", "-1,32,00,000.00"])
def test_with_no_header_a_figures_commas_part_no_cells(separator, price):
    lines = [["Near dates", "4", price], ["Far dates", "2", "-500"]]
    found = [("Near dates", 4, -132 * LAKH), ("Far dates", 2, -500_00)]
    for order in (1, -1):
        assert rows("bids", "\n".join(map(separator.join, lines[::order]))) == found[::order]


def test_a_row_of_bids_is_passed_over_only_if_nothing_is_filled_in():
    header = "Pool,Units,Direction,Price,Remarks\nNear,2,pay,5,\n"
    assert "Passed over: “Far”." in reading("bids", f"{header}Far,,receive,,").notes
    assert "Row 3, Price: This is empty" in errors("bids", f"{header}Far,3,receive,,")
    assert "Row 3, Units: This is empty" in errors("bids", f"{header}Far,,receive,,700")
