"""A case's own rows, as its file gives them. These names belong to the format, and not to models.

Money here is whole paise or cents, and is positive when a member pays.
"""

from collections.abc import Sequence

from pydantic import AwareDatetime

from ccilportal.rulebook.records import Day, Record


class Case(Record):
    segment: str
    fund: str | None


class Trade(Record):
    reference: str
    member_id: int
    counterparty_id: int | None
    date: Day
    usd: int
    rate: int
    inr: int
    rupees_apart: int
    """What `inr` holds beyond the dollars at the rate, as in a share of an earlier default."""


class LateFill(Record):
    """A hedge that was filled, or reversed, after the pools were fixed."""

    trades: list[str]
    pool: int | None


class Constituent(Record):
    client_id: int
    margin: int
    outcome: str


class Obligation(Record):
    id: int
    member_id: int
    kind: str
    reason: str
    currency: str
    account: str
    amount: int
    paid: int
    set_off: int
    issued_at: AwareDatetime
    due_at: AwareDatetime
    lapsed: bool


class Line(Record):
    """Of a statement. With no member, it is the clearing house's."""

    member_id: int | None
    kind: str
    detail: str
    amount: int


class Share(Record):
    member_id: int
    kind: str
    date: Day
    amount: int


class Cover(Record):
    """Its terms are in the decision that reported it. Later decisions name it by this id."""

    id: int


class ShortDay(Record):
    date: Day
    currency: str
    cut_off: AwareDatetime


class Attachment(Record):
    id: int
    name: str
    sha256: str


class Inputs(Record):
    case: Case
    trades: list[Trade]
    constituents: list[Constituent]
    obligations: list[Obligation]
    lines: list[Line]
    shares: list[Share]
    covers: list[Cover]
    short_day: list[ShortDay]
    attachments: list[Attachment]
    late_fills: Sequence[LateFill] = ()
