"""Run the portal on this machine: a web server, two Celery workers and their beat.

PORT sets the port, and CCILPORTAL_HOME the data folder. DATABASE_URL and REDIS_URL bring in
PostgreSQL and Redis.
"""

import os
import signal
import socket
import subprocess
import sys
import time
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.client import HTTPConnection

import django
from django.core.management import call_command
from django.db import OperationalError, connection

from ccilportal import home
from ccilportal.rulebook.refusal import Refusal

HOST = "127.0.0.1"
STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
WORKER = "celery --quiet --app ccilportal.celery worker --pool solo --without-gossip"
WORKER += " --without-mingle --without-heartbeat"
PROGRAMS = {
    "web server": "gunicorn --config python:ccilportal.webserver --bind fd://{socket}"
    " --graceful-timeout 3",
    "quick worker": f"{WORKER} --queues quick --hostname quick@%h",
    "slow worker": f"{WORKER} --queues slow --hostname slow@%h",
    "beat": "celery --quiet --app ccilportal.celery beat",
}


def run(arguments: list[str]) -> None:
    parser = ArgumentParser(prog="ccilportal start", description=__doc__)
    parser.add_argument("--empty", action="store_true", help="a portal for your data, no demo")
    options = parser.parse_args(arguments)
    for stop in STOPS:
        signal.signal(stop, signal.default_int_handler)

    children: dict[str, subprocess.Popen[bytes]] = {}
    with _listen(os.environ.get("PORT") or "8000") as listener:
        port = listener.getsockname()[1]
        address = os.environ.setdefault("CCILPORTAL_URL", f"http://{HOST}:{port}")
        try:
            notes = _prepare(address, empty=options.empty)
            with _deaf_to_the_terminal():
                for name, command in PROGRAMS.items():
                    children[name] = _spawn(command, listener)
            while not _is_ready(port):
                _check(children)
            print(f"The portal is at {address}/  (Ctrl-C stops it)", *notes, sep="\n", flush=True)
            while True:
                _check(children)
        except KeyboardInterrupt:
            print("\nStopping. The data is kept.")
        finally:
            _stop(children)


def _listen(port: str) -> socket.socket:
    """The port is taken first and handed to the web server, so a clash shows before any work."""
    try:
        return socket.create_server((HOST, int(port)), backlog=2048)
    except (ValueError, OverflowError):
        raise Refusal("bad_port", f"PORT must be a number up to 65535, not {port!r}.") from None
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        message = f"Port {port} is taken or closed ({cause}). Choose another with PORT=8001."
        raise Refusal("port_taken", message) from None


def _prepare(address: str, *, empty: bool) -> list[str]:
    django.setup()
    from ccilportal.site.services.first_run import prepare

    print(f"Preparing the data in {home.folder()}", flush=True)
    try:
        call_command("migrate", verbosity=0)
    except OperationalError as error:
        raise Refusal("no_database", f"The database cannot be opened: {error}") from None
    notes = prepare(address, empty=empty)
    connection.close()
    return notes


@contextmanager
def _deaf_to_the_terminal() -> Iterator[None]:
    """Children inherit this. A Ctrl-C then reaches this process alone, which stops each once."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, signal.SIGHUP))
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _spawn(command: str, listener: socket.socket) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-m", *command.format(socket=listener.fileno()).split()],
        cwd=home.PACKAGE.parent,
        env={**os.environ, "CCILPORTAL_HOME": str(home.folder())},
        pass_fds=[listener.fileno()] if "{socket}" in command else [],
    )


def _is_ready(port: int) -> bool:
    request = HTTPConnection(HOST, port, timeout=2)
    try:
        request.request("GET", "/healthz")
        return request.getresponse().status == 200
    except OSError:
        return False
    finally:
        request.close()


def _check(children: dict[str, subprocess.Popen[bytes]]) -> None:
    time.sleep(0.2)
    for name, child in children.items():
        if child.poll() is not None:
            raise Refusal("stopped", f"The {name} stopped, with exit code {child.returncode}.")


def _stop(children: dict[str, subprocess.Popen[bytes]]) -> None:
    for stop in STOPS:
        signal.signal(stop, signal.SIG_IGN)
    for name, child in children.items():
        # Beat has nothing to save, and its own handler crashes if it is still starting.
        child.send_signal(signal.SIGKILL if name == "beat" else signal.SIGTERM)
    for child in children.values():
        with suppress(subprocess.TimeoutExpired):
            child.wait(timeout=5)
        child.kill()
        child.wait()
