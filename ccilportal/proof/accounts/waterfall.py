"""The money of a case with a waterfall: its estate, its calls, and who bears the loss."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime
from typing import Any, TypeVar

from ccilportal.proof.accounts.base import Accounts, Line
from ccilportal.proof.accounts.books import OUTSIDE, Debt
from ccilportal.proof.accounts.margins import fill_margins, margin_account
from ccilportal.proof.casefile import CaseFile, Placement
from ccilportal.proof.fault import require
from ccilportal.proof.inputs import Inputs
from ccilportal.proof.replay.base import HOUSE, money
from ccilportal.proof.replay.layers import BEYOND, CALLED, PAID_SHORT, SURVIVORS
from ccilportal.proof.replay.segment import SegmentReplay
from ccilportal.proof.replay.sharing import WaterfallReplay
from ccilportal.proof.steps import WITHDRAWALS
from ccilportal.rulebook.assess import Assessment
from ccilportal.rulebook.records import load
from ccilportal.rulebook.recover import Repayment
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import Appropriation

Case = TypeVar("Case", bound=WaterfallReplay)


class WaterfallAccounts(Accounts[Case]):
    def __init__(self, file: CaseFile, inputs: Inputs) -> None:
        super().__init__(file, inputs)
        self.fixed_lines: list[Line] = []
        """Those of the settlement itself, which no revision changes."""
        self.collateral = 0
        self.due_at: datetime | None = None
        """Of the settlement's own payments, until they are ordered."""

    # What a kind of case adds

    def hand_over(self) -> None:
        """Put what was sold on the statements, and take what is paid at once."""
        raise NotImplementedError

    def costs(self) -> int:
        return self.case.costs

    def kept_apart(self) -> dict[str, tuple[int, int]]:
        """Each liquidated client's margin, and its loss."""
        return {}

    # Events

    def happened(self, verb: str) -> None:
        super().happened(verb)
        if verb == "case.opened":
            moves = {(home, self.estate(part), None) for part, home in self.homes().items()}
            while moved := self.take_next(lambda t: (t.source, t.target, t.obligation) in moves):
                moves.remove((moved.source, moved.target, None))
            self.collateral = self.held[self.estate("margin"), "INR"]
        elif verb == "payment.still_owed":
            terms = self.case.terms["correct-payment"]
            self._ask_again(self.debts[terms["obligation"]], money(terms["amount"]))

    def _ask_again(self, debt: Debt, amount: int) -> None:
        """A payment was taken back from an order that had ended."""
        if debt.row.kind == "margin":
            self.issue(debt.member, "margin", debt.row.account, amount, None)
        else:
            debt.set_off += amount
            self.fixed_lines.append((debt.member, "set_off", amount))
            self._share_out()

    def decided(self, step: str, terms: Any) -> None:
        self.follow_calls()
        super().decided(step, terms)
        match step:
            case "finalise" | "share-loss":
                self.due_at = load(datetime, terms["due_at"])
            case "record-proceeds":
                self.post(OUTSIDE, self.estate("margin"), money(terms["amount"]) - self.collateral)
                self.collateral = money(terms["amount"])
            case "bring-surplus":
                self._bring({account: money(n) for account, n in terms["amounts"].items()})
            case "write-off":
                lost = self.debts[terms["obligation"]]
                self.post(OUTSIDE, lost.row.account, lost.outstanding, debt=lost)
                lost.lapsed = True
            case _ if step in WITHDRAWALS:
                self.withdraw()

    def worked(self, found: Any) -> None:
        if isinstance(found, Appropriation):
            self._check_estate()
            self._check_accounts()
        if isinstance(found, Assessment):
            due_at = load(datetime, self.case.terms["call"]["due_at"])
            for member, amount in found.calls.items():
                self.issue(member, "call", f"called/{self.file.matter}/{member}", amount, due_at)
        if isinstance(found, Appropriation) and len(self.case.reports) == 1:
            self.hand_over()
            for call in self.of_kind("call"):
                call.lapsed = True
        final = isinstance(found, Appropriation | Repayment) and self.case.settled
        if final and not self.case.unshared():
            self._share_out()

    def follow_calls(self) -> None:
        """Allocations and other members' defaults change them, and the replay has seen to that."""
        for call in () if self.closed else self.case.calls:
            debt = self.debts[call.id]
            debt.set_off, debt.lapsed = call.set_off, debt.lapsed or call.lapsed

    # The estate

    def estate(self, part: str) -> str:
        return f"estate/{self.file.matter}/{part}"

    def homes(self) -> dict[str, str]:
        """The defaulter's own accounts, by the part of the estate that takes each."""
        defaulter = self.case.defaulter
        contribution = f"contribution/{self.inputs.case.fund}/{defaulter}"
        return {"margin": margin_account(self, defaulter), "contribution": contribution}

    def _check_estate(self) -> None:
        own = {"margin": self.collateral, "own_contribution": self.case.brought("contribution")}
        for layer in self.case.facts.resources:
            frozen = sum(stake.frozen for stake in layer.stakes.values())
            require(
                frozen == own.get(layer.source, frozen),
                f"{self.cause} does not count in “{layer.name}” what the ledger put in the estate.",
            )

    def _check_accounts(self) -> None:
        """A share is drawn from its own party's account, and a recovery goes back there."""
        for layer in self.case.facts.resources:
            for party, stake in layer.stakes.items():
                due = self._account_of(layer.source, party)
                require(
                    stake.account.startswith(due) if due.endswith("/") else stake.account == due,
                    f"{self.cause} has {party} give from {stake.account} in “{layer.name}”.",
                )

    def _account_of(self, source: str, party: str) -> str:
        """For the sponsors' money it is a prefix, since admins name the pots."""
        fund = self.inputs.case.fund
        if source in SURVIVORS and party in self.file.members.values():
            return f"contribution/{fund}/{party}"
        if source in CALLED:
            return f"called/{self.file.matter}/{party}"
        accounts = {
            "margin": self.estate("margin"),
            "own_contribution": self.estate("contribution"),
            "elsewhere": self.estate("elsewhere"),
            "insurance": f"{OUTSIDE}/insurer",
            "promised": f"{OUTSIDE}/corporation/{fund}",
            "remaining": "layer/HOUSE/REMAINING",
            "approved": party,
            "haircut": OUTSIDE,
        }
        return accounts.get(source, f"layer/{fund}/")

    def _bring(self, amounts: dict[str, int]) -> None:
        """Money is in the estate before a revision draws it, and back before it leaves."""
        before = -self.tagged.get("elsewhere", Counter())
        self.restate("elsewhere", self.estate("elsewhere"), before | Counter(amounts))
        self.restate("elsewhere", self.estate("elsewhere"), amounts)

    def withdraw(self) -> None:
        for part, home in self.homes().items():
            self.post(self.estate(part), home, self.held[self.estate(part), "INR"])
        self.restate("elsewhere", self.estate("elsewhere"), {})
        for debt in self.debts.values():
            debt.lapsed, debt.set_off = True, 0
        for member, paid in totals((c.member, c.paid) for c in self.of_kind("call")).items():
            self.issue(member, "funds", f"called/{self.file.matter}/{member}", -paid, None)

    # Settlement

    def pay_for(self, placements: Iterable[Placement]) -> None:
        """A win is paid from prefunding as far as that goes, which only the ledger tells."""
        prefunded: Counter[str] = Counter()
        while drawn := self.take_next(
            lambda t: (
                t.source.startswith("prefunding/")
                and (t.target, t.obligation) == (self.settlement, None)
            )
        ):
            prefunded[drawn.source.removeprefix("prefunding/")] += drawn.amount
        for each in placements:
            amount, bank = each.units * each.price, self.case.facts.bank(each.bidder)
            at_once = max(min(amount, prefunded[bank]), 0) if each.how == "won" else 0
            prefunded[bank] -= at_once
            self.fixed_lines += [
                (each.bidder, "units", amount),
                (each.bidder, "prefunding", -at_once),
            ]
        require(not +prefunded, "More was taken from prefunding than its member won units for.")

    def _share_out(self) -> None:
        case, report = self.case, self.case.reports[-1]
        repaid = totals(
            ((layer.name, party), amount)
            for _, found in case.repayments.values()
            for layer in found.layers
            for party, amount in layer.repaid.items()
        )
        short, _ = case.paid_short(report.found.uncovered)
        self.lines = [*self.fixed_lines, *self._shared_lines(short, repaid)]
        nets = totals((party, amount) for party, _, amount in self.lines)
        beyond = report.found.uncovered - sum(short.values())
        for tag, wanted in self._postings(repaid, beyond, nets[HOUSE]).items():
            self.restate(tag, self.settlement, wanted)

        ordered = totals((debt.member, debt.row.amount) for debt in self.of_kind("funds"))
        for member in sorted({*nets, *ordered} - {HOUSE}):
            self.issue(
                member, "funds", self.settlement, nets[member] - ordered[member], self.due_at
            )
        self.due_at = None
        fill_margins(self)

    def _withheld(self) -> dict[str, int]:
        """SGF row 8: the haircut as it was first made."""
        first = self.case.reports[0].used()
        return next((used for layer, used in first if layer.source == "haircut"), {})

    def _shared_lines(self, short: dict[str, int], repaid: Counter[tuple[str, str]]) -> list[Line]:
        lines: list[Line] = [(party, "short", amount) for party, amount in short.items()]
        back = totals((call.member, call.paid + call.set_off) for call in self.of_kind("call"))
        for layer, used in self.case.reports[-1].used():
            borne = {party: amount - repaid[layer.name, party] for party, amount in used.items()}
            if layer.source in CALLED:
                back.subtract(borne)
            elif layer.source == "haircut":
                lines += [(party, "haircut", amount) for party, amount in borne.items()]
        lines += [(party, "call_back", -amount) for party, amount in back.items()]
        lines += [(party, "withheld", -amount) for party, amount in self._withheld().items()]
        for client, (margin, loss) in self.kept_apart().items():
            lines.append((client, "client", -max(margin - loss, 0)))
        for (name, party), amount in repaid.items():
            if name == PAID_SHORT:
                lines.append((party, "recovered", -amount))
        return lines

    def _postings(
        self, repaid: Counter[tuple[str, str]], beyond: int, house_pays: int
    ) -> dict[str, dict[str, int]]:
        """By tag: what each account should have given to the settlement account."""
        report, recovered = self.case.reports[-1], sum(self.case.recoveries)
        drawn, back = Counter[str](), Counter[str]()
        for layer, used in report.used():
            for party, amount in used.items():
                if amount and layer.source not in (*CALLED, "haircut"):
                    drawn[layer.stakes[party].account] += amount
                    back[layer.stakes[party].account] -= repaid[layer.name, party]
        back[OUTSIDE] -= repaid[BEYOND, HOUSE]
        back[self.estate("surplus")] -= recovered - repaid.total()
        return {
            "appropriation": drawn,
            "calls": totals((call.row.account, call.paid) for call in self.of_kind("call")),
            "haircut": {OUTSIDE: sum(self._withheld().values())},
            "clients": {self.estate(code): n for code, (n, _) in self.kept_apart().items()},
            "uncovered": {OUTSIDE: beyond},
            "costs": {OUTSIDE: house_pays - self.costs()},
            "gain": {self.estate("surplus"): -report.found.gain},
            "recovered": {OUTSIDE: recovered},
            "repaid": back,
        }


class SegmentAccounts(WaterfallAccounts[SegmentReplay]):
    def hand_over(self) -> None:
        case = self.case
        self.pay_for(Placement(win.bidder, win.units, win.price, "won") for _, win in case.wins)
        if case.allowed_for == case.unsold():
            self.fixed_lines.append((HOUSE, "units", -money(case.terms["enter-loss"]["amount"])))
