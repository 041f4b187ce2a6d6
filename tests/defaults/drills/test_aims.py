"""A drill's target, its move in mid-round, its porting and its target times."""

from datetime import timedelta

import pytest

from auctions.models import Round
from ccilportal.files.document import Table
from ccilportal.market.queries import curves
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.drills.headless import play_out, work_until_idle
from defaults.drills.running import end_drill, skip_waiting
from defaults.drills.scorecard import scorecard
from defaults.models import Drill
from defaults.models.drills import TargetTimes
from tests.cast import DEALS, Deal, lakh, refused
from tests.pages import Page


def officer_of(drill, live):
    return drill.book.roles.get(person=live.officer.person)


@pytest.mark.parametrize(
    ("target", "layer"),
    [
        ("own", "Defaulter's margin"),
        ("pot", "Tranche 1"),
        ("survivors", "Survivors' contributions"),
        ("calls", "Assessment calls"),
    ],
)
def test_the_portal_finds_the_shock_that_takes_a_copy_to_its_target(live, begin, target, layer):
    """X is long, so the usual shock would put it in gain. It is the most open, so it defaults."""
    live.load_curve(87_0000)
    drill = play_out(begin("second-round", copy=True, target=target, autopilot=True))
    found = drill.book.cases.get(member__code="X").reports.get().working.found(WATERFALL)
    assert [use.name for use in found.layers if use.used][-1] == layer
    assert drill.setup.spot < 0


def test_a_shock_that_ends_in_a_gain_is_said_to_test_nothing(live, begin):
    drill = begin("second-round", copy=True, defaulters=["X"])
    page = Page(officer_of(drill, live), drill.get_absolute_url())
    assert "Bank X loses nothing at this shock, so the drill tests no layer" in page.text


def test_a_target_that_no_shock_meets_names_the_cause(live, begin):
    live.load_trades([*DEALS[:1], Deal("T2", "X", "B", -DEALS[0].usd, 87_0000, DEALS[0].date)])
    drill = begin("thin-auction", copy=True, defaulters=["X"], target="survivors")
    assert drill.fault.startswith("Bank X is too flat")
    with refused("no_waterfall"):
        begin("shortage", target="survivors")
    with refused("no_round"):
        begin("close-out", mid_round=5000)
    with refused("no_round"):
        begin("calm-sale", mid_round=5000)


def test_a_typed_shock_is_never_quietly_replaced_by_a_target(live):
    page = Page(live.officer, live.book.url("new-drill"))
    page.send(scenario="hedged", source="generated", target="scenario", spot="4")
    assert "A target would replace the shock that you typed" in page.text
    assert not Drill.objects.exists()


def test_the_market_moves_once_half_way_through_the_round_and_robots_price_again(live, begin):
    drill = begin("second-round", mid_round=5000, autopilot=True)
    found, spot = Round.objects.get(), curves(drill.book)[0].points[0].rate
    seat = found.seats.exclude(latest=None).first()
    assert drill.wake_at == found.opens_at + timedelta(seconds=90)
    skip_waiting(by=officer_of(drill, live), drill=drill, to=drill.wake_at.isoformat())
    work_until_idle()
    assert found.notices.get().text == "The market has moved. Spot is up ₹0.5000."
    again = found.seats.get(pk=seat.pk)
    assert again.standing[0].price < seat.standing[0].price - lakh(1)
    assert curves(play_out(drill).book)[0].points[0].rate == spot + 5000


def test_porting_moves_the_sound_client_and_liquidates_the_one_that_is_refused(begin):
    case = play_out(begin("porting", autopilot=True)).book.cases.get()
    outcomes = {each.client.name: each.outcome for each in case.constituents.all()}
    assert outcomes == {"Jasmine Textiles": "ported", "Saffron Freight": "liquidated"}
    assert sorted(case.requests.values_list("state", flat=True)) == ["accepted", "declined"]


def times_of(drill, live):
    card = scorecard(Drill.objects.get(pk=drill.pk), officer_of(drill, live))
    table = next(block for block in card.blocks if isinstance(block, Table))
    return table.title, [row[2:] for row in table.rows]


def test_the_scorecard_marks_each_target_time_as_met_or_missed(live, begin):
    times = TargetTimes(declare=1, open_bidding=1, match=2, answer=1)
    assert times_of(play_out(begin("tear-up", autopilot=True, times=times)), live) == (
        "Target times: 2 of 3 met",
        [("0 s", "Met"), ("0 s", "Met"), ("3 min", "Missed")],
    )
    given_up = begin("tear-up", times=TargetTimes(match=600))
    end_drill(by=officer_of(given_up, live), drill=given_up)
    assert times_of(given_up, live)[1] == [("Never", "Missed")]
