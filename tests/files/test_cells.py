from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ccilportal.files.cells import cell_date, cell_number, typed_date, typed_number
from ccilportal.rulebook import money


@pytest.mark.parametrize(
    ("text", "paise"),
    {
        "12,34,567.89": 1234567_89,
        "1,234,567.89": 1234567_89,
        "1,234,56,78,900": 12345678900_00,
        "1\u202f234\u00a0567": 1234567_00,
        "1'234.5": 1234_50,
        "Rs.500/-": 500_00,
        "Rs. 500.": 500_00,
        "₹.50": 50,
        ".5": 50,
        "INR -5": -5_00,
        "5 INR": 5_00,
        "(₹ 7,10,000)": -710000_00,
        "₹(5)": -5_00,
        "−5": -5_00,
        "5.25-": -5_25,
        "+5": 5_00,
        "7.3L": 730000_00,
        "1.5 crores": 15000000_00,
        "(2) mn": -2000000_00,
        "１２": 12_00,
        "1.500": 1_50,
    }.items(),
)
def test_forms_and_files_read_a_figure_alike(text, paise):
    assert typed_number(text, 2) == cell_number(text, 2) == paise


@pytest.mark.parametrize(
    "text",
    [
        *("", "-", "NaN", "inf", "#N/A", "-,500", "1,2,3", "12,50", "0,500", "1.2.3", "10.005"),
        *("--5", "(5", "(-5)", "-5-", "5%", "€5", "5²", "1_000", "5 5", "9" * 18, "9" * 5000),
        "1.25E+09",
    ],
)
def test_what_is_no_exact_figure_is_refused(text):
    for parse in (typed_number, cell_number):
        with pytest.raises(ValueError, match="“"):
            parse(text, 2)


def test_cr_is_crore_in_a_form_and_unclear_in_a_file():
    assert typed_number("12 Cr", 2) == 12 * money.CRORE
    with pytest.raises(ValueError, match="crore or credit"):
        cell_number("12 Cr", 2)


def test_a_cells_own_unit_replaces_its_columns():
    assert cell_number("5 lakh", 2, power=7) == 5 * money.LAKH


def test_binary_noise_is_seen_through_but_a_fraction_of_a_paisa_is_not():
    assert cell_number(0.1 + 0.2, 2) == 30
    assert cell_number(100000.1 - 100000, 2) == 10
    assert cell_number("85.712500000000006", 4) == 85_7125
    for cell in (10.005, 1234567890.123, float("nan"), float("inf")):
        with pytest.raises(ValueError, match="“"):
            cell_number(cell, 2)


@given(st.integers(-(10**14), 10**14))
def test_every_amount_that_the_portal_shows_reads_back(paise):
    assert typed_number(money.rupees(paise), 2) == cell_number(money.dollars(paise), 2) == paise
    assert cell_number(paise / 100, 2) == cell_number(paise / 10**9, 2, power=7) == paise


@pytest.mark.parametrize(
    "text",
    [
        *("2020-12-03", "2020/12/3", "20201203", "03122020", "3-Dec-20", "03DEC2020", "44168"),
        *("3rd December 2020", "Thursday, 3rd of Dec '20", "December 3, 2020", "3.12.20"),
        *("03/12/2020 5:30 PM", "2020-12-03T00:00:00", "2020-12-02T18:30:00Z"),
    ],
)
def test_forms_and_files_read_a_date_alike(text):
    assert typed_date(text) == cell_date(text) == date(2020, 12, 3)


@pytest.mark.parametrize("text", ["31/2/2027", "12/31/2020", "Dec 2020", "3/12", "5", "1/1/202"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(ValueError, match="not a date"):
        typed_date(text)


@given(st.text("0123456789.,-+()e/ :TZ₹²٣rsLdec", max_size=24))
def test_any_text_gives_a_value_or_a_cause(text):
    for parse in (typed_date, lambda t: typed_number(t, 2), lambda t: cell_number(t, 2, mark=",")):
        try:
            assert isinstance(parse(text), int | date)
        except ValueError as error:
            assert str(error).startswith("“")  # noqa: PT017
