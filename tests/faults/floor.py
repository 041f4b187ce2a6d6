"""Twenty banks in a round of a live book. They bid over HTTP, and remember what they were told."""

import json
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from http.client import HTTPException
from itertools import count, cycle
from threading import Event
from urllib.parse import urlencode
from uuid import uuid4

from django.db import transaction
from django.utils import timezone

from auctions.models import Round, Submission
from ccilportal.core.locks import lock
from ccilportal.members.models import BIDDER
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.proof.signing import Signed
from ccilportal.proof.verify import verify
from ccilportal.rulebook.money import plain
from defaults.cases.casefile import case_file
from defaults.models import Placement
from tests.cast import DEALS, Cast, browser_of
from tests.faults.rig import PATIENCE, WEB, until

BANKS = [f"M{number:02}" for number in range(20)]
UNITS = 10
CSRF = "x" * 32


class Floor:
    def __init__(self, rig, slug, reserve=-9):
        later = timezone.localdate() + timedelta(90)
        self.rig, self.cast = rig, Cast("live", slug, [replace(d, date=later) for d in DEALS])
        self.cast.do(SaveMembers([MemberTerms(code, f"Bank {code}", ["FF"]) for code in BANKS]))
        roles = {code: self.cast.role(code, BIDDER, code) for code in BANKS}
        self.sessions = {
            code: browser_of(r).cookies["sessionid"].value for code, r in roles.items()
        }
        self.play = self.cast.open_round(UNITS, reserve)
        self.round_id, self.lot = self.play.round.pk, self.play.round.offers.get().lot_id
        self.ticket = self.cast.book.url("ticket", self.round_id)
        self.receipted, self.refused, self.failures = {}, set(), 0
        self._serial = count()
        until(lambda: self.round.opened_at, "the round to open")

    @property
    def round(self):
        return Round.objects.get(pk=self.round_id)

    def send(self, server, code, price, key):
        form = {"action": "place", "key": key, "lot-0": self.lot, "units-0": 1}
        form |= {"price-0_0": "receive", "price-0_1": plain(-price), "csrfmiddlewaretoken": CSRF}
        headers = {
            "Cookie": f"sessionid={self.sessions[code]}; csrftoken={CSRF}",
            "Content-Type": "application/x-www-form-urlencoded",
        }
        return self.rig.request(server, "POST", self.ticket, urlencode(form), headers)

    def bid(self, code, price=None):
        """One unit. Like a trader's browser, it sends the same ticket until it has an answer."""
        serial, key = next(self._serial), uuid4()
        price = price or -6_00_000_00 - serial
        deadline = time.monotonic() + PATIENCE
        servers = cycle(WEB if serial % 2 else WEB[::-1])
        while True:
            with suppress(OSError, HTTPException):
                status, said, page = self.send(next(servers), code, price, key)
                if status == 302 and self.ticket == f"{said['Location']}ticket/":
                    self.receipted[key] = code, price
                    return True
                if status < 500:
                    assert "Bidding closed at" in page, (status, said, page)
                    self.refused.add(key)
                    return False
            assert time.monotonic() < deadline, "No server answers."
            self.failures += 1
            time.sleep(0.1)

    @contextmanager
    def bidding(self):
        """Every bank keeps changing its bid, until it is refused or the block ends."""
        stop = Event()

        def trade(code):
            for _ in range(500):
                if stop.wait(0.05) or not self.bid(code):
                    break

        with ThreadPoolExecutor(len(BANKS)) as traders:
            running = [traders.submit(trade, code) for code in BANKS]
            try:
                yield
            finally:
                stop.set()
        for trader in running:
            trader.result()

    def more_receipts(self, more):
        wanted = len(self.receipted) + more
        until(lambda: len(self.receipted) >= wanted, "receipts")

    def all_bid(self):
        assert all(self.bid(code) for code in BANKS)

    def cut_off_in(self, seconds):
        """Brought forward only once the scene is set, however long that took.

        Bids wait meanwhile, or a slow commit would let one be receipted after the new cut-off.
        """
        with transaction.atomic():
            lock(self.cast.book.members.all())
            self.move_cut_off(seconds)

    def move_cut_off(self, seconds):
        Round.objects.filter(pk=self.round_id).update(closes_at=self.cast.later(seconds=seconds))

    def check(self):
        """No receipted bid is lost, no other is kept, and nothing was done twice."""
        until(lambda: self.round.allotted_at, "the allotment")
        kept = Submission.objects.filter(seat__round=self.round_id)
        kept = kept.select_related("seat__member", "seat__round__auction__matter")
        assert len(kept) == len(self.receipted)
        assert {
            each.key: (each.seat.member.code, each.bids[0].price) for each in kept
        } == self.receipted

        last_prices = dict(self.receipted.values())
        best = sorted(last_prices.items(), key=lambda pair: -pair[1])[:UNITS]
        placed = Placement.objects.filter(pool__case=self.play.case)
        assert sorted(placed.values_list("member__code", "price")) == sorted(best)
        matter = self.play.matter
        verbs = Counter(matter.events.values_list("verb", flat=True))
        assert (verbs["round.closed"], verbs["round.allotted"]) == (1, 1)
        assert (
            matter.messages.filter(text__endswith="your result is out", person__name="M00").count()
            == 1
        )

        self.play.finalise()
        said = verify(Signed(**json.loads(case_file(self.play.case))))
        assert f"Receipts checked: {len(self.receipted)}" in said
        assert any(line.startswith("Note: round 1 was cut off at") for line in said)
