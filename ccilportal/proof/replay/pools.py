"""A forward default's pools: which trades each holds, and where its units are."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Any

from ccilportal.proof.casefile import CaseFile, Placement
from ccilportal.proof.facts import Held
from ccilportal.proof.replay.base import money
from ccilportal.rulebook.juniorise import Contest, Ranking
from ccilportal.rulebook.margin import part_of
from ccilportal.rulebook.money import nearest, rupee_leg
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
    """For a unit, if it is fixed."""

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


def allocated_units(
    pools: Sequence[Pool], positions_of: Callable[[int], Sequence[Position]]
) -> dict[str, list[Position]]:
    """What they come to, by taker."""
    held = defaultdict[str, list[Position]](list)
    for pool in pools:
        for each in (x for x in pool.placements if x.how.startswith("category")):
            held[each.bidder] += part_of(positions_of(pool.number), each.units, pool.units)
    return held


@dataclass(frozen=True)
class Cut:
    """The terms of the pools, applied to the trades that settle after `horizon`."""

    pools: Sequence[Any] = ()
    horizon: date = date.max
    own: Collection[str] = ()
    """The defaulter, and the clients that were merged into it."""
    parts: Sequence[Any] = ()
    joined: Mapping[str, int | None] = field(default_factory=dict)
    """The pool of each hedge that has been dealt since, by its reference."""
    to_come: Collection[str] = ()
    """The hedges that have not been dealt yet."""

    def pool_of(self, member: str, reference: str, day: date) -> int | None:
        if reference in self.joined:
            return self.joined[reference]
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
    """One for each trade, oldest first, and two more for each part that goes to another pool."""
    numbers = {terms["name"]: number for number, terms in enumerate(cut.pools, 1)}
    parts, found = defaultdict(list), []
    for part in cut.parts:
        parts[part["trade"]].append((numbers[part["pool"]], money(part["usd"])))
    for trade in file.inputs["trades"]:
        if trade["reference"] in cut.to_come:
            continue
        member, day = file.members[trade["member_id"]], date.fromisoformat(trade["date"])
        pool = cut.pool_of(member, trade["reference"], day)
        found.append(Held(day, trade["usd"], trade["inr"], member, pool, 1))
        for number, usd in parts.get(trade["reference"], ()):
            inr = rupee_leg(usd, trade["rate"])
            found += [Held(day, usd, inr, member, number), Held(day, -usd, -inr, member, pool)]
    return found


def summed(trades: Iterable[Held]) -> set[Held]:
    groups = defaultdict(list)
    for trade in trades:
        groups[trade.date, trade.member, trade.pool].append(trade)
    return {
        Held(
            day,
            sum(t.usd for t in same),
            sum(t.inr for t in same),
            member,
            pool,
            sum(t.trades for t in same),
        )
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
