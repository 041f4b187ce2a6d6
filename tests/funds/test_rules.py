from dataclasses import replace
from datetime import date

import pytest

from ccilportal.rulebook.money import CRORE
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import load
from ccilportal.rulebook.resignation import Participant, Replenished, Used, Year, resignation
from ccilportal.rulebook.sgf import CoreFund, Corporation, sgf
from tests.cast import refused

TODAY = date(2019, 9, 30)


def year(used=900, paid=200, highest=49, funds=("SEC", "TPR"), on=date(2019, 2, 11), held=40):
    """RES 3 and 4, in crore."""
    member = Participant(funds, held * CRORE, highest * CRORE, [Replenished(on, paid * CRORE)])
    return Year(
        TODAY, {"SEC": 400 * CRORE, "TPR": 100 * CRORE}, [Used(on, "SEC", used * CRORE)], member
    )


@pytest.mark.parametrize(
    ("given", "reached", "may_resign"),
    [
        (year(used=1000), "segment", True),
        (year(), "member", True),
        (year(highest=50), None, False),
        (year(used=1000, paid=0), "segment", False),
        (year(used=800, paid=1, funds=["SEC"]), "segment", True),
        (year(used=1000, paid=1, funds=["TPR"]), None, False),
        (year(used=0, paid=1, funds=[]), None, False),
        (year(used=1000, on=date(2018, 9, 30)), None, False),
        (year(used=1000, on=date(2018, 10, 1)), "segment", True),
        (year(used=1000, on=date(2019, 10, 1)), None, False),
    ],
)
def test_thresholds(given, reached, may_resign):
    found = resignation(given)
    assert (found.reached, found.may_resign) == (reached, may_resign)


def test_the_cap_is_the_lower_of_five_times_and_6250_crore():
    assert [resignation(year(held=n)).cap // CRORE for n in (40, 1300)] == [200, 6250]


def test_an_unknown_fund_is_named():
    with refused("bad_input") as caught:
        resignation(year(funds=["SEC", "FX"]))
    assert caught.value.field == "member.funds[1]"


@pytest.mark.parametrize(
    ("remaining", "shared"), [(100 * CRORE, 100 * CRORE), (100 * CRORE + 1, 1)]
)
def test_100_crore_is_held_back_only_from_more_than_that(remaining, shared):
    assert sgf(Corporation(remaining, {"A": CoreFund(False, 5)})).segments["A"]["5"] == shared


def test_with_no_mrc_nothing_is_shared():
    assert sgf(Corporation(500, {"A": CoreFund(False, 0)})).segments["A"]["5"] == 0


def test_row_7_limits_each_member_unless_the_scope_says_the_segment():
    given = Corporation(0, {"A": CoreFund(True, 0, penalties=699, members={"P": 300, "Q": 10})})
    whole = replace(given, parameters=Parameters(call_scope="segment"))
    assert [sgf(each).segments["A"]["7"] for each in (given, whole)] == [201 + 20, 201]


def test_a_percentage_cannot_pass_100():
    with refused("bad_input"):
        load(Parameters, {"call_percent": "101"})
