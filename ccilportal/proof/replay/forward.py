"""A forward default: its pools, their takers and their losses."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from ccilportal.proof.casefile import CaseFile, Placement
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.replay.base import HOUSE, day_of, money
from ccilportal.proof.replay.layers import Losses
from ccilportal.proof.replay.pools import TORN, Pool, allocated_units
from ccilportal.proof.replay.portfolio import PortfolioReplay
from ccilportal.proof.replay.tearups import FairPrices, TearUps
from ccilportal.rulebook.allocate import Allocation, Auctioned, Shortfalls
from ccilportal.rulebook.auction import Outcome
from ccilportal.rulebook.expectations import Expectations, History, window
from ccilportal.rulebook.juniorise import Contest, Ranking, Win
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.value import Position, Valuation, net


class ForwardReplay(PortfolioReplay):
    def __init__(self, file: CaseFile) -> None:
        super().__init__(file)
        self.gross: dict[str, dict[date, int]] = {}
        self.asked: dict[str, Any] = {}
        """The terms of each pool's last offer to a buyer."""
        self.sold = list(file.sales)
        self.fair_prices: dict[str, FairPrices] = {}
        """By failing member, with "" for the unsold units."""
        self.tear_ups: TearUps | None = None
        self.moved: set[str] = set()
        """The parties whose units the last allocation changed."""
        self.spent_on_kept_dates = 0
        self.client_losses: dict[str, int] = {}
        """Of each liquidated client, before its margin. These two are as of the last loss."""

    # Events

    def decide(self, step: str, terms: Any) -> None:
        self.kept_until = self.horizon
        super().decide(step, terms)
        match step:
            case "decide-constituent" if terms["outcome"] == "merged":
                self.own.add(terms["client"])
                self.margin += self.brought(terms["client"])
            case "decide-constituent" if terms["outcome"] == "liquidated":
                self.liquidated.append(terms["client"])
            case "fix-pools":
                self._cut(terms["pools"], terms.get("parts", ()))
            case "record-fill" | "record-own-fill" | "reverse-fill" if self.pools:
                self._take_fill()
            case "set-reserves" | "second-round":
                self.kept_until = max(self.horizon, date.fromisoformat(terms["passes_on"]))
                for name, reserve in terms["reserves"].items():
                    self._pool(name).reserve = reserve
            case "announce-round":
                self.kept_until = max(self.horizon, day_of(terms["closes_at"]))
                for pool in self.pools:
                    pool.on_offer = pool.unsold
            case "withdraw-tear-up":
                del self.fair_prices[terms["member"]]
                for pool in () if terms["member"] else self.pools:
                    pool.placements = [each for each in pool.placements if each.how != "torn"]
            case "sell-pool":
                self.asked[terms["pool"]] = terms
            case "tear-up" | "tear-up-member":
                curve, percent = self.file.curves[terms["curve"]], terms.get("percent", 100)
                prices = FairPrices(curve, terms["shift"], self.today, percent)
                self.fair_prices[terms.get("member", "")] = prices
                for pool in self._auctioned() if step == "tear-up" else ():
                    if pool.unsold:
                        pool.placements.append(Placement(HOUSE, pool.unsold, 0, "torn"))

    def happen(self, verb: str) -> None:
        super().happen(verb)
        if verb == "request.accepted" and self.pools:  # Before the pools, it is of a client.
            terms = self.asked[(pool := self._pool(self.sold.pop(0))).name]
            pool.placements = [
                Placement(terms["buyer"], pool.units, money(terms["price"]), "bought")
            ]

    def lapse(self, parties: Collection[str]) -> None:
        super().lapse(parties)
        for pool in () if self.settled else self.pools:
            pool.placements = [each for each in pool.placements if each.bidder not in parties]

    def input_of(self, rule: str) -> object:
        if rule in ("value", "allocate", "assess", "tearup", "margin", "waterfall"):
            self._take_holdings()
        match rule:
            case "value":
                return self._priced(self._positions(self.facts.pool))
            case "expectations" if self.step == "fix-pools":
                return self._history()
            case "juniorise":
                return self._contest(self._its_pool())
            case "allocate" if self.step == "allocate":
                return self._shortfalls()
            case "tearup" if self.step == "finalise":
                self.tear_ups = self.tear_ups or self._tear_ups()
                return self.tear_ups.inputs.pop(0) if self.tear_ups.inputs else None
            case "margin" if self.step == "allocate" and self.margins_are_estimated:
                return self._takers(allocated_units(self.pools, self._positions))
            case "margin" if self.step == "finalise" and self.margins_are_estimated:
                return self._takers((self.tear_ups or self._tear_ups()).changes())
            case "waterfall" if self.step == "finalise":
                owed = self.tear_ups.inputs if self.tear_ups else self._tear_ups().inputs
                require(not owed, "A tear-up that was agreed has no working.")
        return super().input_of(rule)

    def adopt(self, given: Any, found: Any) -> None:
        super().adopt(given, found)
        match found:
            case Valuation() if self.facts.pool:
                self._its_pool().value = found.value
            case Expectations():
                self._its_pool().expected = found.expected
            case Outcome():
                _, offer = self.file.offer_of(self.working)
                won = [Placement(w.bidder, w.units, w.price, "won") for w in offer.allotments]
                self._pool(offer.name).placements += won
            case Ranking():
                self._its_pool().ranking = given, found
            case Allocation():
                self._allocate(given, found)

    def finish(self) -> None:
        super().finish()
        require(not self.late_fills, "The file holds a hedge that no decision records.")
        for auction_round in self.file.rounds:
            for offer in auction_round.offers:
                expected = self._pool(offer.name).expected or {}
                for seat in (seat for seat in auction_round.seats if offer.lot in seat.expected):
                    require(
                        seat.expected[offer.lot] == expected.get(seat.bidder, 0),
                        f"{seat.bidder} was told another expectation of {offer.name}.",
                    )
        if not self.settled:
            return
        for pool in self.pools:
            require(
                self.file.placements[pool.name] == pool.placements,
                f"The units of {pool.name} did not pass as the rounds and the decisions say.",
            )

    # Rounds, ranks and allocations

    def _history(self) -> History:
        facts, rules = self.facts, self.parameters
        if facts.pool == 1:
            self.gross = facts.gross
        first, last = window(self.declared_on, rules)
        sums = totals(
            (facts.bank(member), gross)
            for member, days in self.gross.items()
            for day, gross in days.items()
            if first <= day <= last
        )
        weights = {code: sums[code] for code in facts.survivors}
        if not any(weights.values()):
            entered = self.terms["fix-pools"]["weights"]
            weights = {code: money(entered.get(code, 0)) for code in weights}
        units = self._its_pool().units
        return History(self.declared_on, self.defaulter, units, weights=weights, parameters=rules)

    def terms_of(self, pool: str) -> tuple[int, int, int]:
        each = self._pool(pool)
        return each.on_offer, self._reserve(each, each.value), each.minimum

    def _reserve(self, pool: Pool, worth: int) -> int:
        if not pool.reserve:
            raise Fault(f"No decision set the reserve price of {pool.name}.")
        if pool.reserve["price"] is None:
            return pool.a_unit(worth) - money(pool.reserve["below"])
        return money(pool.reserve["price"])

    def _wins(self, pool: Pool) -> list[Win]:
        """What a client wins counts for its member."""
        clearers = self.facts.clearers
        return [
            Win(
                self.facts.bank(w.bidder),
                w.units,
                w.price,
                w.bidder if w.bidder in clearers else None,
            )
            for name, w in self.wins
            if name == pool.name
        ]

    def _expected(self, pool: Pool) -> dict[str, int]:
        survivors = self.facts.survivors
        require(pool.expected is not None or not survivors, f"{pool.name} has no expectations.")
        return {code: (pool.expected or {}).get(code, 0) for code in survivors}

    def _contest(self, pool: Pool) -> Contest:
        reserves = [offer.reserve for offer in self.offers[pool.name]]
        return Contest(pool.units, self._expected(pool), self._wins(pool), reserves)

    def ranks(self, contributors: Collection[str]) -> dict[str, dict[str, int]]:
        ranks = {}
        for pool in (pool for pool in self.pools if pool.name in self.offers):
            if not pool.ranking:
                raise Fault(f"{pool.name} was auctioned, and has no ranks.")
            given, found = pool.ranking
            wins = [(win.units, win.price) for name, win in self.wins if name == pool.name]
            require(
                [(win.units, win.price) for win in given.wins] == wins
                and len(given.reserves) == len(self.offers[pool.name]),
                f"{self.working} rests on ranks of {pool.name} that were out of date.",
            )
            if ranked := {code: result.rank for code, result in found.members.items()}:
                ranks[pool.name] = {
                    code: ranked.get(code, len(ranked) + 1) for code in contributors
                }
        return ranks

    def _auctioned(self) -> list[Pool]:
        return [p for p in self.pools if p.name in self.offers and self._positions(p.number)]

    def _shortfalls(self) -> Shortfalls:
        terms, paid = self.terms["allocate"], self.calls_paid()
        pools = [
            Auctioned(
                pool.name,
                pool.units - sum(each.units for each in pool.placements if each.how == "torn"),
                self._value(pool.number),
                money(terms["prices"][pool.name]),
                self._expected(pool),
                self._wins(pool),
            )
            for pool in self._auctioned()
        ]
        unpaid = totals((call.member, call.amount - paid[call.id]) for call in self.overdue())
        pools.sort(key=lambda pool: pool.value)
        return Shortfalls(pools, dict(+unpaid), terms["allocate_unsold"])

    def _allocate(self, given: Shortfalls, found: Allocation) -> None:
        self.moved = set()
        for before, after in zip(given.pools, found.pools, strict=True):
            pool, kept = self._pool(before.pool), zip(before.wins, after.kept, strict=True)
            rows = [
                *(each for each in pool.placements if each.how == "torn"),
                *(Placement(w.bidder or w.member, n, w.price, "won") for w, n in kept),
                *(Placement(m, n, before.price, "category_2") for m, n in after.category_2.items()),
                *(Placement(m, n, before.price, "category_1") for m, n in after.category_1.items()),
            ]
            was = pool.tally()
            pool.placements = [each for each in rows if each.units]
            self.moved |= {party for party, *_ in (was - pool.tally()) + (pool.tally() - was)}
        left, paid = Counter(found.set_off), self.calls_paid()
        for call in self.overdue():
            call.set_off = min(left[call.member], call.amount - paid[call.id])
            left[call.member] -= call.set_off

    # Tear-ups and losses

    def _torn(self, pools: Sequence[Pool]) -> list[Position]:
        return net(
            position
            for pool in pools
            if any(each.how == "torn" for each in pool.placements)
            for position in pool.shares(self._positions(pool.number))[TORN]
        )

    def _tear_ups(self) -> TearUps:
        tear_ups = TearUps(self.facts, self.horizon)
        for pool in self.pools:
            tear_ups.pay_for(pool.placements)
            for taker, share in pool.shares(self._positions(pool.number)).items():
                tear_ups.held[taker] += share if taker != TORN else []
        tear_ups.pays.update(totals((call.member, call.set_off) for call in self.calls))
        if torn := self._torn(self.pools):
            tear_ups.of_units(self.fair_prices[""].of(torn), self.gap())
        for member, prices in self.fair_prices.items():
            if member and member not in self.facts.in_default:
                tear_ups.of_member(member, prices)
        return tear_ups

    def paid_short(self, uncovered: int) -> tuple[dict[str, int], dict[str, int]]:
        if not self.tear_ups:
            return {}, {}
        pays = self.tear_ups.for_units
        due = -pays
        paid = pro_rata(due.total() - min(uncovered, max(-pays.total(), 0)), due)
        return {party: due[party] - paid[party] for party in due}, self.tear_ups.short

    def losses(self, *, likely: bool = False) -> Losses:
        losses, before = {}, 0
        for pool in self.pools:
            # The torn positions end as one, so each pool bears what it adds to the whole.
            torn = self._torn(self.pools[: pool.number])
            after = sum(p.value for p in self.fair_prices[""].of(torn)) if torn else 0
            losses[pool.name] = before - after - sum(p.units * p.price for p in pool.placements)
            before = after
            if likely and pool.unsold and self._positions(pool.number):
                losses[pool.name] -= pool.unsold * self._likely_price(pool)

        kept = self._kept_costs()
        self.spent_on_kept_dates = kept.total()
        costs = self.costs + kept[self.defaulter]
        for client in self.liquidated:  # Its loss enters only beyond its margin.
            own = {pool.name: losses[pool.name] for pool in self.pools if pool.client == client}
            self.client_losses[client] = sum(own.values()) + kept[client]
            excess = max(self.client_losses[client] - self.brought(client), 0)
            weights = {name: max(loss, 0) for name, loss in own.items()}
            borne = excess if any(weights.values()) else 0
            losses |= pro_rata(borne, weights)
            costs += excess - borne
        return losses, costs

    def _likely_price(self, pool: Pool) -> int:
        if pool.number in self.facts.reserved:
            by_value = pool.reserve and pool.reserve["price"] is None
            return self._reserve(pool, self._value(pool.number) if by_value else 0)
        if offers := self.offers.get(pool.name):
            return offers[-1].reserve
        return pool.a_unit(self._value(pool.number))
