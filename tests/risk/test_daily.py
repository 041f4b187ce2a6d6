"""The daily stress test: when it runs, what it finds, what it leaves out, and its alert."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest

from ccilportal.core.models import Message
from ccilportal.funds.services.funding import SetPots
from ccilportal.market.services.daily import load_curve
from ccilportal.market.services.snapshots import Deal
from ccilportal.risk.findings import BreakingPoint
from ccilportal.risk.queries.days import alert_of
from ccilportal.risk.services import daily
from ccilportal.risk.services.settings import SetAffiliates, SetScenarios
from ccilportal.rulebook.stress import STRESS, Scenario
from ccilportal.rulebook.value import Point
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.cast import DEALS, JUNE, MILLION, SEPTEMBER, lakh
from tests.risk.desk import UP, words


def test_a_day_is_stored_with_its_working_and_how_deep_it_cuts(desk):
    day = desk.test()
    assert (day.loss, day.prefunded, day.limit) == (lakh(61), lakh(85), lakh(68))
    assert STRESS.apply(day.working.given(STRESS)).loss == lakh(61)
    assert {name: used for name, (used, _) in day.finding.layers.items() if used} == {
        "Defaulter's contribution": lakh(5),
        "Tranche 1": lakh(10),
        "Survivors' contributions": lakh(46),
    }
    assert day.finding.left_out == []


def test_the_reverse_test_finds_the_smallest_move_each_way_for_each_layer(desk):
    """Upwards A and B default, so their contributions are no longer survivors'."""
    assert desk.test().finding.breaking_points == [
        BreakingPoint("Tranche 1", Fraction("10.59"), Fraction("-0.20")),
        BreakingPoint("Survivors' contributions", Fraction("12.65"), Fraction("-2.55")),
        BreakingPoint("Tranche 2", Fraction("13.24"), Fraction("-2.95")),
    ]


@pytest.mark.parametrize(
    ("news", "loss"),
    [
        (lambda desk: desk.load_margins(X=lakh(60)), 51),
        (lambda desk: desk.load_curve(84_0000), "90.4"),
        (lambda desk: desk.load_trades(DEALS[:2]), 30),
        (lambda desk: desk.do(SetScenarios([UP])), 30),
    ],
)
def test_it_runs_again_when_an_input_changes(desk, news, loss):
    news(desk)
    assert desk.test().loss == lakh(loss)
    assert desk.fund.stress_days.count() == 1


def test_it_does_not_run_for_other_news_or_for_a_new_day_alone(desk, clock):
    first = desk.test()
    desk.role("another", "officer")
    clock.shift(timedelta(1))
    assert desk.test() == first
    assert not daily.JOB.due()
    assert "These figures are of 14 May 2026" in words(desk.officer, "stress-test", "FF")


def test_a_result_whose_inputs_moved_while_it_ran_is_not_stored(desk, monkeypatch):
    real = daily.stress_test

    def overtaken(*arguments):
        desk.load_margins(X=lakh(70))
        return real(*arguments)

    desk.load_margins(X=lakh(60))
    with monkeypatch.context() as patch:
        patch.setattr(daily, "stress_test", overtaken)
        assert desk.test().loss == lakh(61)
    assert desk.test().loss == lakh(41)


def test_affiliates_count_as_one_from_their_date(desk, clock):
    desk.do(SetScenarios([UP]))
    desk.do(SetAffiliates({"A": "Sisters", "C": "Sisters"}, effective=date(2026, 5, 15)))
    assert desk.test().loss == lakh(30)
    clock.shift(timedelta(1))
    assert (desk.test().loss, desk.test().finding.worst.defaulters) == (lakh(45), ["Sisters", "B"])


def test_a_member_with_no_margin_is_counted_in_full_and_named(desk):
    desk.load_margins(X=0)
    day = desk.test()
    assert day.loss == lakh(111)
    assert day.finding.left_out == ["No margin is on record for Bank X, so none is counted."]


def test_a_date_off_the_curve_is_priced_at_its_end_and_named(desk):
    desk.load_trades([*DEALS, Deal("T4", "X", "A", MILLION, 87_0000, date(2028, 1, 7))])
    assert desk.test().loss == lakh(98)
    assert "does not reach 1 settlement date, the last of them 7 Jan 2028" in words(
        desk.officer, "stress-test", "FF"
    )


