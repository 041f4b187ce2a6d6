"""What a working read from outside its case. It is kept with the working, since it may not last."""

from collections.abc import Sequence
from dataclasses import field

from pydantic import AwareDatetime

from ccilportal.rulebook.layers import CappedCall
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Count, Day, Money, Record
from ccilportal.rulebook.value import Position


class Held(Position):
    """The sum of one party's trades of one date, in one pool or in none."""

    member: str
    pool: int | None = None
    trades: Count = 0


class Deal(Record):
    """The dollars that `member` buys."""

    reference: str
    member: str
    counterparty: str
    date: Day
    usd: Money


class StakeAsRead(Record):
    account: str
    frozen: Amount
    """The most that the case may draw."""
    amount: Amount
    """What other cases have left of that."""


class Resource(Record):
    name: str
    source: str
    stakes: dict[str, StakeAsRead]
    call: CappedCall | None

    @property
    def amounts(self) -> dict[str, int]:
        return {party: stake.amount for party, stake in self.stakes.items()}


class OutsideFacts(Record):
    """A working has the first five, and those of the rest that its rule needs."""

    now: AwareDatetime
    transfer: int
    """The last in the case's ledger."""
    survivors: list[str]
    in_default: list[str]
    clearers: dict[str, str]
    """By client."""
    parameters: Parameters = Parameters()
    holidays: Sequence[Day] = ()

    curve: int | None = None
    kept_curves: dict[Day, int] = field(default_factory=dict)
    """For each date that the clearing house settles itself."""
    held: Sequence[Held] = ()
    """The defaulter's and its clients'."""
    pool: int | None = None
    """The working is of this pool alone."""
    reserved: Sequence[int] = ()
    """The pools whose approved reserve awaits a round."""
    gross: dict[str, dict[Day, Amount]] = field(default_factory=dict)
    """With the first pool's expectations, for every pool."""

    resources: Sequence[Resource] = ()
    room: dict[str, Amount] = field(default_factory=dict)
    """What each resigning member can still be called for."""
    cleared: Sequence[Held] = ()
    margins: dict[str, Amount] = field(default_factory=dict)
    prefunding: dict[str, Amount] = field(default_factory=dict)

    free_credit: Amount = 0
    deals: Sequence[Deal] = ()
    """A close-out's open trades, and those of any member that was closed out before."""

    def bank(self, code: str) -> str:
        return self.clearers.get(code, code)
