import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from uuid import uuid4

import redis
from django.db import connection
from django.utils import timezone

from auctions.services.outages import LetRoundStand
from ccilportal.celery import BACKLOG
from ccilportal.core import uptime
from tests.browser.portal import ROOT
from tests.faults.floor import BANKS
from tests.faults.rig import HOST, WEB, WORKERS, until


def waiting_for(observer, lock="%", among=WORKERS):
    """The processes that the database is keeping waiting for this kind of lock."""
    rows = observer.execute(
        "SELECT application_name FROM pg_stat_activity "
        "WHERE wait_event_type = 'Lock' AND wait_event LIKE %s",
        [lock],
    )
    return {name for (name,) in rows} & set(among)


def stall_the_close(floor, blocker, observer):
    """Returns the worker that has written the allotments, and not yet committed them."""
    floor.all_bid()
    blocker.execute("LOCK TABLE defaults_placement IN SHARE MODE")
    floor.cut_off_in(0)
    [worker] = until(lambda: waiting_for(observer, "relation"), "the close to begin")
    assert floor.round.closed_at
    assert not floor.round.allotted_at
    return worker


def test_a_worker_killed_in_the_middle_of_a_close(rig, floor):
    with rig.connect() as blocker, rig.connect(autocommit=True) as observer:
        rig.kill(stall_the_close(floor, blocker, observer))
    floor.check()


def test_a_close_delivered_many_times_at_once_and_again_after_settlement(rig, floor):
    def deliver():
        task = f"run.delay('close-round', {floor.round_id})"
        rig.manage("shell", "-c", f"from ccilportal.site.tasks import run\n{task}\n{task}\n{task}")

    def done():
        return rig.logs().count(
            json.dumps({"job": "close-round", "id": floor.round_id})[1:-1] + ","
        )

    with rig.connect() as blocker, rig.connect(autocommit=True) as observer:
        stall_the_close(floor, blocker, observer)
        deliver()
        until(lambda: len(waiting_for(observer)) == 2, "both workers to be at it")
    until(lambda: done() >= 4, "every delivery")
    floor.check()

    def posted():
        matter = floor.play.matter
        return [rows.count() for rows in (matter.transfers, matter.obligations, matter.workings)]

    before, wanted = posted(), done() + 3
    deliver()
    until(lambda: done() >= wanted, "every delivery")
    assert posted() == before


def test_redis_down_from_before_the_cut_off_until_after_it(rig, floor):
    def usual_seconds():
        times = []
        for code in BANKS * 2:
            started = time.monotonic()
            assert floor.bid(code)
            times.append(time.monotonic() - started)
        return median(times)

    up = usual_seconds()
    rig.kill("redis")
    down = usual_seconds()
    print(f"A bid took {up:.3f} s with Redis, and {down:.3f} s without.")
    assert down < 3 * up + 0.25, "Wide enough for a busy machine, too narrow for a time-out."
    floor.cut_off_in(1)
    until(lambda: not floor.bid(BANKS[0]), "the cut-off")
    until(lambda: (timezone.now() - floor.round.closes_at).seconds > 20, "a long outage")
    assert not floor.round.closed_at
    assert not floor.failures
    rig.start("redis")
    floor.check()


def test_a_web_server_killed_while_bids_arrive(rig, floor):
    with floor.bidding():
        floor.more_receipts(40)
        rig.kill(WEB[0])
        floor.more_receipts(40)
        floor.cut_off_in(1)
        until(lambda: floor.refused, "the cut-off")
    assert floor.failures
    floor.check()


def test_database_connections_dropped_and_then_the_database_crashed(rig, floor):
    with floor.bidding():
        for _ in range(3):
            floor.more_receipts(20)
            with connection.cursor() as cursor:
                cursor.execute(
                    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                    "WHERE application_name = ANY(%s)",
                    [[*WEB, *WORKERS]],
                )
        floor.more_receipts(20)
        rig.kill("postgres")
        rig.start("postgres")
        connection.close()
        floor.more_receipts(40)
    assert floor.failures
    floor.cut_off_in(0)
    until(lambda: floor.round.closed_at, "the close")
    if floor.round.on_hold:  # A slow machine's recovery is a real outage.
        floor.play.do(LetRoundStand("Everyone has bid since."))
    floor.check()


def test_hundreds_of_bids_race_the_cut_off(floor):
    with floor.bidding():
        floor.more_receipts(300)
        floor.cut_off_in(2)
        until(lambda: len(floor.refused) == len(BANKS), "every bank to be refused")
    floor.check()


