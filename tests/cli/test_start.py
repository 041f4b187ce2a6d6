import os
import signal
import socket
import subprocess
import sys
from urllib.request import urlopen

import pytest

from tests.browser.portal import ROOT, Portal, own_database
from tests.faults.rig import until


def test_a_taken_port_is_named_before_any_work(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        env = {**Portal(tmp_path).env, "PORT": str(port)}
        done = subprocess.run(
            [sys.executable, ROOT / "manage.py", "start"], env=env, capture_output=True, text=True
        )
    assert done.returncode == 2
    assert f"Port {port} is taken" in done.stderr
    assert not list(tmp_path.iterdir())


def test_ctrl_c_stops_everything_and_a_second_start_keeps_the_data(tmp_path):
    with own_database() as database:
        portal = Portal(tmp_path, database)
        with portal.running("--empty"):
            assert urlopen(f"{portal.url}/healthz").status == 200
        assert portal.process.returncode == 0
        with pytest.raises(OSError, match="refused"):
            urlopen(f"{portal.url}/healthz")

        with portal.running():
            assert "The whole cast" not in urlopen(f"{portal.url}/sign-in/").read().decode()
        assert portal.log.read_text().count("/join/") == 2


@pytest.mark.parametrize("moment", ["starting", "ready"])
@pytest.mark.long
def test_ctrl_c_at_a_terminal_stops_each_program_once_and_quietly(unstarted, moment):
    """A terminal signals the whole process group. The first worker to start makes the spool."""
    reached = {
        "starting": (unstarted.home / "broker").exists,
        "ready": lambda: "The portal is at" in unstarted.log.read_text(),
    }[moment]
    command = [sys.executable, ROOT / "manage.py", "start", "--empty"]
    env = {**unstarted.env, "REDIS_URL": ""}
    with unstarted.log.open("w") as log:
        start = subprocess.Popen(command, env=env, stdout=log, stderr=log, process_group=0)
    try:
        until(reached, moment)
    finally:
        os.killpg(start.pid, signal.SIGINT)
    assert start.wait(timeout=60) == 0
    said = unstarted.log.read_text()
    assert "Stopping. The data is kept." in said
    assert "Traceback" not in said
    assert "Ctrl+C again" not in said


@pytest.mark.long
def test_only_the_slow_worker_gives_way_to_bids():
    def niceness(queues):
        script = (
            "import os; from ccilportal.celery import app; before = os.nice(0); "
            f"app.Worker(queues={queues!r}, pool='solo', quiet=True).on_start(); "
            "raise SystemExit(os.nice(0) - before)"
        )
        return subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode

    assert (niceness("quick,slow"), niceness("slow")) == (0, min(10, 19 - os.nice(0)))
