"""Tables as dealing desks and back offices lay them out."""

from datetime import date

import pytest

from ccilportal.files.reader.read import Known
from ccilportal.market.services.snapshots import Deal
from tests.cast import JUNE, refused
from tests.files.sending import load, send
from tests.files.test_reader import TRADES, errors, reading, rows

DAY = date(2027, 2, 1)
BOUGHT, SOLD = ("A", "B", "buy", 5_00, 85_0000, DAY), ("A", "B", "sell", -7_00, 85_0000, DAY)


@pytest.mark.parametrize(
    "headings", ["USD Bought,USD Sold", "Buy,Sell", "Amount (Purchase),Amount (Sale)"]
)
def test_dollars_bought_and_sold_may_each_have_a_column(headings):
    text = f"Deal,Member,Cpty,{headings},Rate,Date\nT,A,B,5,-,85,1/2/27\nU,A,B,,(7),85,1/2/27"
    assert rows("trades", f"{text}\nTotal,,,5,(7),,") == [("T", *BOUGHT), ("U", *SOLD)]
    assert rows("trades", reading("trades", text).as_text()) == rows("trades", text)
    assert "both filled in" in errors("trades", text.replace("5,-", "5,2"))
    assert "both empty" in errors("trades", text.replace("5,-", ","))


def test_a_side_must_agree_with_the_column_that_is_filled_in():
    text = "Deal,Member,Cpty,Side,Bought,Sold,Rate,Date\nT,A,B,sell,5,,85,1/2/27"
    assert "The row says sell, but its figure says buy" in errors("trades", text)


def test_a_buyer_and_a_seller_are_members_and_say_the_side():
    text = "Deal,Seller,Buyer,USD,Rate,Date\nT,b,Alpha,5,85,1/2/27"
    known = dict.fromkeys(
        ["member", "counterparty"], Known({"A": "Alpha", "B": "Beta"}, "a member")
    )
    assert rows("trades", text, known=known) == [("T", *BOUGHT)]
    assert "Seller: “Z” is not a member" in errors(
        "trades", text.replace(",b,", ",Z,"), known=known
    )
    assert "cannot be negative" in errors("trades", text.replace(",5,", ",-5,"))


def test_an_upload_in_two_columns_loads_and_can_be_mapped_again(cast):
    text = "Deal,Buyer,Seller,USD,Rate,Date\nT,B,A,5,85,30-Jun-26"
    found = reading("trades", text)
    assert rows("trades", text, places=found.places) == rows("trades", text)
    assert load(cast.officer, "trades", text).state == "done"
    assert cast.segment.snapshots.first().trades.get(usd=5_00).member.code == "B"


def test_prices_and_obligations_may_have_a_column_for_each_way():
    bids = "Pool,Units,I pay,I receive\nN,1,5,\nN,2,,7\nF,,,"
    assert rows("bids", bids) == [("N", 1, 5_00), ("N", 2, -7_00)]
    owed = "Member,USD Pay-in,USD Pay-out,INR Payable,INR Receivable\nA,5,2,,425"
    assert rows("obligations", owed) == [("A", 3_00, -425_00)]
    assert rows("obligations", "Member,Ccy,Pay,Receive\nA,INR,,4") == [("A", 0, -4_00)]


@pytest.mark.parametrize(
    ("heading", "live", "dead"), [("Status", "Confirmed", "CXL"), ("Cancelled", "N", "Y")]
)
def test_a_cancelled_row_is_passed_over_whatever_it_holds(heading, live, dead):
    text = f"{TRADES.strip()},{heading}\nT,A,A,x,,0,1/2/27,{dead}\nT,A,B,buy,5,85,1/2/27,{live}"
    assert rows("trades", text) == [("T", *BOUGHT)]
    assert "1 cancelled row (row 2)" in " ".join(reading("trades", text).notes)
    later = f"{text}\nT,A,B,buy,5,85,1/2/27,{dead}"
    assert "Row 3, Trade: “T” is cancelled in row 4" in errors("trades", later)
    assert rows("bids", f"Pool,Units,Price,{heading}\nN,1,5,{dead}\nN,2,6,") == [("N", 2, 6_00)]


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        (
            "trades",
            f"Remarks,{TRADES}Cancelled by desk,T,A,B,buy,5,85,1/2/27",
            "If it is cancelled",
        ),
        ("trades", f"{TRADES}Cancelled deals:\nT,A,B,buy,5,85,1/2/27", "rows that do not count"),
        (
            "trades",
            f"Status,{TRADES}Booked then cancelled,T,A,B,buy,5,85,1/2/27",
            "whether the row",
        ),
        (
            "trades",
            "Deal,Member,Cpty,Bought (mn),Sold,Rate,Date\nT,A,B,5,,85,1/2/27",
            "different units",
        ),
        ("obligations", "Member,INR Dr,INR Cr\nA,,425", "Cr means credit"),
        ("covers", "Date,USD,Rate\n1/2/27,5,0.174", "no outright rate"),
    ],
)
def test_what_a_table_says_in_passing_is_not_missed(kind, text, cause):
    assert cause in errors(kind, text)


