"""What the database cannot take is answered in words, and counts as down."""

import pytest
from django.db import connection

from auctions.models import Submission
from ccilportal.core import guards, health, uptime
from ccilportal.core.models import Uptime
from tests.api.test_bidders import Desk
from tests.auctions.tab import Tab
from tests.cast import Cast, browser_of


@pytest.fixture(autouse=True)
def no_trouble_is_left(monkeypatch):
    monkeypatch.setattr(uptime, "_trouble", None)


def test_a_nul_in_an_address_is_refused_by_name(cast):
    officer, step = browser_of(cast.officer), cast.book.matter.step_url("declare")
    for url in (f"{step}?member=%00", cast.book.url("trades", "F\0"), "/api/v1/rounds?after=%00"):
        answer = officer.get(url)
        assert answer.status_code in (400, 422)
        assert "NUL character" in answer.text


def test_a_key_that_comes_twice_places_nothing(cast):
    desk = Desk(cast)
    bid = (
        f'"pool": {desk.pool}, "units": 4, "direction": "receive", "price": "1", "price": "610000"'
    )
    answer = desk.send("PUT", desk.bids, f'{{"bids": [{{{bid}}}]}}')
    assert (answer.status_code, answer.json()["problems"][0]["field"]) == (422, "price")
    assert not Submission.objects.exists()


def test_the_pulse_tries_a_bid_in_a_live_round_and_leaves_nothing(db, clock, client):
    play = Cast(kind="live", slug="live").open_round()
    first = play.bid("A", (1, -6))
    uptime.pulse_if_able()
    assert Uptime.objects.exists()
    assert list(Submission.objects.all()) == [first]
    assert play.bid("B", (1, -6)).pk == first.pk + 1
    assert client.get("/healthz").status_code == 200


@pytest.mark.skipif(connection.vendor != "sqlite", reason="The fault suite has PostgreSQL's.")
def test_a_full_disk_is_named_to_bidders_and_to_the_health_check(transactional_db, clock, client):
    cast = Cast(kind="live", slug="live")
    desk = Desk(cast)
    tab = Tab(cast.bidders["A"], desk.play.round).type(0, 2, "6L").review()
    large = {"bids": [desk.bid(2)]}
    with connection.cursor() as cursor:
        cursor.execute("VACUUM")
        cursor.execute("PRAGMA max_page_count = 1")  # SQLite takes it as: no more than now.
    try:
        answers = [desk.send("PUT", desk.bids, large) for _ in range(30)]
        assert (answers[-1].status_code, answers[-1].json()["error"]) == (503, "disk_full")
        form = tab.fields | {"action": "place", "replacing": ""}
        for headers in ({}, {"Drawn-For": "1"}):
            answer = tab.browser.post(tab.url, form, headers=headers)
            assert (answer.status_code, "disk is full" in answer.text) == (503, True)
        uptime.pulse_if_able()
        assert not Uptime.objects.exists()
        assert client.get("/healthz").text == "Bids fail: disk_full.\n"
    finally:
        connection.cursor().execute("PRAGMA max_page_count = 1000000")
    uptime.pulse_if_able()
    assert client.get("/healthz").status_code == 200
    assert Submission.objects.count() == sum(answer.status_code == 200 for answer in answers)


def test_triggers_that_a_killed_migration_left_off_are_noticed(db):
    def guard():
        return next(part for part in health.parts() if part.name == "append-only guard")

    with guards.lifted():
        assert not guard().up
    assert guard().up


def test_a_page_with_a_secret_address_never_names_it_to_the_next(db, client):
    assert client.get("/join/1/secret/")["Referrer-Policy"] == "strict-origin"
    assert client.get("/sign-in/")["Referrer-Policy"] == "same-origin"
