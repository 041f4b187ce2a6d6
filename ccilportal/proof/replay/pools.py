"""A forward default's pools: which trades each holds, and where its units are."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Any

from ccilportal.proof.casefile import CaseFile, Placement
from ccilportal.proof.facts import Held
from ccilportal.rulebook.juniorise import Contest, Ranking
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.value import Position

TORN = "~torn"


@dataclass
class Pool:
    number: int
    name: str
    units: int
    minimum: int
    client: str | None
    """The liquidated client whose trades it holds, if so."""
    expected: dict[str, int] | None = None
    value: int = 0
    """At its last valuation."""
    reserve: Any = None
    """The terms of the last that was approved."""
    on_offer: int = 0
    placements: list[Placement] = field(default_factory=list)
    ranking: tuple[Contest, Ranking] | None = None
    margin: int = 0
    """For a unit."""

    @property
    def unsold(self) -> int:
        return self.units - sum(each.units for each in self.placements)

    def tally(self) -> Counter[tuple[str, str, int]]:
        return totals(((each.bidder, each.how, each.price), each.units) for each in self.placements)

    def a_unit(self, value: int) -> int:
        return nearest(Fraction(value, self.units))

    def shares(self, positions: Sequence[Position]) -> dict[str, list[Position]]:
        """Each taker's part of every date."""
        units = totals((TORN if p.how == "torn" else p.bidder, p.units) for p in self.placements)
        weights = {**units, "~unsold": self.unsold}
        parts = [(p.date, pro_rata(p.usd, weights), pro_rata(p.inr, weights)) for p in positions]
        return {
            taker: [Position(day, usd[taker], inr[taker]) for day, usd, inr in parts]
            for taker in units
        }


@dataclass(frozen=True)
class Cut:
    """The terms of the pools, applied to the trades that settle after `horizon`."""

    pools: Sequence[Any] = ()
    horizon: date = date.max
    own: Collection[str] = ()
    """The defaulter, and the clients that were merged into it."""

    def pool_of(self, member: str, reference: str, day: date) -> int | None:
        if day <= self.horizon:
            return None
        by_date = defaultdict(list)
        for number, terms in enumerate(self.pools, 1):
            if not terms["trades"]:
                by_date[terms["client"]].append((terms["until"] or "9999", number))
            elif reference in terms["trades"] and (
                member == terms["client"] if terms["client"] else member in self.own
            ):
                return number
        ends = sorted(by_date[member] or by_date[None])
        return next((number for until, number in ends if str(day) <= until), None)


def trades_of(file: CaseFile, cut: Cut) -> list[Held]:
    """One for each trade, oldest first."""
    found = []
    for trade in file.inputs["trades"]:
        member, day = file.members[trade["member_id"]], date.fromisoformat(trade["date"])
        pool = cut.pool_of(member, trade["reference"], day)
        found.append(Held(day, trade["usd"], trade["inr"], member, pool, 1))
    return found


def summed(trades: Iterable[Held]) -> set[Held]:
    groups = defaultdict(list)
    for trade in trades:
        groups[trade.date, trade.member, trade.pool].append(trade)
    return {
        Held(day, sum(t.usd for t in same), sum(t.inr for t in same), member, pool, len(same))
        for (day, member, pool), same in groups.items()
    }


def as_far_as(held: Iterable[Held], trades: Iterable[Held]) -> set[Held]:
    """The sums of as many trades as each holding counts, since hedges may have joined later."""
    room, counted = {(each.member, each.date): each.trades for each in held}, []
    for trade in trades:
        if room.get((trade.member, trade.date)):
            room[trade.member, trade.date] -= 1
            counted.append(trade)
    return summed(counted)
