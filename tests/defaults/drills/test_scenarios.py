"""Each scenario tells its story, and leaves the live book as it was."""

import json
import os
import subprocess
import sys

import pytest
from django.apps import apps

from ccilportal.core.models import Person
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balance
from ccilportal.market.queries import cleared, positions
from ccilportal.proof.signing import Signed
from ccilportal.proof.verify import verify
from ccilportal.rulebook.records import load
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.casefile import case_file
from defaults.drills.headless import as_text, play_headless, play_out
from defaults.drills.scenarios import SCENARIOS
from defaults.drills.scorecard import scorecard
from defaults.models import Placement
from tests.browser.portal import ROOT
from tests.cast import run_due_jobs
from tests.defaults.debts.desk import leftovers

How = Placement.How
STORIES = {
    "calm-sale": ({"sell-pool"}, {How.BOUGHT}, "Defaulter's margin"),
    "thin-auction": ({"allocate"}, {How.WON, How.CATEGORY_1}, "Survivors' contributions"),
    "second-round": ({"second-round"}, {How.WON}, "Survivors' contributions"),
    "hedged": ({"order-hedges", "record-fill"}, {How.WON}, "Survivors' contributions"),
    "unpaid-call": ({"call", "allocate"}, {How.WON, How.CATEGORY_2}, "Assessment calls"),
    "tear-up": ({"tear-up"}, {How.WON, How.TORN}, "Survivors' contributions"),
    "porting": ({"decide-constituent"}, {How.WON}, "Survivors' contributions"),
    "two-defaults": ({"second-round"}, {How.WON}, "Survivors' contributions"),
}
SETTLEMENT_STORIES = {
    "shortage": ({"sell-withheld", "recover-interest"}, set()),
    "close-out": ({"close-out-trades", "fix-losses", "recover-loss"}, {"admitted", "rejected"}),
}


def every_row():
    models = apps.get_models(include_auto_created=True)
    return {
        (model._meta.label, row[0]): row
        for model in models
        for row in model.objects.values_list("pk", *(f.attname for f in model._meta.fields))
    }


def assert_untouched(before):
    """No row has changed, and no new row points at an old one. People belong to no book."""
    after = every_row()
    assert {key: after.get(key) for key in before} == before
    for label, pk in after.keys() - before.keys():
        fields = apps.get_model(label)._meta.fields
        for field, value in zip(fields, after[label, pk][1:], strict=True):
            if field.related_model not in (None, Person) and field.name != "origin":
                assert (field.related_model._meta.label, value) not in before, (label, field.name)


def test_every_scenario_has_a_story_here():
    assert {*STORIES, *SETTLEMENT_STORIES} == set(SCENARIOS)


@pytest.mark.parametrize("name", STORIES)
def test_a_scenario_tells_its_story_and_leaves_every_live_row_as_it_was(live, begin, name):
    before = every_row()
    drill = play_out(begin(name, autopilot=True, members=6))
    assert_untouched(before)

    steps, hows, last_layer = STORIES[name]
    cases = list(drill.book.cases.order_by("number"))
    case = cases[0]
    assert len(cases) == SCENARIOS[name].defaulters
    assert steps <= set(case.matter.proposals.filter(state="done").values_list("step", flat=True))
    assert {p.how for p in Placement.objects.filter(pool__case=case, stands=True)} == hows
    found = case.reports.get().working.found(WATERFALL)
    assert [use.name for use in found.layers if use.used][-1] == last_layer
    for each in cases:
        assert each.closed_at
        assert verify(load(Signed, json.loads(case_file(each))), None)
        assert balance(drill.book, accounts.settlement(each.matter)) == 0
    assert not any(position.usd for position in positions(cleared(case.segment)))


@pytest.mark.parametrize("name", SETTLEMENT_STORIES)
def test_a_settlement_scenario_tells_its_story_and_leaves_every_live_row(live, begin, name):
    before = every_row()
    drill = play_out(begin(name, copy=True, defaulters=["X"], autopilot=True))
    assert_untouched(before)
    steps, covers = SETTLEMENT_STORIES[name]
    case = drill.book.cases.get()
    assert steps <= set(case.matter.proposals.filter(state="done").values_list("step", flat=True))
    assert set(case.covers.values_list("state", flat=True)) == covers
    assert case.closed_at
    assert not leftovers(case)
    assert verify(load(Signed, json.loads(case_file(case))), None)
    officer = drill.book.roles.get(person=live.officer.person)
    assert ("Covers" in str(scorecard(drill, officer))) == bool(covers)


def test_a_copy_plays_on_the_real_figures_beside_a_real_default(live, begin, clock):
    terms = {"copy": True, "defaulters": ["X"], "spot": -1_0000, "premia": 0, "autopilot": True}
    before = every_row()
    drill = begin("thin-auction", **terms)
    assert_untouched(before)
    real = live.open_round()
    real.bid("A", (10, -7))
    drill = play_out(drill)
    drilled = drill.book.cases.get()
    assert sorted(drilled.matter.lifted_trades.values_list("reference", flat=True)) == [
        "T1",
        "T2",
        "T3",
    ]
    assert drilled.resources.layers[3].amounts == real.case.resources.layers[3].amounts
    assert 90_00_000_00 < drilled.reports.get().working.found(WATERFALL).loss < 96_00_000_00
    assert real.round.state(live.book.now()) == "open"

    clock.shift(30 * 60)
    run_due_jobs()
    real.finalise()
    assert real.case.reports.get().working.found(WATERFALL).loss == 70_00_000_00


def test_a_portfolio_that_the_shock_puts_in_gain_is_bid_for_with_prefunding(begin):
    drill = begin("second-round", copy=True, defaulters=["X"], spot=5_0000, autopilot=True)
    assert play_out(drill).book.cases.get().reports.get().working.found(WATERFALL).gain > 0


def test_a_copy_whose_gross_positions_are_too_old_is_played_on_equal_weights(live, begin, clock):
    clock.shift(100 * 86_400)
    live.load_curve()
    drill = play_out(begin("thin-auction", copy=True, defaulters=["X"], autopilot=True))
    expected = drill.book.cases.get().pools.get().expected.values()
    assert 0 < max(expected) <= min(expected) + 1


def test_one_seed_gives_one_text_on_any_day_and_another_seed_another(db, clock):
    def text(seed):
        return as_text(play_headless("calm-sale", seed))

    first = text(7)
    clock.shift(41 * 86_400 + 50_000)
    assert text(7) == first
    assert text(8).splitlines()[3:] != first.splitlines()[3:]


@pytest.mark.long
def test_the_command_needs_no_data_folder_and_writes_a_case_file_that_verifies(tmp_path):
    home, file = tmp_path / "home", tmp_path / "case.json"
    env = {**os.environ, "CCILPORTAL_HOME": str(home)}
    env |= {"DJANGO_SETTINGS_MODULE": "ccilportal.settings"}

    def manage(*arguments):
        command = [sys.executable, ROOT / "manage.py", *arguments]
        return subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout

    assert "Waterfall" in manage("drill", "two-defaults", "--seed", "3", "--case-file", file)
    assert not home.exists()
    said = manage("verify", file, tmp_path / "case-2.json")
    assert len({line for line in said.splitlines() if "Case file: Default of" in line}) == 2