def test_a_bid_that_commits_after_the_cut_off_is_waited_for(rig, floor):
    """It passed the check of the clock in time, and then the database was slow."""
    floor.all_bid()
    with ThreadPoolExecutor() as trader, rig.connect(autocommit=True) as observer:
        with rig.connect() as blocker:
            blocker.execute("LOCK TABLE auctions_submission IN SHARE MODE")
            late = trader.submit(floor.bid, BANKS[-1], -1_00_000_00)
            until(lambda: waiting_for(observer, "relation", WEB), "the bid to be under way")
            floor.move_cut_off(0)
            uptime.pulse()  # The servers' own have stopped, and the close would wait for those.
            until(lambda: waiting_for(observer), "the close to wait for it")
        assert late.result()
    floor.check()


def test_both_web_servers_down_over_the_cut_off(rig, floor):
    floor.all_bid()
    rig.kill(*WEB)
    floor.cut_off_in(1)
    until(lambda: floor.round.on_hold, "the round to be held")
    rig.start(*WEB)
    assert not floor.play.matter.workings.filter(rule="auction").exists()
    floor.play.do(LetRoundStand("Everyone had bid."))
    floor.check()


ABANDON = """
import time
from django.db import transaction
from ccilportal.core.locks import lock
with transaction.atomic():
    lock(Member.objects.filter(book__slug={slug!r}, code={code!r}))
    print("held", flush=True)
    time.sleep(180)
"""


def is_healthy(rig):
    return [rig.request(server, "GET", "/healthz")[0] == 200 for server in WEB]


def test_a_transaction_abandoned_with_a_banks_row_across_the_cut_off(rig, floor):
    floor.all_bid()
    script = ABANDON.format(slug=floor.cast.book.slug, code=BANKS[-1])
    command = [sys.executable, ROOT / "manage.py", "shell", "-v0", "-c", script]
    with subprocess.Popen(command, env=rig.env, stdout=subprocess.PIPE) as machine:
        try:
            assert machine.stdout.readline() == b"held\n"
            status, _, page = floor.send(WEB[0], BANKS[-1], -5_00_000_00, uuid4())
            assert (status, "held this up" in page) == (503, True)
            assert floor.bid(BANKS[0])
            floor.move_cut_off(0)
            until(lambda: not any(is_healthy(rig)), "the servers to say that they are down")
            until(lambda: '"Job put off"' in rig.logs(), "the close to give up for now")
            assert not any(floor.bid(code) for code in BANKS[:-1])
            assert not floor.failures, "No other bank has waited in vain."
            until(lambda: floor.round.on_hold, "PostgreSQL to end the transaction")
            assert machine.poll() is None
        finally:
            machine.kill()
    until(lambda: all(is_healthy(rig)), "the servers to be up")
    floor.play.do(LetRoundStand("Everyone had bid."))
    floor.check()


def test_a_disk_with_no_room_for_a_bid(rig, floor):
    """PostgreSQL's own error, from a trigger. As on a full disk, rows can still be updated."""
    floor.all_bid()
    with rig.connect(autocommit=True) as server:
        server.execute(
            "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS "
            "$$ BEGIN RAISE disk_full; END $$; "
            "CREATE TRIGGER no_room BEFORE INSERT ON auctions_submission EXECUTE FUNCTION no_room()"
        )
        try:
            until(lambda: not any(is_healthy(rig)), "the servers to find it out by themselves")
            status, _, page = floor.send(WEB[0], BANKS[0], -5_00_000_00, uuid4())
            assert (status, "disk is full" in page) == (503, True)
            floor.cut_off_in(0)
            until(lambda: floor.round.on_hold, "the round to be held")
        finally:
            server.execute("DROP FUNCTION no_room CASCADE")
    until(lambda: all(is_healthy(rig)), "the servers to be up")
    floor.play.do(LetRoundStand("Everyone had bid."))
    floor.check()


def test_a_worker_that_was_away_finds_no_backlog_and_nothing_that_expires(rig, floor):
    floor.all_bid()
    rig.kill(*WORKERS)
    with redis.Redis(port=rig.ports["redis"], host=HOST) as broker:

        def waiting():
            return [
                json.loads(x)
                for key in broker.keys("*:quick")
                if broker.type(key) == b"list"
                for x in broker.lrange(key, 0, -1)
            ]

        until(lambda: len(waiting()) >= BACKLOG, "some sweeps")
        floor.cut_off_in(0)
        until(lambda: (timezone.now() - floor.round.closes_at).seconds > 6, "more to be due")
        assert [task["headers"]["expires"] for task in waiting()] == [None] * BACKLOG
    rig.start(*WORKERS)
    floor.check()
