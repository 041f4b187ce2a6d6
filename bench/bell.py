"""The last minute of a round, with every member at a browser that does what the pages ask of it."""

import asyncio
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from random import Random
from time import time
from typing import NamedTuple
from urllib.parse import urlencode

import psycopg
from lxml import html

from bench.portal import Portal
from bench.traffic import TOKEN

LAST_MINUTE = 60
STARTING_OVER = 55
READING = 2
"""Seconds between pressing Review and pressing Place."""
SETTLING = 45
"""Seconds in which the rooms are opened, before the last minute."""
PATIENCE = 120


class Answer(NamedTuple):
    status: int
    head: str
    body: str


@dataclass
class Bell:
    closes_at: float = 0
    place_seconds: list[float] = field(default_factory=list)
    late: int = 0
    """Tickets with no receipt in hand by the cut-off."""
    failed: int = 0
    allotted_after: float = 0
    results_after: list[float] = field(default_factory=list)


class Browser:
    """Each request has a connection of its own, as it has behind nginx."""

    def __init__(self, portal: Portal, session: str, bell: Bell) -> None:
        self.port, self.session, self.bell = portal.port, session, bell
        self.room = f"/bench/rounds/{portal.keys['round']}/"
        self.version, self.pause = "", 2.0
        self.form: dict[str, str] = {}
        self.is_busy = self.has_result = False

    async def send(self, path: str, form: Mapping[str, str] | None = None, **more: str) -> Answer:
        body = urlencode(form or {})
        headers = {name.replace("_", "-"): value for name, value in more.items()} | {
            "Host": "127.0.0.1",
            "Connection": "close",
            "Cookie": f"sessionid={self.session}; csrftoken={TOKEN}",
            "Content-Type": "application/x-www-form-urlencoded",
            "Content-Length": str(len(body)),
        }
        lines = [f"{'POST' if form else 'GET'} {path} HTTP/1.1", *map(": ".join, headers.items())]
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        writer.write("\r\n".join([*lines, "", body]).encode())
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        length = re.search(r"Content-Length: (\d+)", head)
        text = (await reader.readexactly(int(length[1]) if length else 0)).decode()
        writer.close()
        self.bell.failed += (status := int(head[9:12])) >= 400
        return Answer(status, head, text)

    async def press(self, action: str, **headers: str) -> Answer:
        form = self.form | {"action": action, "csrfmiddlewaretoken": TOKEN}
        return await self.send(f"{self.room}ticket/", form, HX_Request="true", **headers)

    def draw(self, page: str) -> None:
        if live := re.search(r'every (\d+)s.+?Shown-Version": "([^"]+)"', page):
            self.pause, self.version = int(live[1]), live[2]
        if (start := page.find('id="ticket"')) > 0:
            self.form = dict(html.fromstring(f"<div {page[start:]}").forms[0].form_values())
        if not self.has_result and "Download the signed result" in page:
            self.has_result = True
            self.bell.results_after.append(time() - self.bell.closes_at)

    async def load(self) -> None:
        self.draw((await self.send(self.room)).body)

    async def save(self) -> None:
        """As ticket.js asks whether its page is out of date."""
        while not self.is_busy:
            answer = await self.press("save", Unattended="yes", Can_Wait="yes")
            if answer.body and "In-Step" not in answer.head and not self.is_busy:
                self.draw(answer.body)
            if "Retry-After" not in answer.head:
                return
            await asyncio.sleep(3)

    async def poll(self, first_after: float, tasks: asyncio.TaskGroup) -> None:
        """Until the result is there, and at its slower pace until the run ends."""
        due = time() + first_after
        while True:
            await asyncio.sleep(due - time())
            answer = await self.send(self.room, HX_Request="true", Shown_Version=self.version)
            if answer.status == 200:
                self.draw(answer.body)
                if " data-over" not in answer.body or "reviewing" in self.form:
                    tasks.create_task(self.save())
            due = time() + self.pause if answer.status == 200 else max(due + self.pause, time())

    async def bid(self, review_at: float) -> None:
        await asyncio.sleep(review_at - time())
        self.is_busy = True
        self.draw((await self.press("review")).body)
        await asyncio.sleep(review_at + READING - time())
        answer = await self.press("place")
        self.bell.place_seconds.append(time() - review_at - READING)
        self.bell.late += "HX-Redirect" not in answer.head or time() > self.bell.closes_at
        await self.load()
        self.is_busy = False
        await self.press("save", Unattended="yes", Can_Wait="yes")
        await asyncio.sleep(3)
        await self.save()


def ring(portal: Portal, *, rooms_open: bool) -> Bell:
    return asyncio.run(_ring(portal, rooms_open))


async def _ring(portal: Portal, rooms_open: bool) -> Bell:
    bell, random = Bell(), Random(1)
    browsers = [Browser(portal, session, bell) for session in portal.keys["bidders"]]
    bell.closes_at = time() + SETTLING + LAST_MINUTE
    portal.ask(
        "WITH moved AS (UPDATE auctions_round SET opens_at = opens_at - interval '1 hour', "
        f"closes_at = to_timestamp({bell.closes_at})) "
        "UPDATE core_book SET edition = gen_random_uuid() RETURNING 1"
    )
    await _until(portal, "SELECT 1 FROM core_reminder")  # It is due ten minutes before the bell.
    for first in range(0, len(browsers), 4):
        await asyncio.gather(*(browser.load() for browser in browsers[first : first + 4]))
    if time() > bell.closes_at - LAST_MINUTE:
        raise RuntimeError(f"This machine cannot open every room in {SETTLING} seconds.")
    async with asyncio.timeout(SETTLING + LAST_MINUTE + PATIENCE), asyncio.TaskGroup() as tasks:
        polling = [
            tasks.create_task(browser.poll(random.uniform(0, browser.pause), tasks))
            for browser in (browsers if rooms_open else ())
        ]
        random = Random(2)  # The same starts, whether or not rooms are open.
        for browser in browsers:
            starts = bell.closes_at - LAST_MINUTE + random.uniform(0, STARTING_OVER)
            tasks.create_task(browser.bid(starts))
        await asyncio.sleep(bell.closes_at - time())
        await _until(portal, "SELECT 1 FROM auctions_round WHERE allotted_at IS NOT NULL")
        bell.allotted_after = time() - bell.closes_at
        while len(bell.results_after) < len(polling):
            await asyncio.sleep(0.1)
        for task in polling:
            task.cancel()
    return bell


async def _until(portal: Portal, query: str) -> None:
    async with asyncio.timeout(PATIENCE):
        with psycopg.connect(portal.database, autocommit=True) as connection:
            while not connection.execute(query).fetchone():
                await asyncio.sleep(0.1)
