from datetime import timedelta

from ccilportal.members import limits
from tests.access.user import text
from tests.cast import browser_of
from tests.queries import queries_asked

POLL = {"HX-Request": "true"}


def wait(user, minutes, headers):
    for _ in range(minutes // 10):
        user.clock.shift(timedelta(minutes=10))
        user.browser.get(user.role.book.url("home"), headers=headers)


def test_polling_does_not_keep_a_sign_in_alive(asha):
    wait(asha, 40, POLL)
    assert not asha.is_in
    assert "30 minutes without activity" in text(asha.browser.get("/sign-in/"))


def test_nor_does_a_ticket_that_only_asks_whether_it_is_out_of_date(asha, cast):
    url = cast.book.url("ticket", cast.open_round().round.pk)
    for _ in range(4):
        asha.clock.shift(timedelta(minutes=10))
        asha.browser.post(url, {"action": "save"}, headers={**POLL, "Unattended": "yes"})
    assert not asha.is_in


def test_opening_pages_or_touching_a_live_one_does(asha):
    wait(asha, 40, {})
    wait(asha, 40, {**POLL, "Touched": "yes"})
    assert asha.is_in


def test_a_session_cookie_is_no_use_without_its_own_stamp(asha):
    stamp = asha.browser.cookies["last_active"].value
    asha.new_browser().give_password()
    asha.give_code()
    asha.browser.cookies["last_active"] = stamp
    assert not asha.is_in


def test_a_refresh_writes_nothing_and_only_a_touched_one_reads_the_session(asha, cast):
    url = cast.open_round().round.get_absolute_url()
    version = asha.browser.get(url).context["version"]
    for more, reads in (({}, 2), ({"Touched": "yes"}, 3)):  # Two are for all rooms together.
        with queries_asked() as queries:
            answer = asha.browser.get(url, headers={**POLL, **more, "Shown-Version": version})
        assert answer.status_code == 204
        assert [query.split()[0] for query in queries] == ["SELECT"] * reads
        assert any("django_session" in query for query in queries) == bool(more)


def test_a_runaway_poller_is_refused_but_costs_nobody_a_bid(cast, settings):
    url = cast.open_round().round.get_absolute_url()
    runaway = browser_of(cast.bidders["A"])
    settings.REQUESTS_A_SECOND = 1 / 29
    try:
        assert [runaway.get(url).status_code for _ in range(3)][::2] == [200, 429]
        assert runaway.post(f"{url}ticket/").status_code == 200
        assert browser_of(cast.bidders["B"]).get(url).status_code == 200
    finally:
        limits._paid_until.clear()


def test_every_answer_carries_the_policy(cast, client):
    for url in ("/sign-in/", "/no/such/page", "/static/icon.svg"):
        policy = client.get(url)["Content-Security-Policy"]
        assert "default-src 'none'; script-src 'self';" in policy
        assert "unsafe" not in policy
