"""PostgreSQL, Redis, two web servers, two workers and beat: all the suite's own, on loopback."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from http.client import HTTPConnection
from pathlib import Path

import psycopg

from ccilportal.cli.start import WORKER
from tests.browser.portal import ROOT

HOST = "127.0.0.1"
WEB = ("web-1", "web-2")
WORKERS = ("worker-1", "worker-2")
PATIENCE = 180


def until(condition, what):
    """Nothing here sleeps for a guessed time, so a busy machine is only slower."""
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return found


def free_ports(*names):
    sockets = {name: socket.create_server((HOST, 0)) for name in names}
    ports = {name: each.getsockname()[1] for name, each in sockets.items()}
    for each in sockets.values():
        each.close()
    return ports


def postgres_program(name):
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"))
    found = shutil.which(name) or (debian and debian[-1])
    assert found, f"The fault suite needs PostgreSQL's {name}."
    return found


class Rig:
    def __init__(self, folder):
        self.folder, self.running = folder, {}
        self.ports = free_ports("postgres", "redis", *WEB)
        self.database = f"postgres://postgres@{HOST}:{self.ports['postgres']}/postgres"
        self.env = os.environ | {
            "DATABASE_URL": self.database,
            "REDIS_URL": f"redis://{HOST}:{self.ports['redis']}/0",
            "DJANGO_SETTINGS_MODULE": "ccilportal.settings",
            "CCILPORTAL_LOG_LEVEL": "DEBUG",
        }
        self.owner = "nobody" if os.geteuid() == 0 else None  # PostgreSQL will not run as root.
        (folder / "data").mkdir()
        if self.owner:
            folder.chmod(0o711)
            shutil.chown(folder / "data", self.owner)
        initdb = [postgres_program("initdb"), "-U", "postgres", "-A", "trust", "-E", "UTF8"]
        initdb += ["--locale=C", "--no-sync", "data"]
        subprocess.run(initdb, cwd=folder, user=self.owner, check=True, capture_output=True)

    def _command(self, name):
        port, python = self.ports.get(name), [sys.executable, "-m"]
        if name == "postgres":
            program = postgres_program("postgres")
            return [program, "-D", "data", "-h", HOST, "-p", str(port), "-k", ""]
        if name == "redis":  # Its journal keeps every message, for the search for secrets.
            return f"redis-server --bind {HOST} --port {port} --appendonly yes".split()
        if name in WEB:
            config = "gunicorn --config python:ccilportal.webserver --workers 1"
            return python + f"{config} --bind {HOST}:{port}".split()
        if name in WORKERS:
            return python + f"{WORKER} --queues quick,slow --hostname {name}@%h".split()
        return [*python, "celery", "--quiet", "--app", "ccilportal.celery", "beat"]

    def start(self, *names):
        for name in names:
            if name not in self.running:
                with (self.folder / f"{name}.log").open("a") as log:
                    self.running[name] = subprocess.Popen(
                        self._command(name),
                        cwd=self.folder,
                        env=self.env | {"PGAPPNAME": name, "PYTHONPATH": str(ROOT)},
                        user=self.owner if name == "postgres" else None,
                        stdout=log,
                        stderr=log,
                        start_new_session=True,
                    )
        for name in names:
            until(lambda name=name: self._answers(name), name)

    def _answers(self, name):
        assert self.running[name].poll() is None, (self.folder / f"{name}.log").read_text()
        with suppress(OSError, psycopg.OperationalError):
            if name == "postgres":
                self.connect().close()
            elif name == "redis":
                socket.create_connection((HOST, self.ports[name])).close()
            elif name in WEB:
                return self.request(name, "GET", "/healthz")[0] == 200
            return True
        return False

    def kill(self, *names):
        """With no chance to tidy up. For PostgreSQL, that is its immediate shutdown."""
        for name in names:
            process = self.running.pop(name)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGQUIT if name == "postgres" else signal.SIGKILL)
            process.wait()

    def connect(self, **options):
        return psycopg.connect(self.database, **options)

    def request(self, server, method, path, body=None, headers=None):
        connection = HTTPConnection(HOST, self.ports[server], timeout=PATIENCE)
        try:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.headers, response.read().decode()
        finally:
            connection.close()

    def manage(self, *arguments, **env):
        command = [sys.executable, ROOT / "manage.py", *arguments]
        done = subprocess.run(command, env=self.env | env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def logs(self):
        return "".join(log.read_text() for log in self.folder.glob("*.log"))
