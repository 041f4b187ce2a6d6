"""A portal of the benchmark's own, on loopback, with a database that is dropped afterwards."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from copy import copy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import urlsplit
from uuid import uuid4

import psycopg

ROOT = Path(__file__).resolve().parents[1]
POSTGRES = os.environ.get("DATABASE_URL", "postgres://postgres@127.0.0.1/postgres")
REDIS = os.environ.get("REDIS_URL", "redis://127.0.0.1/0")


class Portal:
    def __init__(self, stack: ExitStack, size: str, *, sqlite: bool = False) -> None:
        self.stack, self.size, self.port = stack, size, 0
        self.home = Path(stack.enter_context(TemporaryDirectory(prefix="ccilportal-bench-")))
        self.database = "" if sqlite else stack.enter_context(_database())
        self.env = os.environ | {
            "CCILPORTAL_HOME": str(self.home),
            "DATABASE_URL": self.database,
            "REDIS_URL": "" if sqlite else REDIS,
            "DJANGO_SETTINGS_MODULE": "bench.settings",
            "PORT": "0",
        }
        self.keys: dict[str, Any] = {}
        self._manage("migrate", "-v0")

    def twin(self, stack: ExitStack) -> "Portal":
        """With a copy of its data and the same keys. Only one of the two may run at a time."""
        twin = copy(self)
        twin.stack, twin.database = stack, stack.enter_context(_database(self.database))
        twin.env = self.env | {"DATABASE_URL": twin.database}
        return twin

    def run(self, name: str) -> Any:
        """A function of `bench.work`, in a process that has this portal's settings."""
        script = "import json; from bench import sizes, work; "
        script += f"print(json.dumps(work.{name}(sizes.SIZES[{self.size!r}])))"
        return json.loads(self._manage("shell", "-v0", "-c", script))

    def start(self) -> None:
        log = self.home / "start.log"
        with log.open("w") as out:
            command = [sys.executable, "manage.py", "start", "--empty"]
            self.process = subprocess.Popen(command, cwd=ROOT, env=self.env, stdout=out, stderr=out)
        self.stack.callback(self.stop)
        while not (found := re.search(r"127\.0\.0\.1:(\d+)/ ", log.read_text())):
            if self.process.poll() is not None:
                raise RuntimeError(log.read_text())
            time.sleep(0.2)
        self.port = int(found[1])

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait()

    def ask(self, query: str) -> bool:
        with psycopg.connect(self.database) as connection:
            return connection.execute(query).fetchone() is not None

    def peak_megabytes(self, program: str) -> float:
        """The most that any one process of this program has held, as Linux counts it."""
        peaks, waiting = [], [self.process.pid]
        while waiting:
            process = Path("/proc", str(waiting.pop()))
            waiting += map(int, (process / "task" / process.name / "children").read_text().split())
            if program in (process / "cmdline").read_text():
                peaks += re.findall(r"VmHWM:\s+(\d+)", (process / "status").read_text())
        return max(map(int, peaks)) / 1024

    def _manage(self, *arguments: str) -> str:
        command = [sys.executable, "manage.py", *arguments]
        return subprocess.check_output(command, cwd=ROOT, env=self.env, text=True)


@contextmanager
def _database(like: str = "/template1") -> Iterator[str]:
    name = f"ccilportal_bench_{uuid4().hex}"
    with psycopg.connect(POSTGRES, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {urlsplit(like).path[1:]}")
        try:
            yield urlsplit(POSTGRES)._replace(path=f"/{name}").geturl()
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
