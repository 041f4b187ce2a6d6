"""A case with a waterfall: its rounds, calls, layers and recoveries."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from ccilportal.proof import bids
from ccilportal.proof.casefile import CaseFile, Win, given_by
from ccilportal.proof.facts import Resource
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.replay.base import HOUSE, Replay, day_of, money
from ccilportal.proof.replay.layers import (
    BEYOND,
    CALLED,
    ENTERED,
    OWN,
    PAID_SHORT,
    SURVIVORS,
    IssuedCall,
    Losses,
    Report,
)
from ccilportal.rulebook.assess import Assessment, Gap
from ccilportal.rulebook.auction import Bid, Offer, Outcome
from ccilportal.rulebook.layers import Fixed, Juniorised, Layer, ProRata
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import load
from ccilportal.rulebook.recover import Borne, Recovered, Repayment
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import Appropriation, Loss


class WaterfallReplay(Replay):
    def __init__(self, file: CaseFile) -> None:
        super().__init__(file)
        self.settled = False
        self.wins: list[tuple[str, Win]] = []
        """Those that stand, each after its pool's name."""
        self.bids: dict[int, dict[int, list[Bid]]] = {}
        self.offers: dict[str, list[Offer]] = {}
        self.calls: list[IssuedCall] = []
        self.costs = sum(money(file.opening.terms.get(x, 0)) for x in ("unpaid", "days_result"))
        self.insured = 0
        self.entered: dict[str, dict[str, int]] = {source: {} for source in ENTERED.values()}
        self.margin = self.brought("margin")
        self.frozen: list[Resource] = []
        self.recoveries: list[int] = []
        self.repayments: dict[int, tuple[Recovered, Repayment]] = {}
        self.reports: list[Report] = []

    @property
    def report(self) -> Report | None:
        return self.reports[-1] if self.reports else None

    # What a kind of case adds

    def terms_of(self, pool: str) -> tuple[int, int, int]:
        """The units, the reserve and the minimum bid of its round."""
        raise NotImplementedError

    def losses(self, *, likely: bool = False) -> Losses:
        raise NotImplementedError

    def ranks(self, contributors: Collection[str]) -> dict[str, dict[str, int]]:
        return {}

    def paid_short(self, uncovered: int) -> tuple[dict[str, int], dict[str, int]]:
        """What members lack because the layers ran out, and because a member's margin did."""
        return {}, {}

    # Events

    def decide(self, step: str, terms: Any) -> None:
        match step:
            case "finalise" | "share-loss":
                self.settled = True
            case "record-cost":
                self.costs += money(terms["amount"])
            case "write-off":
                self.costs += self._written_off(terms["obligation"])
            case "record-proceeds":
                self.margin = money(terms["amount"])
            case "settle-claim":
                self.insured += money(terms["paid"])
            case "correct-claim":
                self.insured = money(terms["paid"])
            case "correct-recovery":
                self.recoveries[terms["number"] - 1] = money(terms["amount"])
            case "record-recovery":
                self.recoveries.append(money(terms["amount"]))
            case _ if step in ENTERED:
                self.entered[ENTERED[step]] = {k: money(n) for k, n in terms["amounts"].items()}

    def happen(self, verb: str) -> None:
        for call in self.calls if verb == "payment.still_owed" else ():
            if call.id == (terms := self.terms["correct-payment"])["obligation"]:
                call.set_off += money(terms["amount"])

    def _written_off(self, obligation: int) -> int:
        """The last entry that brings money in on it, since nothing is paid in afterwards."""
        ledger, account = self.file.ledger, self.file.settlement_account
        return [t.amount for t in ledger if (t.obligation, t.target) == (obligation, account)][-1]

    def lapse(self, parties: Collection[str]) -> None:
        if self.settled or self.ended:
            return
        self.wins = [(pool, win) for pool, win in self.wins if win.bidder not in parties]
        for call in self.calls:
            if call.member in parties:
                call.lapsed, call.set_off = True, 0
        for party in parties:
            self.entered["haircut"].pop(party, None)

    def input_of(self, rule: str) -> object:
        match rule:
            case "auction":
                auction_round, offer = self.file.offer_of(self.working)
                units, reserve, minimum = self.terms_of(offer.name)
                if auction_round.id not in self.bids:
                    self.bids[auction_round.id] = bids.standing(self.file, auction_round)
                return Offer(
                    units, reserve, self.bids[auction_round.id][offer.lot], min(minimum, units)
                )
            case "assess" if self.step == "call":
                return self._gap_to_call()
            case "waterfall":
                return self._loss()
            case "recover" if self.report:
                return unshared[1] if (unshared := self.unshared()) else None
        return None

    def adopt(self, given: Any, found: Any) -> None:
        match found:
            case Outcome():
                self._allot(given, found)
            case Assessment():
                self._issue(found)
            case Appropriation() if self.settled:
                self.reports.append(Report(self.working, self.facts.resources, given, found))
            case Repayment() if unshared := self.unshared():
                self.repayments[unshared[0]] = given, found

    def finish(self) -> None:
        require(
            len(self.calls) == len(self.obligations("call")),
            "A call was issued that no working gives.",
        )
        require(self.settled or self.withdrawn, "No decision ended the case.")
        if not self.settled:
            return
        if not self.report:
            raise Fault("The case is final, and has no final waterfall.")
        shared = [given.amount for given, _ in self.repayments.values()]
        require(shared == self.recoveries, "A recovery was never shared out.")
        self.working, given = self.report.working, self.report.given
        self.step, self.today = "", day_of(self.facts.now)
        require(
            self.losses() == (given.losses, given.costs),
            f"{self.working} is the last report, and the loss changed after it.",
        )
        self._check_ledger(self.report)

    # Rounds and calls

    def _allot(self, given: Offer, found: Outcome) -> None:
        _, offer = self.file.offer_of(self.working)
        fills = zip(given.bids, found.bids, strict=True)
        won = [Win(bid.bidder, fill.won, bid.price) for bid, fill in fills if fill.won]
        require(
            won == offer.allotments, f"{self.working} does not give the allotments that were made."
        )
        self.wins += [(offer.name, win) for win in won]
        self.offers.setdefault(offer.name, []).append(given)

    def calls_paid(self) -> Counter[int]:
        paid = self.paid("call")
        if self.settled and self.step == "correct-payment":  # It is posted after its revision.
            terms = self.terms[self.step]
            paid[terms["obligation"]] -= money(terms["amount"])
        return paid

    def overdue(self) -> list[IssuedCall]:
        return [call for call in self.calls if not call.lapsed and call.due_at <= self.facts.now]

    def gap(self, *, at_calls: bool = False) -> int:
        """`at_calls` leaves alone the layers behind the calls."""
        pools, costs = self.losses()
        left = sum(pools.values()) + costs
        for layer, amounts in self.resources():
            left -= sum(amounts.values())
            if at_calls and layer.source in CALLED:
                break
        return max(left, 0)

    def _gap_to_call(self) -> Gap:
        facts, paid = self.facts, self.calls_paid()
        awaited = sum(
            call.amount - paid[call.id] - call.set_off
            for call in self.calls
            if not call.lapsed and facts.now < call.due_at
        )
        amount = max(self.gap(at_calls=True) - awaited, 0)
        held = totals(
            (party, stake.frozen)
            for layer in self.frozen
            if layer.source in SURVIVORS
            for party, stake in layer.stakes.items()
        )
        contributions = {code: held[code] for code in facts.survivors if held[code]}
        caps = {}
        if capped := next((layer.call for layer in self.frozen if layer.call), None):
            amount, caps = min(amount, capped.available()), capped.limits()
        caps |= {code: min(room, caps.get(code, room)) for code, room in facts.room.items()}
        return Gap(amount, contributions, {c: n for c, n in caps.items() if c in contributions})

    def _issue(self, found: Assessment) -> None:
        due = [(member, amount) for member, amount in found.calls.items() if amount]
        rows = self.obligations("call")[len(self.calls) :][: len(due)]
        require(
            [(self.file.members[row["member_id"]], row["amount"]) for row in rows] == due,
            f"{self.working} does not give the calls that were issued.",
        )
        due_at = load(datetime, self.terms["call"]["due_at"])
        self.calls += [
            IssuedCall(row["id"], *call, due_at) for row, call in zip(rows, due, strict=True)
        ]

    # The layers

    def brought(self, part: str) -> int:
        """What the declaration moved to this part of the estate."""
        account = f"estate/{self.file.matter}/{part}"
        return sum(
            each.amount
            for each in self.file.ledger
            if each.target == account and each.source.startswith(("margin/", "contribution/"))
        )

    def resources(self) -> list[tuple[Resource, dict[str, int]]]:
        """Each layer, with what the case could draw from each party in it."""
        self.frozen = self.frozen or list(self.facts.resources)
        require(
            [(x.name, x.source) for x in self.facts.resources]
            == [(x.name, x.source) for x in self.frozen],
            f"{self.working} does not have the layers that were frozen.",
        )
        pairs = zip(self.facts.resources, self.frozen, strict=True)
        return [(layer, self._within_reach(layer, self._most(frozen))) for layer, frozen in pairs]

    def _most(self, layer: Resource) -> Mapping[str, int]:
        match layer.source:
            case "margin":
                return {self.defaulter: self.margin}
            case "own_contribution":
                return {self.defaulter: self.brought("contribution")}
            case "elsewhere":
                return {self.defaulter: sum(self.entered["elsewhere"].values())}
            case "approved" | "haircut":
                return self.entered[layer.source]
            case "insurance":
                return {"insurer": self.insured}
            case "calls" | "capped_calls":
                paid = self.calls_paid()
                return totals(
                    (c.member, paid[c.id] + c.set_off) for c in self.calls if not c.lapsed
                )
        return {party: stake.frozen for party, stake in layer.stakes.items()}

    def _within_reach(self, layer: Resource, most: Mapping[str, int]) -> dict[str, int]:
        """Another case may have drawn on an account first, which this file cannot show."""
        amounts = layer.amounts
        for party in {**most, **amounts}:
            has, due = amounts.get(party, 0), most.get(party, 0)
            on_account = layer.source not in (*CALLED, "insurance", "haircut")
            said = f"{rupees(has)} of {party} in “{layer.name}”"
            require(
                has == due or (has < due and on_account),
                f"{self.working} counts {said}, where the case gives {rupees(due)}.",
            )
            if has < due and self.settled:
                self.notes.append(f"only {said} was within reach, out of {rupees(due)}")
        return {
            party: amount
            for party, amount in amounts.items()
            if amount or layer.source not in (*SURVIVORS, *CALLED)
        }

    def _loss(self) -> Loss:
        pools, costs = self.losses(likely=not self.settled)
        layers: list[Layer] = []
        for index, (layer, amounts) in enumerate(self.resources()):
            weights, caps = amounts, {}
            if layer.source in SURVIVORS and self.reports and self.working.rule_version > 1:
                weights = {p: n for p, n in self.reports[0].resources[index].amounts.items() if n}
                caps = {p: amounts.get(p, 0) for p in weights if amounts.get(p, 0) < weights[p]}
            if layer.source == "juniorised":
                layers.append(Juniorised(layer.name, weights, self.ranks(weights), caps=caps))
            elif layer.source in (*SURVIVORS, *CALLED, "approved", "haircut"):
                layers.append(ProRata(layer.name, weights, caps=caps))
            else:
                layers.append(Fixed(layer.name, sum(amounts.values())))
        return Loss(pools, layers, costs)

    def _check_ledger(self, report: Report) -> None:
        due = totals(
            (layer.stakes[party].account, amount)
            for layer, used in report.used()
            if layer.source not in (*CALLED, "haircut")  # These are drawn from no account.
            for party, amount in used.items()
        )
        given = given_by(each for each in self.file.ledger if each.tag == "appropriation")
        for account in sorted({*due, *given} - {self.file.settlement_account}):
            require(
                due[account] == given[account],
                f"The ledger draws {rupees(given[account])} from {account}, "
                f"and {self.working} says {rupees(due[account])}.",
            )

    # Recoveries

    def unshared(self) -> tuple[int, Recovered] | None:
        """The first recovery that is new, or that a revision has changed, after its index."""
        report = self.reports[-1]
        used, uncovered = report.used(), report.found.uncovered
        short, by_members = self.paid_short(uncovered)
        owed = {x.name: Counter(n) for x, n in used if x.source not in (*OWN, "haircut")}
        owed[BEYOND] = Counter({HOUSE: uncovered - sum(short.values())})
        owed |= {x.name: Counter(n) for x, n in used if x.source == "haircut"}
        owed[PAID_SHORT] = Counter(short) + Counter(by_members)
        for index, amount in enumerate(self.recoveries):
            given = Recovered(amount, [Borne(name, dict(+owed[name])) for name in owed])
            if index not in self.repayments or self.repayments[index][0] != given:
                return index, given
            for layer in self.repayments[index][1].layers:
                owed[layer.name].subtract(layer.repaid)
        return None
