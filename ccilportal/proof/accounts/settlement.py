"""Debts of those who failed, passed on as they are paid: the money of a close-out."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, TypeVar

from ccilportal.proof.accounts.base import Accounts
from ccilportal.proof.accounts.books import OUTSIDE, Debt, cash
from ccilportal.proof.casefile import CaseFile
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.inputs import Inputs, Share
from ccilportal.proof.replay.base import Replay, money
from ccilportal.proof.replay.closeout import CloseOutReplay
from ccilportal.proof.times import LONGEST_CLOSURE, end_of
from ccilportal.rulebook.closeout import ClosedOut
from ccilportal.rulebook.instalments import next_shares
from ccilportal.rulebook.shares import pro_rata

Case = TypeVar("Case", bound=Replay)


class SettlementAccounts(Accounts[Case]):
    def __init__(self, file: CaseFile, inputs: Inputs) -> None:
        super().__init__(file, inputs)
        self.currency = file.opening.terms["currency"] if file.kind == "shortage" else "INR"
        self.due: dict[str, int] = {}
        """What each member is to get, in all, of the interest or of the close-out loss."""
        self.had: Counter[str] = Counter()
        self.good_value: set[str] = set()

    def decided(self, step: str, terms: Any) -> None:
        super().decided(step, terms)
        if step == "correct-settlement-payment":
            self.taken_back(self.debts[terms["obligation"]])
        elif step == "write-off-debts":
            overdue = [d for d in self.debts.values() if d.row.amount > 0 and d.outstanding]
            self.write_off([debt for debt in overdue if debt.row.due_at <= self.now])

    def write_off(self, debts: list[Debt]) -> None:
        for debt in debts:
            if debt.row.kind == "funds":
                self.post(OUTSIDE, self.settlement, debt.outstanding, self.currency)
            debt.lapsed = True

    def taken_back(self, debt: Debt) -> None:
        if debt.row.kind in ("interest", "close_out") and self.waiting(debt.row.kind) < 0:
            self.share_again(debt.row.kind)

    def by_member(self, kind: str) -> dict[str, Debt]:
        return {debt.member: debt for debt in self.of_kind(kind) if not debt.replaced}

    def collect(self, kind: str, terms: Any) -> None:
        for member, amount in terms["amounts"].items():
            self.pay(self.by_member(kind)[member], money(amount))

    def waiting(self, kind: str) -> int:
        return sum(x.paid + x.set_off for x in self.by_member(kind).values()) - self.had.total()

    def pass_on(self, kind: str) -> None:
        """All that is paid in and not yet passed on."""
        self._give(kind, next_shares(self.waiting(kind), self.due, self.had))

    def share_again(self, kind: str) -> None:
        shares = Counter(pro_rata(self.had.total() + self.waiting(kind), self.due))
        shares.subtract(self.had)
        self._give(kind, shares)

    def _give(self, kind: str, shares: Mapping[str, int]) -> None:
        """Their pay day is the file's, within reason."""
        day = self.unshared[0].date if self.unshared and any(shares.values()) else self.today
        require(
            self.today <= day <= self.today + LONGEST_CLOSURE,
            f"{self.cause} is not passed on by the next business day.",
        )
        self.pay_out(kind, shares, day, self.good_value)
        self.had.update(shares)

    def pay_out(
        self, kind: str, shares: Mapping[str, int], day: date, back_valued: Collection[str] = ()
    ) -> None:
        for member, amount in shares.items():
            if not amount:
                continue
            # In any order: PostgreSQL gives the portal a day's nets in an order of its own.
            due = member, kind, day, amount
            same = (row for row in self.unshared if self._as_shown(row) == due)
            if not (row := next(same, None)):
                raise Fault(
                    f"{self.cause} gives {member} a share of {cash(amount, self.currency)}, "
                    "and the file has no such share on that day."
                )
            self.unshared.remove(row)
            if member in back_valued:
                self.post(self.settlement, OUTSIDE, amount, self.currency)
            else:
                self.issue(member, "funds", self.settlement, -amount, end_of(day), self.currency)

    def _as_shown(self, row: Share) -> tuple[str, str, date, int]:
        return self.file.members[row.member_id], row.kind, row.date, row.amount


class CloseOutAccounts(SettlementAccounts[CloseOutReplay]):
    def decided(self, step: str, terms: Any) -> None:
        super().decided(step, terms)
        if step == "recover-loss":
            self.collect("close_out", terms)
            self.pass_on("close_out")

    def worked(self, found: ClosedOut) -> None:
        if self.case.step == "fix-losses":
            self.due = found.due
            claim = sum(found.due.values())
            self.issue(self.case.defaulter, "close_out", self.settlement, claim, None)
