"""The money of a forward default: its clients' margin, its units, tear-ups and margin calls."""

from collections import Counter
from datetime import datetime
from fractions import Fraction
from typing import Any

from ccilportal.proof.accounts import margins
from ccilportal.proof.accounts.margins import margin_account
from ccilportal.proof.accounts.waterfall import WaterfallAccounts
from ccilportal.proof.fault import require
from ccilportal.proof.inputs import Constituent
from ccilportal.proof.replay.base import HOUSE, money
from ccilportal.proof.replay.forward import ForwardReplay
from ccilportal.rulebook.allocate import Allocation
from ccilportal.rulebook.margin import Margins
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.records import load
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.tearup import Termination


class ForwardAccounts(WaterfallAccounts[ForwardReplay]):
    estimates: Margins | None = None
    """Those made at settlement."""

    @property
    def clients(self) -> dict[str, Constituent]:
        return {self.file.members[row.client_id]: row for row in self.inputs.constituents}

    def costs(self) -> int:
        return self.case.costs + self.case.spent_on_kept_dates

    def kept_apart(self) -> dict[str, tuple[int, int]]:
        losses = self.case.client_losses
        return {code: (self.clients[code].margin, loss) for code, loss in losses.items()}

    def happened(self, verb: str) -> None:
        super().happened(verb)
        if verb == "case.opened":
            for code, client in self.clients.items():
                self.post(margin_account(self, code), self.estate(code), client.margin)
        elif verb == "request.accepted":
            self._port()

    def decided(self, step: str, terms: Any) -> None:
        super().decided(step, terms)
        match step:
            case "decide-constituent" if terms["outcome"] == "merged":
                margin = self.clients[terms["client"]].margin
                self.post(self.estate(terms["client"]), self.estate("margin"), margin)
                self.collateral += margin
            case "tear-up-member":
                self._take_margin(terms["member"])
            case "set-margins":
                figures = {party: money(n) for party, n in terms["figures"].items()}
                self.notes += margins.order_margins(
                    self, figures, load(datetime, terms["due_at"]), None
                )
                margins.fill_margins(self)

    def worked(self, found: Any) -> None:
        super().worked(found)
        if isinstance(found, Allocation) and not self.case.margins_are_estimated:
            self._call_for_allocated(self._margin_for("category_1", "category_2"))
        elif isinstance(found, Margins) and self.case.step == "allocate":
            self._call_for_allocated(Counter(found.added))
        elif isinstance(found, Margins):
            self.estimates = found

    def _call_for_allocated(self, needed: Counter[str]) -> None:
        case, met = self.case, margins.margins_met(self)
        figures = {party: max(needed[party], met[party]) for party in case.moved}
        self._order_margins(figures, load(datetime, case.terms["allocate"]["margin_due"]))

    def finish(self) -> None:
        super().finish()
        carried = [x for x in self.file.decisions if x.state == "done"]
        decided = {
            x.terms["client"]: x.terms["outcome"] for x in carried if x.step == "decide-constituent"
        }
        for code, client in self.clients.items():
            outcome = decided.pop(code, "undecided")
            declined = (outcome, client.outcome) == ("ported", "undecided") and self.case.withdrawn
            stayed = outcome == "ported" and self.held[self.estate(code), "INR"]
            require(
                (client.outcome == outcome or declined) and not stayed,
                f"The client {code} did not end as the decisions say.",
            )
        require(not decided, "A decision is of a client that the file does not hold.")

    # Clients

    def _port(self) -> None:
        """The event names no client, so it is the one whose margin the ledger moves next."""
        moves = [
            (self.estate(code), margin_account(self, code), client.margin, None)
            for code, client in self.clients.items()
            if client.outcome == "ported" and self.held[self.estate(code), "INR"]
        ]
        self.take_next(lambda t: (t.source, t.target, t.amount, t.obligation) in moves)

    def withdraw(self) -> None:
        for code, client in self.clients.items():
            part = self.estate("margin" if client.outcome == "merged" else code)
            self.post(part, margin_account(self, code), min(client.margin, self.held[part, "INR"]))
        super().withdraw()

    # Margin

    def _margin_for(self, *hows: str) -> Counter[str]:
        return totals(
            (each.bidder, each.units * pool.margin)
            for pool in self.case.pools
            for each in pool.placements
            if each.how in hows
        )

    def _order_margins(self, figures: dict[str, int], due_at: datetime) -> None:
        self.notes += margins.order_margins(self, figures, due_at, self.case.facts.in_default)

    def _take_margin(self, member: str) -> None:
        """FF 2.5.5. How much its margin had to spare, only the ledger tells."""
        calls = {
            (margin_account(self, member), call.row.account, call.row.id): call
            for call in self.of_kind("call")
            if call.member == member
        }
        while taken := self.take_next(lambda t: (t.source, t.target, t.obligation) in calls):
            call = self.debts[taken.obligation or 0]
            require(taken.amount <= call.outstanding, f"More margin was taken than {call} lacked.")
            call.paid += taken.amount

    # Settlement

    def hand_over(self) -> None:
        case = self.case
        self.pay_for(each for pool in case.pools for each in pool.placements if each.how != "torn")
        set_off = totals((call.member, call.set_off) for call in case.calls)
        self.fixed_lines += [(member, "set_off", amount) for member, amount in set_off.items()]
        figures = self._margin_for("won", "bought", "category_1", "category_2")
        for member, found in case.tear_ups.ended.items() if case.tear_ups else ():
            if member:
                self._tear_up_member(member, found, figures)
            else:
                self._tear_up_units(found, figures)
        require(self.estimates or not case.margins_are_estimated, "No working gives the margins.")
        if self.estimates:
            figures = Counter(self.estimates.added)
            for member in filter(None, case.fair_prices):
                figures[member] = max(figures[member], 0)
        assert self.due_at
        self._order_margins(dict.fromkeys(margins.margins_met(self), 0) | figures, self.due_at)

    def _compensate(self, found: Termination, kind: str) -> None:
        due = totals((row.member, -row.amount) for row in found.terminated)
        self.fixed_lines += [(holder, kind, amount) for holder, amount in due.items()]

    def _margin_held(self, party: str) -> int:
        return self.case.tear_ups.facts.margins.get(party, 0) if self.case.tear_ups else 0

    def _tear_up_units(self, found: Termination, figures: Counter[str]) -> None:
        self._compensate(found, "tear_up")
        self.fixed_lines.append((HOUSE, "units", -found.house_cost))
        dollars = totals((row.member, row.usd) for row in found.terminated)
        freed = self._margin_for("torn").total() if dollars else 0
        for party, share in pro_rata(freed, dollars).items():
            figures[party] -= min(share, self._margin_held(party))

    def _tear_up_member(self, member: str, found: Termination, figures: Counter[str]) -> None:
        self._compensate(found, "member_tear_up")
        for holder, due in found.due.items():
            self.fixed_lines.append((holder, "member_short", due - found.paid[holder]))
        owed = sum(found.paid.values()) - sum(found.pay_in.values())
        self.fixed_lines.append((member, "member_tear_up", owed))
        pays = sum(amount for party, _, amount in self.fixed_lines if party == member)
        used = min(self._margin_held(member), max(pays, 0))
        self.post(margin_account(self, member), self.settlement, used)
        self.fixed_lines.append((member, "margin_used", -used))
        left = 1 - Fraction(self.case.fair_prices[member].percent, 100)
        figures[member] = nearest(max(figures[member], 0) * left)
