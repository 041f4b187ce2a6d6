"""Scenarios and affiliates as admins keep them, and the history that proposes scenarios."""

from fractions import Fraction

from ccilportal.core.services.proposals import vote
from ccilportal.risk.queries.scenarios import USUAL, groups_on, scenarios_on, worst_moves
from ccilportal.risk.services.settings import SetAffiliates
from ccilportal.rulebook.stress import Scenario
from tests.cast import lakh, refused
from tests.files.sending import errors, load, said, send
from tests.pages import Page
from tests.risk.desk import UP, words

RATES = """date,spot
2026-03-02,80
2026-03-03,82
2026-03-04,84
2026-03-05,79.8
2026-03-06,79.8
2026-04-20,95
2026-04-21,95
"""


def test_a_book_starts_with_both_moves_alone_and_with_premia_and_the_premia_alone(cast):
    assert scenarios_on(cast.book, cast.book.today()) == USUAL
    moves = {(Fraction(s), p) for s in ("7.01", "-6.38", 0) for p in (-3, 0, 3)} - {(0, 0)}
    assert {(each.spot, each.premium) for each in USUAL} == moves


def test_a_change_shows_its_effect_and_waits_for_a_second_admin(desk):
    page = Page.of(desk.admin, desk.book.matter, "set-scenarios").send({"spot-1": "-3%"})
    assert "86,50,000.00" in page.text
    proposal = page.confirm()
    assert desk.test().loss == lakh(61)
    vote(by=desk.second_admin, proposal=proposal, choice="approve")
    assert scenarios_on(desk.book, desk.book.today()) == [UP, Scenario("Down", Fraction(-3))]
    assert desk.test().loss == lakh("86.5")


def test_a_wrong_digit_a_lost_minus_and_a_lost_name_are_caught(desk):
    def answer(typed):
        return Page.of(desk.admin, desk.book.matter, "set-scenarios").send(typed).text

    assert "far beyond any week on record" in answer({"spot-1": "-22"})
    assert "In no scenario does the dollar fall" in answer({"spot-1": "2"})
    assert "Fill this in, or clear the row" in answer({"name-1": ""})


def test_affiliates_are_grouped_and_a_misspelt_group_is_doubted(desk):
    def typed(**groups):
        page = Page.of(desk.admin, desk.book.matter, "set-affiliates")
        return page.send({f"group-{code}": group for code, group in groups.items()})

    assert "would have only one member" in typed(A="Tata", B="Tatta").text
    vote(by=desk.second_admin, proposal=typed(A="G", B="G").confirm(), choice="approve")
    assert groups_on(desk.book, desk.book.today()) == {"A": "G", "B": "G"}
    with refused("bad_name"):
        desk.do(SetAffiliates({"A": "X", "B": "X"}))


def test_a_history_of_rates_proposes_its_worst_moves_and_never_one_across_a_hole(desk):
    assert "The rate of 20 Apr 2026 is over 10%" in said(send(desk.officer, "rates", RATES))
    load(desk.officer, "rates", RATES)
    assert worst_moves(desk.book, 2) == [
        Scenario("2 Mar 2026 to 4 Mar 2026", Fraction(5)),
        Scenario("4 Mar 2026 to 6 Mar 2026", Fraction(-5)),
    ]
    assert "too few are in a row" in words(desk.admin, "scenarios")
    page = Page.of(desk.admin, desk.book.matter, "set-scenarios", "days=2").send()
    vote(by=desk.second_admin, proposal=page.confirm(), choice="approve")
    assert desk.test().finding.worst.name == "4 Mar 2026 to 6 Mar 2026, premia down"


def test_a_rate_for_a_day_to_come_or_for_one_day_twice_is_refused(desk):
    for row in ("2026-05-15,85", "2026-03-02,81"):
        assert errors(send(desk.officer, "rates", RATES + row))[-1][0] == 9


def test_a_scenario_needs_a_move_that_is_written_with_a_decimal_point(desk):
    def sent(typed):
        return Page.of(desk.admin, desk.book.matter, "set-scenarios").send(typed).text

    assert "“Calm” moves neither spot nor premia" in sent({"name-2": "Calm"})
    assert "decimal point, like 7.01" in sent({"spot-0": "7,01"})


def test_a_day_with_an_empty_rate_is_passed_over(cast):
    load(cast.officer, "rates", RATES + "2026-04-22,\n")
    assert cast.book.spot_rates.count() == 7
