from dataclasses import replace
from datetime import date

import pytest

from ccilportal.files.document import Cash, Document, Facts, Link, Stack, Table, Text
from ccilportal.files.figures import figures
from ccilportal.rulebook.records import dump, load

TEXT = Text("₹5,00,000.00 is called by 14 May 2026 (FF 2.5.5).", "warning")
FACTS = Facts({"Loss": "₹9.00", "Buyer": "Bank of Baroda", "Rates": "None are needed"})
ROW = (Link("A", "/a/"), date(2026, 5, 14), 500, Cash(7, "USD"))
TABLE = Table("Calls", {"Member": "text", "Due": "day", "Call": "rupees", "Or": "cash"}, [ROW])
STACK = Stack("The waterfall", {"Margin": (5, 10)})
PLAN = [TEXT, FACTS, TABLE, STACK]


def test_a_plan_has_the_same_figures_once_it_is_stored():
    assert figures(load(Document, dump(Document("", PLAN))).blocks) == figures(PLAN)


def test_wording_labels_clauses_and_addresses_are_no_figures():
    reworded = [
        Text("Pay attention to this."),
        Text("By 14 May 2026, members must pay ₹5,00,000.00 (FF 2.5.6).", "warning"),
        Facts({"In all": "₹9.00", "Member": "Bank of Baroda", "Curve": "No rate is needed"}),
        replace(TABLE, title="Who pays", rows=[(Link("A", "/b/"), *ROW[1:])], note="Pro rata."),
        replace(STACK, title="Layers"),
    ]
    assert figures(reworded) == figures(PLAN)


def test_the_way_that_money_goes_counts():
    def said(text):
        return figures([Facts({"At settlement": text})])

    assert said("it pays ₹5.00") == said("The member must pay ₹5.00") != said("it receives ₹5.00")


@pytest.mark.parametrize(
    ("index", "changed"),
    [
        (0, replace(TEXT, text=TEXT.text.replace("5,00", "6,00"))),
        (0, replace(TEXT, text=TEXT.text.replace("May", "Jun"))),
        (0, replace(TEXT, tone="plain")),
        (1, Facts(FACTS.items | {"Loss": "₹9.01"})),
        (1, Facts(FACTS.items | {"Buyer": "Bank of India"})),
        (2, replace(TABLE, rows=[(*ROW[:2], -500, ROW[3])])),
        (2, replace(TABLE, rows=[(*ROW[:3], Cash(7, "INR"))])),
        (2, replace(TABLE, rows=[(Link("B", "/a/"), *ROW[1:])])),
        (2, replace(TABLE, rows=[ROW, ROW])),
        (3, replace(STACK, layers={"Margin": (6, 10)})),
    ],
)
def test_an_amount_a_date_a_party_and_a_warning_each_count(index, changed):
    assert figures([*PLAN[:index], changed, *PLAN[index + 1 :]]) != figures(PLAN)