def test_old_trades_and_margins_are_named_with_their_age(desk, clock):
    clock.shift(timedelta(5))
    desk.load_curve()
    assert desk.test().date == date(2026, 5, 19)
    page = words(desk.officer, "stress-test", "FF")
    assert "The trades are as on 14 May 2026" in page
    assert "The margin of Bank A, Bank B, Bank C, Bank X was loaded before 18 May 2026" in page
    assert "trades 5 days old, curve 0 minutes old, margins 5 days old" in page


def test_one_members_margin_does_not_make_the_others_look_fresh(desk, clock):
    clock.shift(timedelta(5))
    desk.load_margins(X=lakh(50))
    desk.test()
    page = words(desk.officer, "stress-test", "FF")
    assert "The margin of Bank A, Bank B, Bank C was loaded before" in page
    assert "margins 5 days old" in page


def test_a_snapshot_that_may_have_been_cut_short_is_named(desk):
    desk.load_trades(DEALS[:1])
    assert desk.test().finding.left_out == [
        "The snapshot has 1 trade, and the one before it had 3. It may have been cut short."
    ]


def test_the_page_says_when_a_newer_input_waits_to_be_tested(desk):
    def waits():
        return "A new test is due" in words(desk.officer, "stress-test", "FF")

    desk.role("another", "officer")
    assert not waits()
    desk.load_margins(X=lakh(60))
    assert waits()
    desk.test()
    assert not waits()
    assert not daily.JOB.due()


def test_a_member_in_default_is_named_and_so_is_its_case(desk):
    desk.declare()
    assert "Default of Bank X may yet draw on these layers" in " ".join(
        desk.test().finding.left_out
    )


def test_a_test_that_cannot_run_says_why_and_keeps_the_last_result(desk):
    desk.book.curves.update(struck=True)
    desk.load_margins(X=lakh(51))
    assert desk.test().loss == lakh(61)
    assert "cannot run. There is no forward curve." in words(desk.admin, "stress-test", "FF")


def test_an_alert_is_sent_once_a_day_and_ends_with_the_top_up_that_it_names(desk):
    def told():
        return list(Message.objects.filter(text__contains="top-up").values_list("person__name"))

    desk.load_margins(X=lakh(43))
    assert (desk.test().loss, alert_of(desk.fund), told()) == (lakh(68), None, [])
    for margin in (42, 39):
        desk.load_margins(X=lakh(margin))
        desk.test()
    assert sorted(told()) == [("admin",), ("admin2",), ("officer",), ("officer2",)]
    assert "A top-up of ₹5,00,000.00 would cure it" in words(desk.officer, "home")
    assert "top-up" not in words(desk.dmc[0], "home") + words(desk.bidders["A"], "home")
    desk.do(SetPots("FF", {"TRANCHE-2": lakh(14)}))
    assert alert_of(desk.fund).top_up == lakh(1)
    desk.do(SetPots("FF", {"TRANCHE-2": lakh(15)}))
    assert "top-up" not in words(desk.officer, "home")


def test_real_defaults_on_the_shocked_curve_lose_what_the_stress_test_said(desk):
    """Two members default in turn. Each pool goes to B at its value."""
    scenario = Scenario("Both", Fraction("-6.38"), Fraction(-3))
    desk.load_trades([*DEALS[:2], Deal("T3", "C", "B", 2 * MILLION, 86_1234, SEPTEMBER)])
    desk.load_curve(interest=6_5000)
    desk.do(SetScenarios([UP, scenario]))
    desk.do(SetPots("FF", {"TRANCHE-1": lakh(500)}))
    day, today = desk.test(), desk.book.today()
    assert [code for code, _ in day.defaulters] == ["X", "C"]

    dates = today, JUNE, SEPTEMBER
    points = [Point(each, scenario.moved(85_0000, (each - today).days)) for each in dates]
    load_curve(by=desk.officer, day=today, interest=6_5000, points=points)
    drawn = {}
    for code, foreseen in day.defaulters:
        play = desk.declare(code)
        play.do(FixPools([PoolTerms("All", 1)]))
        worth = play.facts.pool("All").unit_value
        play.announce(All=worth)
        play.bid("B", (1, Decimal(worth) / lakh(1)))
        play.close()
        play.finalise()
        play.pay()
        found = play.case.reports.get().working.found(WATERFALL)
        margin, *others = found.layers
        assert abs(found.loss - margin.used - foreseen) <= 1
        for layer in others:
            drawn[layer.name] = drawn.get(layer.name, 0) + layer.used
    assert all(abs(drawn[name] - used) <= 2 for name, (used, _) in day.finding.layers.items())
