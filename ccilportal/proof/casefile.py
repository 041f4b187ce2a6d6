"""The layout of a case file. A change that an older `verify` would misread takes a new version."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from pydantic import AwareDatetime

from ccilportal.proof.chain import Entry, Linked
from ccilportal.proof.decisions import Decision as Decision
from ccilportal.proof.decisions import Vote as Vote
from ccilportal.proof.facts import OutsideFacts
from ccilportal.proof.fault import Fault
from ccilportal.proof.signing import Signed
from ccilportal.rulebook.records import Amount, Count, Day, Money, Ratio, Record
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.value import Point, Portfolio, Position, ZeroRate

FIRST_CASE_FILE, CASE_FILE = CASE_FILES = "ccilportal/case-file/1", "ccilportal/case-file/2"


class Working(Record):
    number: int
    at: AwareDatetime
    rule: str
    label: str
    after: int
    """The last event before it, of any matter."""
    facts: OutsideFacts | None
    input: Any
    result: Any
    rule_version: int = 1

    def __str__(self) -> str:
        return f"Working {self.number} ({self.label})"


class Seat(Record):
    bidder: str
    expected: dict[int, Count]
    """As the bidder was told, by lot."""
    lapsed: bool
    receipts: list[Signed]
    """Oldest first."""
    unopened: list[str]
    """In a cancelled round the bids stay sealed, and only their commitments are given."""


class Win(Record):
    bidder: str
    units: Count
    price: Money


class Offer(Record):
    lot: int
    name: str
    working: int
    allotments: list[Win]


class Round(Record):
    id: int
    number: int
    opens_at: AwareDatetime
    closes_at: AwareDatetime
    cancelled: bool
    offers: list[Offer]
    seats: list[Seat]


class Placement(Win):
    how: str


class Curve(Record):
    date: Day
    interest: Ratio
    points: list[Point]
    zero_curve: Sequence[ZeroRate] = ()

    def pricing(self, positions: Sequence[Position], day: Day) -> Portfolio:
        interest = None if self.zero_curve else self.interest
        return Portfolio(
            day, interest, self.points, positions=positions, zero_curve=self.zero_curve
        )

    def reaches(self, day: Day) -> bool:
        return self.points[0].date <= day <= self.points[-1].date


class Default(Record):
    """Of another member, while this case was under way."""

    event: int
    parties: list[str]
    """The member and its clients."""


class Transfer(Record):
    number: int
    at: AwareDatetime
    date: Day
    source: str
    target: str
    currency: str
    amount: Amount
    cause: str
    tag: str
    obligation: int | None


def given_by(transfers: Iterable[Transfer]) -> Counter[str]:
    """What each account gave, less what it got."""
    return totals(pair for t in transfers for pair in ((t.source, t.amount), (t.target, -t.amount)))


class CaseFile(Record):
    title: str
    book: str
    rehearsal: bool
    matter: int
    kind: str
    closed: bool
    keys: list[str]
    people: dict[int, str]
    members: dict[int, str]
    inputs: dict[str, Any]
    """The case's own rows, by table. `proof.inputs` lays them out."""
    curves: dict[int, Curve]
    defaults: list[Default]
    opening: Decision
    """The decision that opened the case."""
    decisions: list[Decision]
    """In the order in which they were decided."""
    rounds: list[Round]
    sales: list[str]
    """The pools that buyers accepted, in that order."""
    placements: dict[str, list[Placement]]
    """By pool."""
    workings: list[Working]
    ledger: list[Transfer]
    trail: list[Linked]

    @property
    def settlement_account(self) -> str:
        return f"settlement/{self.matter}"

    @cached_property
    def entries(self) -> dict[int, Entry]:
        return {link.entry.event: link.entry for link in self.trail}

    @cached_property
    def event_of(self) -> dict[str, int]:
        return {link.entry.commitment: link.entry.event for link in self.trail}

    def offer_of(self, working: Working) -> tuple[Round, Offer]:
        for auction_round in self.rounds:
            for offer in auction_round.offers:
                if offer.working == working.number:
                    return auction_round, offer
        raise Fault(f"{working} belongs to no round.")
