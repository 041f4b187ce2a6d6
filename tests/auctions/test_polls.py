"""A room that is up to date costs no query, and one that is not is never told that it is."""

from datetime import timedelta
from threading import Semaphore

import pytest

from auctions.services.clients import set_client_terms
from auctions.services.questions import GiveNotice, ask
from auctions.views import polls
from ccilportal.core.services.trail import new_edition
from ccilportal.members.models import BIDDER
from tests.auctions.tab import Tab
from tests.cast import browser_of, usual_cast
from tests.queries import queries_asked


class Room:
    def __init__(self, role, play):
        self.browser, self.url = browser_of(role), play.round.get_absolute_url()
        self.page = self.browser.get(self.url)
        self.version = self.page.context["version"]

    def poll(self):
        answer = self.browser.get(
            self.url, headers={"HX-Request": "true", "Shown-Version": self.version}
        )
        if answer.status_code == 200:
            self.page, self.version = answer, answer.context["version"]
        return answer


def test_a_poll_runs_no_query_until_its_own_room_changes(transactional_db, clock):
    cast = usual_cast()
    play = cast.open_round()
    client = cast.client.member
    bank = cast.bidders[client.clearer.code]
    set_client_terms(by=bank, client=client, may_bid=True, limit=None)
    rooms = [Room(role, play) for role in (cast.bidders["A"], cast.bidders["B"], cast.client)]

    def redrawn():
        clock.shift(timedelta(seconds=1))
        return [room.poll().status_code == 200 for room in rooms]

    assert redrawn() == [False, False, False]
    with queries_asked() as queries:
        assert {room.poll().status_code for room in rooms} == {204}
    assert not queries
    play.bid("B", (1, -6))
    assert redrawn() == [False, True, False]
    ask(by=cast.bidders["B"], seat=play.seat("B"), question="When?")
    assert redrawn() == [False, True, False]
    set_client_terms(by=bank, client=client, may_bid=True, limit=3)
    assert redrawn()[2]
    play.do(GiveNotice("Soon."))
    assert redrawn() == [True, True, True]


def test_a_room_waits_a_moment_for_its_result_and_then_says_that_it_is_closed(cast, clock):
    play = cast.open_round()
    room = Room(cast.bidders["A"], play)
    clock.move_to(play.round.closes_at - timedelta(seconds=1))
    assert room.poll().status_code == 204
    clock.shift(polls.HUSH)
    assert room.poll().status_code == 204
    clock.shift(timedelta(seconds=1))
    assert "Bidding has closed" in room.poll().text
    play.close()
    assert "every 10s" in room.poll().text


def test_an_answer_from_memory_looks_like_any_other(cast):
    room = Room(cast.bidders["A"], cast.open_round())
    from_memory = room.poll()
    new_edition(cast.book.pk)
    assert dict(room.poll().headers) == dict(from_memory.headers)


def test_somebody_who_is_signed_out_is_soon_told(cast, clock):
    room = Room(cast.bidders["A"], cast.open_round())
    room.browser.session.flush()
    clock.shift(polls.TRUSTED)
    answer = room.browser.get(
        room.url, headers={"HX-Request": "true", "Shown-Version": room.version}
    )
    assert answer["HX-Refresh"] == "true"


def test_polls_give_way_while_bids_may_come_and_only_then(cast, monkeypatch):
    play = cast.open_round()
    room, tab = Room(cast.viewer, play), Tab(cast.bidders["A"], play.round)
    monkeypatch.setattr(polls, "_turns", Semaphore(0))
    tab.type(0, 2, "6L").place()
    assert play.seat("A").standing
    assert room.poll()["Retry-After"]
    play.close()
    assert room.poll().status_code == 200


def test_the_more_rooms_the_less_often_each_asks(cast, monkeypatch):
    play = cast.open_round()
    assert "every 2s" in Room(cast.viewer, play).page.text
    monkeypatch.setattr(polls, "POLLS_A_SECOND", 1)
    assert f"every {play.round.seats.count()}s" in Room(cast.viewer, play).page.text


@pytest.mark.parametrize(
    "change", ["none", "restored by the browser", "another tab", "a colleague"]
)
def test_an_untouched_ticket_is_drawn_again_only_if_it_is_out_of_date(cast, change):
    play = cast.open_round()
    play.bid("A", (4, -6))
    tab = Tab(cast.bidders["A"], play.round)
    if change == "restored by the browser":
        tab.type(0, units=7)
    elif change == "another tab":
        Tab(cast.bidders["A"], play.round).type(0, units=7).review()
    elif change == "a colleague":
        Tab(cast.role("Ravi", BIDDER, "A"), play.round).type(0, units=7).place()
    headers = {"HX-Request": "true", "Unattended": "yes"}
    answer = tab.browser.post(tab.url, tab.fields | {"action": "save"}, headers=headers)
    assert answer.status_code == (204 if change == "none" else 200)
    assert ('name="units-0" value="7"' in answer.text) == (change != "none")
