"""A portal started as a user starts it, on a free port and with data of its own."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg

ROOT = Path(__file__).resolve().parents[2]


@contextmanager
def own_database():
    """The DATABASE_URL of a new PostgreSQL database, or "" when the tests run on SQLite."""
    if not (server := os.environ.get("DATABASE_URL")):
        yield ""
        return
    name = f"ccilportal_{uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


class Portal:
    def __init__(self, home, database=""):
        home.mkdir(exist_ok=True)
        self.home, self.log = home, home / "start.log"
        self.env = {
            **os.environ,
            "PORT": "0",
            "CCILPORTAL_HOME": str(home),
            "DATABASE_URL": database,
            "DJANGO_SETTINGS_MODULE": "ccilportal.settings",
        }

    def manage(self, *arguments):
        command = [sys.executable, ROOT / "manage.py", *arguments]
        done = subprocess.run(command, env=self.env, cwd=ROOT, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def stage(self, scene):
        """Run one of `scenes.py` on this portal's data, and give what it printed."""
        script = f"from tests.browser.scenes import {scene}; {scene}()"
        return self.manage("shell", "-v0", "-c", script).strip()

    @contextmanager
    def running(self, *arguments):
        command = [sys.executable, ROOT / "manage.py", "start", *arguments]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, env=self.env, stdout=log, stderr=log)
        try:
            self.url = self._wait_for_address()
            yield self
        finally:
            self.process.send_signal(signal.SIGINT)
            self.process.wait(timeout=60)
        assert "Traceback" not in self.log.read_text(), self.log.read_text()

    def _wait_for_address(self):
        for _ in range(1800):
            if found := re.search(r"The portal is at (\S+)/ ", self.log.read_text()):
                return found[1]
            assert self.process.poll() is None, self.log.read_text()
            time.sleep(0.1)
        raise TimeoutError(self.log.read_text())
