"""Signed-in members' requests over HTTP. Every loop ends by itself."""

import re
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field
from http.client import HTTPConnection
from itertools import count
from time import perf_counter
from urllib.parse import urlencode
from uuid import uuid4

from bench.portal import Portal

TOKEN = "b" * 32
Request = Callable[[HTTPConnection, str], bool]
"""Sends one request for a session, and says whether the answer was the right one."""


def send(
    line: HTTPConnection, session: str, path: str, form: object = None, **headers: str
) -> tuple[int, str, bool]:
    """The status, the body, and whether htmx is told to go on to another page."""
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers |= {"Cookie": f"sessionid={session}; csrftoken={TOKEN}", "X-CSRFToken": TOKEN}
    headers["Content-Type"] = "application/x-www-form-urlencoded"
    body = urlencode(form) if isinstance(form, dict) else None
    line.request("GET" if body is None else "POST", path, body, headers)
    response = line.getresponse()
    return response.status, response.read().decode(), "HX-Redirect" in response.headers


def connect(portal: Portal) -> closing[HTTPConnection]:
    return closing(HTTPConnection("127.0.0.1", portal.port, timeout=120))


def bidding(portal: Portal) -> Request:
    """The room's Place button, on a ticket of one bid at a new price."""
    keys, prices = portal.keys, count(500_000)

    def request(line: HTTPConnection, session: str) -> bool:
        form = {"key": uuid4(), "action": "place", "lot-0": keys["lot"], "units-0": 2}
        form |= {"price-0_0": "receive", "price-0_1": next(prices)}
        return send(
            line, session, f"/bench/rounds/{keys['round']}/ticket/", form, HX_Request="true"
        )[2]

    return request


def inserting(portal: Portal) -> Request:
    path = f"/baseline/{portal.keys['matter']}"
    return lambda line, session: send(line, session, path, {})[0] == 200


def refreshing(portal: Portal) -> Request:
    """Before anybody has bid, every room shows the same version."""
    path = f"/bench/rounds/{portal.keys['round']}/"
    with connect(portal) as line:
        [version] = re.findall(
            r'Shown-Version": "([^"]+)"', send(line, portal.keys["bidder"], path)[1]
        )
    headers = {"Shown_Version": version, "HX_Request": "true"}
    return lambda line, session: send(line, session, path, None, **headers)[0] == 204


def constant(line: HTTPConnection, session: str) -> bool:
    return send(line, session, "/baseline")[0] == 204


@dataclass
class Tally:
    seconds: float = 0
    failed: int = 0
    times: list[float] = field(default_factory=list)

    @property
    def rate(self) -> float:
        return len(self.times) / self.seconds

    @property
    def p99(self) -> float:
        return sorted(self.times)[len(self.times) * 99 // 100]

    def run(self, portal: Portal, request: Request, seconds: float, lines: int = 8) -> "Tally":
        """Each line sends its next request as soon as the last is answered, for the next member."""
        sessions, turn, start = portal.keys["bidders"], count(len(self.times)), perf_counter()

        def keep_sending(_: int) -> int:
            failed = 0
            with connect(portal) as line:
                while (sent := perf_counter()) < start + seconds:
                    failed += not request(line, sessions[next(turn) % len(sessions)])
                    self.times.append(perf_counter() - sent)
            return failed

        with ThreadPoolExecutor(lines) as pool:
            self.failed += sum(pool.map(keep_sending, range(lines)))
        self.seconds += perf_counter() - start
        return self


def race(portal: Portal, ours: Request, baseline: Request) -> tuple[Tally, Tally]:
    Tally().run(portal, baseline, 1)  # Opens the server's database connections.
    tallies = Tally(), Tally()
    for _ in range(4):
        tallies[0].run(portal, ours, 1.5)
        tallies[1].run(portal, baseline, 1.5)
    return tallies
