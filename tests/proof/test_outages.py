"""A round of 30 minutes. Here the real clock moves, and web servers pulse only while `up`."""

from datetime import timedelta

import pytest

from auctions.forms.steps import OUTAGE_FORMS, CancelForm
from auctions.services.outages import HoldRoundAgain, LetRoundStand
from ccilportal.core import uptime
from defaults.cases.kinds import KINDS
from defaults.forward.steps.announcement import AnnounceRound
from defaults.losses.jobs import close_round
from tests.cast import browser_of, refused, run_due_jobs


@pytest.fixture
def play(cast):
    play = cast.open_round()
    play.bid("A", (10, -6))
    return play


@pytest.fixture
def live(clock):
    def live(*stretches):
        """Seconds up, then down, then up, and so on."""
        for index, seconds in enumerate(stretches):
            if index % 2:
                clock.shift(timedelta(seconds=seconds))
                continue
            uptime.pulse()
            for second in range(0, seconds, 10):
                clock.shift(timedelta(seconds=min(10, seconds - second)))
                uptime.pulse()
        run_due_jobs()

    return live


@pytest.mark.parametrize(
    ("stretches", "held"),
    [
        ((1801,), False),
        ((5400,), False),  # Only the workers or the broker were away.
        ((100, 1600, 101), False),
        ((1790, 14, 1), False),
        ((1790, 16, 1), True),
        ((1790, 600), True),
        ((1799, 3600, 60), True),
        ((1700, 70, 31), True),
        ((1801, 3600, 5), False),
    ],
)
def test_bids_stay_sealed_only_after_an_outage_at_the_cut_off(play, live, stretches, held):
    live(*stretches)
    close_round(play.round.pk)
    assert (bool(play.round.on_hold), bool(play.round.allotted_at)) == (held, not held)
    assert play.matter.workings.filter(rule="auction").exists() != held


def test_the_close_waits_until_it_is_known_whether_the_portal_is_down(play, live, clock):
    live(1798, 3)
    assert not play.round.closed_at
    clock.shift(timedelta(seconds=13))
    run_due_jobs()
    assert play.round.on_hold.endswith("09:29:58 IST until after the cut-off.")


def test_a_moved_clock_is_no_outage(play, live):
    live(10, 60)
    play.close()
    assert play.round.allotted_at


def test_the_case_page_says_so_and_offers_both_ways(cast, play, live):
    with refused("not_on_offer"):
        play.do(LetRoundStand("Too soon."))
    live(1700, 200, 2)
    page = browser_of(cast.officer).get(play.case.get_absolute_url())
    assert "The portal was down from" in page.text
    assert {LetRoundStand, HoldRoundAgain} <= {choice.step for choice in page.context["main"]}
    assert "stay sealed" in browser_of(cast.viewer).get(play.round.get_absolute_url()).text

    play.do(LetRoundStand("Every member had its chance."))
    run_due_jobs()
    assert play.facts.unsold == 0


def test_every_kind_of_case_that_holds_rounds_offers_both_ways():
    with_rounds = [each for each in KINDS.values() if CancelForm in each.other]
    assert with_rounds
    assert all(set(OUTAGE_FORMS) <= set(each.main) for each in with_rounds)


def test_a_round_that_is_held_again_never_opens_the_first_bids(cast, play, live):
    live(1700, 200, 2)
    play.do(HoldRoundAgain("Two members could not bid."))
    play.do(AnnounceRound(cast.later(seconds=20)))
    play.bid("B", (4, -7))
    live(21)
    assert (play.round.number, play.facts.unsold) == (1, 6)
