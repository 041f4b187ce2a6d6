"""A forward default's trades: whose they are, which pool holds them, and what they are worth."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.facts import Held
from ccilportal.proof.fault import require
from ccilportal.proof.replay.base import HOUSE, day_of, money
from ccilportal.proof.replay.pools import Cut, Pool, as_far_as, summed, trades_of
from ccilportal.proof.replay.sharing import WaterfallReplay
from ccilportal.rulebook.margin import Takers
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.value import Portfolio, Position, net, value


class PortfolioReplay(WaterfallReplay):
    def __init__(self, file: CaseFile) -> None:
        super().__init__(file)
        self.declared_on = self.kept_until = self.today = day_of(file.trail[0].entry.at)
        self.own, self.liquidated = {self.defaulter}, list[str]()
        clients = file.inputs["constituents"]
        self.ported = {file.members[c["client_id"]] for c in clients if c["outcome"] == "ported"}
        self.pools: list[Pool] = []
        self.trades = trades_of(file, Cut())
        self.sums = summed(self.trades)
        self.cut, self.late_fills = Cut(), list(file.inputs.get("late_fills", ()))
        self.margins_are_estimated = False
        self.held: Sequence[Held] = ()
        """As the workings last found it."""
        self.booked: dict[tuple[str, date], tuple[int, set[int]]] = {}
        """From settlement on, each kept date's cost by owner, and the curves that it rests on."""

    @property
    def horizon(self) -> date:
        return self.kept_until if self.settled else max(self.kept_until, self.today)

    def _cut(self, pools: Sequence[Any], parts: Sequence[Any]) -> None:
        apart = {client: client for client in self.liquidated}
        self.pools = [
            Pool(
                number,
                x["name"],
                x["units"],
                x["minimum"],
                apart.get(x["client"]),
                margin=money(x["margin"] or 0),
            )
            for number, x in enumerate(pools, 1)
        ]
        self.held = ()
        self.margins_are_estimated = any(x["margin"] is None for x in pools)
        self._sum_by(Cut(pools, self.horizon, set(self.own), parts))

    def _take_fill(self) -> None:
        """Of a hedge that was dealt after the pools were fixed."""
        require(self.late_fills, "A hedge was filled, and the file does not say for which pool.")
        fill = self.late_fills.pop(0)
        taken = [pool.number for pool in self.pools if pool.placements]
        require(fill["pool"] not in taken, "A hedge joined a pool whose units had been taken.")
        joined = {**self.cut.joined, **dict.fromkeys(fill["trades"], fill["pool"])}
        self._sum_by(replace(self.cut, joined=joined))

    def _sum_by(self, cut: Cut) -> None:
        to_come = {reference for fill in self.late_fills for reference in fill["trades"]}
        self.cut = replace(cut, to_come=to_come)
        self.sums = summed(trades_of(self.file, self.cut))

    def _pool(self, name: str) -> Pool:
        return {pool.name: pool for pool in self.pools}[name]

    def _its_pool(self) -> Pool:
        return {pool.number: pool for pool in self.pools}[self.facts.pool or 0]

    def _take_holdings(self) -> None:
        """Trades that went back to the cleared book are in the file only as these sums."""
        facts, ported = self.facts, self.ported
        if self.pools or self.settled:
            held = list(facts.held)
            due = {each for each in self.sums if facts.pool in (None, each.pool)}
        else:
            held = [each for each in facts.held if each.member not in ported]
            due = as_far_as(held, self.trades)
        require(
            self.withdrawn or Counter(held) == Counter(due),
            f"{self.working} does not have the positions that the trades come to.",
        )
        others = [each for each in self.held if facts.pool not in (None, each.pool)]
        self.held = [*others, *facts.held]

    def _positions(self, pool: int | None) -> list[Position]:
        """Of one pool, or of them all."""
        return net(x for x in self.held if pool in (None, x.pool) and x.date > self.horizon)

    def _priced(self, positions: Sequence[Position]) -> Portfolio:
        return self.file.curves[self.facts.curve or 0].pricing(positions, self.today)

    def _value(self, pool: int | None) -> int:
        positions = self._positions(pool)
        return value(self._priced(positions)).value if positions else 0

    def _takers(self, changes: Mapping[str, Sequence[Position]]) -> Takers:
        changed = {code: net(changes[code]) for code in sorted(changes) if code != HOUSE}
        changed = {code: change for code, change in changed.items() if change}
        books = defaultdict(list)
        for each in self.facts.cleared:
            books[each.member].append(each)
        held = {code: book for code in changed if (book := net(books[code]))}
        market = replace(self._priced(()), parameters=self.parameters)
        return Takers(market, {**changed}, {**held})

    def _kept(self) -> list[tuple[str, Position]]:
        """What the clearing house settles itself, by owner."""
        rows = [
            (self.defaulter if each.member in self.own else each.member, each)
            for each in self.held
            if each.date <= self.horizon or (self.pools and each.pool is None)
        ]
        return [
            (owner, position)
            for owner in sorted({owner for owner, _ in rows})
            for position in net(each for whose, each in rows if whose == owner)
        ]

    def _kept_costs(self) -> Counter[str]:
        """By owner. Settlement books them, and then only a struck curve changes one."""
        booked = self.booked if self.settled else {}
        struck = self.terms[self.step]["curve"] if self.step == "strike-curve" else None
        again = {day for (_, day), (_, curves) in booked.items() if struck in curves}
        for owner, position in self._kept():
            day = position.date
            if (owner, day) not in booked or day in again:
                curve = self.facts.kept_curves[day]
                cost = -value(
                    self.file.curves[curve].pricing([position], min(day, self.today))
                ).value
                before, curves = booked.get((owner, day), (None, set()))
                booked[owner, day] = cost, curves | ({curve} if cost != before else set())
        return totals((owner, cost) for (owner, _), (cost, _) in booked.items())
