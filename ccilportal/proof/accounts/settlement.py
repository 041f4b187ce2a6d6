"""The money of a shortage and of a close-out: debts of those who failed, passed on as paid."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date
from typing import Any, TypeVar

from ccilportal.proof.accounts.base import Accounts
from ccilportal.proof.accounts.books import OUTSIDE, Debt, cash
from ccilportal.proof.casefile import CaseFile, Transfer
from ccilportal.proof.fault import Fault, require
from ccilportal.proof.inputs import Inputs, Share
from ccilportal.proof.replay.base import Replay, money
from ccilportal.proof.replay.closeout import CloseOutReplay
from ccilportal.proof.replay.shortage import OWN_MONEY, ShortageReplay
from ccilportal.proof.times import LONGEST_CLOSURE, end_of, noon
from ccilportal.rulebook.closeout import ClosedOut
from ccilportal.rulebook.days import is_business_day, next_business_day
from ccilportal.rulebook.instalments import next_shares
from ccilportal.rulebook.records import Rate, load
from ccilportal.rulebook.recover import Repayment
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.shortage import Apportionment, equivalent

Case = TypeVar("Case", bound=Replay)
CREDIT = "outside/credit/"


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
        if step == "write-off-debts":
            overdue = [d for d in self.debts.values() if d.row.amount > 0 and d.outstanding]
            self.write_off([debt for debt in overdue if debt.row.due_at <= self.now])

    def write_off(self, debts: list[Debt]) -> None:
        for debt in debts:
            debt.lapsed = True

    def by_member(self, kind: str) -> dict[str, Debt]:
        return {debt.member: debt for debt in self.of_kind(kind)}

    def collect(self, kind: str, terms: Any) -> None:
        self.closed = False
        for member, amount in terms["amounts"].items():
            self.pay(self.by_member(kind)[member], money(amount))

    def pass_on(self, kind: str) -> None:
        """All that is paid in and not yet passed on. Its pay day is the file's, within reason."""
        waiting = sum(debt.paid for debt in self.of_kind(kind)) - self.had.total()
        shares = next_shares(waiting, self.due, self.had)
        day = self.unshared[0].date if self.unshared else self.today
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


class ShortageAccounts(SettlementAccounts[ShortageReplay]):
    def decided(self, step: str, terms: Any) -> None:
        super().decided(step, terms)
        match step:
            case "replenish":
                self.collect("shortfall", terms)
            case "recover-interest":
                self.collect("interest", terms)
                self.pass_on("interest")
            case "choose-compensation" if terms["good_value"]:
                self.good_value.add(terms["member"])
            case "choose-compensation":
                self.good_value.discard(terms["member"])

    def happened(self, verb: str) -> None:
        if verb != "shortage.fixed":
            return
        case = self.case
        due_at = noon(next_business_day(case.date, case.facts.holidays))
        for member, amount in case.failed.items():
            self.post(OUTSIDE, self._withheld(member), case.counter_value(member), case.other)
            self.issue(member, "shortfall", self.settlement, amount, due_at, self.currency)

    def worked(self, found: Apportionment | Repayment) -> None:
        if isinstance(found, Repayment):
            self._repay(found)
        elif not self.case.fixed:
            self._draw(found)
        else:
            self.due = found.interest
            due_at = noon(next_business_day(self._pay_day(), self.case.facts.holidays))
            for member, amount in pro_rata(sum(self.due.values()), self.case.failed).items():
                self.issue(member, "interest", self.settlement, amount, due_at, self.currency)

    def write_off(self, debts: list[Debt]) -> None:
        super().write_off(debts)
        if any(debt.row.kind == "shortfall" for debt in debts):
            for line, amount in self._lent().items():
                self.post(OWN_MONEY, line, amount, self.currency)

    def _withheld(self, member: str) -> str:
        return f"withheld/{self.file.matter}/{member}"

    def _lent(self) -> Counter[str]:
        """What the case has from each line of credit."""
        return Counter({a: -n for (a, _), n in self.held.items() if a.startswith(CREDIT)})

    def _pay_day(self) -> date:
        holidays = self.case.facts.holidays
        today = self.case.today
        day = today if is_business_day(today, holidays) else next_business_day(today, holidays)
        return max(day, next_business_day(self.case.date, holidays))

    def _draw(self, found: Apportionment) -> None:
        """SH i. Which lines had room, only the ledger tells: it is their sum that must agree."""
        before = self._lent().total() - self.held[OWN_MONEY, self.currency]
        own = found.unallocated + self.held[OWN_MONEY, self.currency]
        self.post(OWN_MONEY, self.settlement, own, self.currency)
        later = (w.facts for w in self.file.workings if w.number > self.case.working.number)
        end = next((facts.transfer for facts in later if facts), None)

        def is_a_draw(t: Transfer) -> bool:
            line, other = sorted((t.source, t.target))
            in_time = end is None or t.number <= end
            return (
                line.startswith(CREDIT)
                and (other, t.obligation) == (self.settlement, None)
                and in_time
            )

        while self.take_next(is_a_draw, self.currency):
            pass
        require(
            self._lent().total() == found.credit_drawn and not -self._lent(),
            f"The ledger does not draw the credit that {self.cause} gives.",
        )
        more = found.credit_drawn + found.unallocated - before
        self.post(self.settlement, OUTSIDE, more, self.currency)

    def _repay(self, found: Repayment) -> None:
        case, day = self.case, self._pay_day()
        house, lines, members = found.layers
        if case.step == "sell-withheld":
            self._sell(found, day)
        for account, amount in (lines.repaid | house.repaid).items():
            self.post(self.settlement, account, amount, self.currency)
        self.pay_out("shortfall", members.repaid, day)
        for member, debt in self.by_member("shortfall").items():
            if not debt.unmet and member not in self.by_member("counter_value"):
                account = self._withheld(member)
                held = self.held[account, case.other]
                self.issue(member, "counter_value", account, -held, end_of(day), case.other)

    def _sell(self, found: Repayment, day: date) -> None:
        """SH viii. The clearing house advances what members would still lack."""
        case, proceeds, raised = self.case, 0, 0
        rate = load(Rate, case.terms["sell-withheld"]["rate"])
        for member, debt in self.by_member("shortfall").items():
            if not debt.unmet:
                continue
            held = self.held[self._withheld(member), case.other]
            self.post(self._withheld(member), OUTSIDE, held, case.other)
            fetched = equivalent(held, case.other, rate)
            met = min(fetched, debt.unmet)
            self.issue(member, "funds", self.settlement, met - fetched, end_of(day), self.currency)
            debt.set_off += met
            proceeds, raised = proceeds + fetched, raised + met
        self.post(OUTSIDE, self.settlement, proceeds, self.currency)
        advance = max(sum(found.layers[-1].repaid.values()) - raised, 0)
        self.post(OWN_MONEY, self.settlement, advance, self.currency)