def test_harmless_words_beside_the_figures_refuse_nothing():
    more = "Status,Ccy,Name,"
    text = f"{more}{TRADES}Accepted for guarantee,$,Euro Bank,T,A,B,buy,5,85,1/2/27"
    assert rows("trades", f"{text}\nNote: cancelled deals are left out") == [("T", *BOUGHT)]
    assert rows("margins", "Member,Currency,Amount\nA,₹,5") == [("A", 5_00)]
    assert rows("rates", "USD and EUR\nDate,USD/INR,EUR/INR\n1/2/27,85,99") == [(DAY, 85_0000)]


def test_a_status_that_is_not_known_is_refused():
    text = f"{TRADES.strip()},Status\nT,A,B,buy,5,85,1/2/27,Pending"
    assert "“Pending” does not say whether the row counts" in errors("trades", text)


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("trades", f"Ccy,{TRADES}EUR,T,A,B,buy,5,85,1/2/27", "“EUR” is not USD/INR"),
        (
            "trades",
            f"EUR/INR forwards\n{TRADES.replace('usd', 'amount')}T,A,B,buy,5,85,1/2/27",
            "another currency",
        ),
        ("trades", f"Symbol,{TRADES}EURINR FWD,T,A,B,buy,5,85,1/2/27", "Under “Symbol” it says"),
        ("trades", f"{TRADES}EUR/INR deals:\nT,A,B,buy,5,85,1/2/27", "another currency"),
        ("covers", "Date,Amount,Rate,Pair\n1/2/27,5,99,GBPINR", "“GBPINR” is not USD/INR"),
        ("curve", "Date,Rate (EUR/INR)\n1/2/27,99", "No column was found for “Rate”"),
        ("rates", "Date,Currency,Rate\n1/2/26,JPY,55", "“JPY” is not USD/INR"),
        ("margins", "Member,Currency,Amount\nA,USD,5", "“USD” is not INR"),
    ],
)
def test_another_currency_is_refused(kind, text, cause):
    assert cause in errors(kind, text)


@pytest.mark.parametrize(
    ("table", "cause"),
    {
        "Date,Rate\n1/2/27,0.1740\n1/4/27,0.5086": "too small for an outright",
        "Date,Rate\n1/2/27,17.40\n1/4/27,50.86": "which no outrights do",
        "Date,Rate\n1/2/27,2.15%\n1/4/27,2.2%": "is in %",
        "Premia (paise)\nDate,Bid,Ask\n1/6/27,85.5,85.7\n1/9/27,130,131": "speaks of paise",
        "Date,Rate (paise)\n1/2/27,17.40\n1/3/27,30.86": "no spot rate",
    }.items(),
)
def test_premia_never_load_as_outright_rates(table, cause):
    assert cause in errors("curve", table)


def test_nil_or_a_dash_is_an_amount_of_zero_and_never_a_price():
    assert rows("margins", "Member,Amount\nA,Nil\nB,–\nC,₹ -") == [("A", 0), ("B", 0), ("C", 0)]
    owed = "Member,Ccy,Direction,Amount\nA,USD,-,NIL\nA,INR,receive,4"
    assert rows("obligations", owed) == [("A", 0, -4_00)]
    assert rows("bids", "Pool,Units,Price\nN,1,5\nF,-,-") == [("N", 1, 5_00)]
    assert "may mean zero, or that there is none" in errors("bids", "Pool,Units,Price\nN,1,-")
    assert "Side: This is empty" in errors(
        "trades", f"{TRADES}T,A,B,buy,5,85,1/2/27\nU,A,B,-,5,85,1/2/27"
    )


def test_any_cell_may_be_kept_as_text():
    text = f'''{TRADES}="007",="A","=""B""",="buy",'5,="85",="01/02/2027"'''
    assert rows("trades", text) == [("007", *BOUGHT)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le"])
def test_a_short_table_with_a_rupee_sign_keeps_its_encoding(encoding):
    assert rows("margins", "A,₹5".encode(encoding)) == [("A", 5_00)]


def test_trades_beyond_what_a_database_can_add_up_are_refused_at_the_door(cast):
    text = "".join(f"T{n},X,A,buy,100000000000,9000,30-Jun-26\n" for n in range(100))
    assert "beyond what the portal can add up" in str(
        send(cast.officer, "trades", TRADES + text).report
    )
    with refused("bad_input"):
        cast.load_trades([Deal(f"T{n}", "X", "A", 10**13, 9000_0000, JUNE) for n in range(100)])
    assert cast.segment.snapshots.count() == 1
