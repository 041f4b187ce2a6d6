"""What the accounts of every kind of case have: payments, their corrections, and the close."""

from collections import Counter
from typing import Any, Generic, TypeVar

from ccilportal.proof.accounts.books import Books, cash
from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.inputs import Inputs
from ccilportal.proof.replay.base import HOUSE, Replay, money
from ccilportal.proof.steps import REOPENING, WITHDRAWALS

Case = TypeVar("Case", bound=Replay)
Line = tuple[str, str, int]
"""A party, a kind of line, and what the party pays (+) or receives (-)."""


class Accounts(Books, Generic[Case]):
    case: Case

    def __init__(self, file: CaseFile, inputs: Inputs) -> None:
        super().__init__(file, inputs)
        self.settlement, self.closed = file.settlement_account, False
        self.lines: list[Line] = []
        self.unshared = list(inputs.shares)
        self.notes: list[str] = []

    def decided(self, step: str, terms: Any) -> None:
        self.closed &= step not in REOPENING
        match step:
            case "record-payments":
                for number, amount in terms["amounts"].items():
                    self.pay(self.debts[int(number)], money(amount))
            case "correct-payment" | "correct-settlement-payment":
                self.pay(self.debts[terms["obligation"]], -money(terms["amount"]))
            case "close-case" | "close-settlement-case":
                self.closed = True
            case _ if step in WITHDRAWALS:
                self.closed = True

    def happened(self, verb: str) -> None:
        """Any other event of the trail."""
        if verb == "payments.netted":
            self._net_off()

    def _net_off(self) -> None:
        orders = sorted(self.of_kind("funds"), key=lambda debt: debt.row.id)
        for pay_in in (each for each in orders if each.row.amount > 0):
            for pay_out in (x for x in orders if x.row.amount < 0 and x.member == pay_in.member):
                met = min(pay_in.outstanding, pay_out.outstanding)
                pay_in.set_off += met
                pay_out.set_off += met

    def worked(self, found: Any) -> None:
        """A working was checked, and gave this."""

    def finish(self) -> None:
        self.check_nothing_is_left()
        require(not self.unshared, "A member was given a share that follows from nothing.")
        require(self.file.closed == self.closed, "The decisions differ on whether it is closed.")
        due = Counter(line for line in self.lines if line[2])
        shown = Counter(
            (self.file.members[row.member_id] if row.member_id else HOUSE, row.kind, row.amount)
            for row in self.inputs.lines
            if row.amount
        )
        for party, kind, amount in due - shown:
            raise Fault(f"The statement of {party} lacks its {kind} line of {cash(amount)}.")
        for party, kind, amount in shown - due:
            raise Fault(f"The statement of {party} has a {kind} line of {cash(amount)} too many.")
