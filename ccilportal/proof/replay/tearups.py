"""The tear-ups of one settlement, each on the positions and the money that the last one left."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction

from ccilportal.proof.casefile import Curve, Placement
from ccilportal.proof.facts import OutsideFacts
from ccilportal.proof.replay.base import HOUSE
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.tearup import Holding, Priced, Termination, Torn, tearup
from ccilportal.rulebook.value import Position, net, value


@dataclass(frozen=True)
class FairPrices:
    curve: Curve
    shift: int
    day: date
    percent: int

    def of(self, positions: Sequence[Position]) -> list[Priced]:
        market = self.curve.pricing(positions, self.day)
        return [
            Priced(
                p.date, p.usd, p.inr, p.price + self.shift, round(market.discount_to(p.date), 12)
            )
            for p in value(market).positions
        ]


class TearUps:
    def __init__(self, facts: OutsideFacts, horizon: date) -> None:
        self.facts = facts
        self.inputs: list[Torn] = []
        self.ended: dict[str, Termination] = {}
        """By failing member, with "" for the unsold units."""
        self.held: dict[str, list[Position]] = defaultdict(list)
        for each in facts.cleared:
            if each.date > horizon:
                self.held[each.member].append(each)
        self._cleared = {party: len(held) for party, held in self.held.items()}
        self.pays: Counter[str] = Counter()
        """What each party pays (+) at this settlement so far."""
        self.for_units: Counter[str] = Counter()
        """Of that, for the torn units."""
        self.short: Counter[str] = Counter()
        """What holders lack because a failing member's margin ran out."""

    def changes(self) -> dict[str, list[Position]]:
        """What this settlement has added to each party's cleared book."""
        return {party: held[self._cleared.get(party, 0) :] for party, held in self.held.items()}

    def pay_for(self, placements: Iterable[Placement]) -> None:
        prefunded = Counter(self.facts.prefunding)
        for each in placements:
            amount, bank = each.units * each.price, self.facts.bank(each.bidder)
            at_once = max(min(amount, prefunded[bank]), 0) if each.how == "won" else 0
            prefunded[bank] -= at_once
            self.pays[each.bidder] += amount - at_once

    def of_units(self, priced: Sequence[Priced], gap: int) -> None:
        cost = -sum(position.value for position in priced if position.usd)
        found = self._end(priced, max(cost - gap, 0), "")
        self.for_units = totals((row.member, -row.amount) for row in found.terminated)

    def of_member(self, code: str, prices: FairPrices) -> None:
        part = Fraction(prices.percent, 100)
        parts = [
            Position(p.date, nearest(p.usd * part), nearest(p.inr * part))
            for p in net(self.held[code])
        ]
        priced = prices.of([p for p in parts if p.usd and prices.curve.reaches(p.date)])
        margin = self.facts.margins.get(code, 0)
        found = self._end(priced, max(margin - self.pays[code], 0), code)
        self.held[code] += [Position(p.date, -p.usd, -p.inr) for p in priced]
        lacking = {holder: due - found.paid[holder] for holder, due in found.due.items()}
        self.short.update(lacking)
        self.pays.update(lacking)

    def _end(self, priced: Sequence[Priced], resources: int, but: str) -> Termination:
        barred = {but, *self.facts.in_default}
        usd: dict[date, Counter[str]] = defaultdict(Counter)
        for party in sorted(self.held.keys() - barred):
            for position in self.held[party]:
                usd[position.date][party] += position.usd
        holders = []
        for torn in priced:
            opposite = Counter({m: n for m, n in usd[torn.date].items() if n * torn.usd < 0})
            if (missing := torn.usd + opposite.total()) * torn.usd > 0:
                opposite[HOUSE] -= missing
            holders += [Holding(party, torn.date, n) for party, n in opposite.items()]

        self.inputs.append(Torn(priced, holders, resources))
        found, on = tearup(self.inputs[-1]), {torn.date: torn for torn in priced}
        self.ended[but] = found
        for row in found.terminated:
            signed = row.usd if on[row.date].usd > 0 else -row.usd
            self.held[row.member].append(replace(on[row.date], usd=signed, inr=row.inr))
            self.pays[row.member] -= row.amount
        return found
