"""The money of a shortage: credit, what is held, the sale, and interest."""

from collections import Counter
from datetime import date
from typing import Any

from ccilportal.proof.accounts.books import OUTSIDE, Debt
from ccilportal.proof.accounts.settlement import SettlementAccounts
from ccilportal.proof.casefile import Transfer
from ccilportal.proof.fault import require
from ccilportal.proof.replay.base import money
from ccilportal.proof.replay.shortage import OWN_MONEY, ShortageReplay
from ccilportal.proof.times import end_of, noon
from ccilportal.rulebook.days import is_business_day, next_business_day
from ccilportal.rulebook.records import Rate, load
from ccilportal.rulebook.recover import Repayment
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.shortage import Apportionment, equivalent

CREDIT = "outside/credit/"


class ShortageAccounts(SettlementAccounts[ShortageReplay]):
    retains = restating = False
    sold_at = ""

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
            case "correct-shortage" | "withdraw-shortage" | "record-failure":
                self.restating = self.case.fixed
                if not self.case.fixed:
                    for debt in self.debts.values():
                        debt.void()
                    self._hold()

    def happened(self, verb: str) -> None:
        super().happened(verb)
        case = self.case
        if verb == "shortage.fixed":
            due_at = noon(next_business_day(case.date, case.facts.holidays))
            for member, amount in case.failed.items():
                self.issue(member, "shortfall", self.settlement, amount, due_at, self.currency)
        self.retains |= verb == "shortage.retained"
        if verb in ("shortage.fixed", "shortage.retained"):
            self._hold()

    def taken_back(self, debt: Debt) -> None:
        """The clearing house advances what was passed on of a shortfall, which is secured again."""
        if debt.replaced:
            self._no_longer_credit(debt.member)
        super().taken_back(debt)
        if debt.row.kind != "shortfall":
            return
        if release := self.by_member("counter_value").get(debt.member):
            release.void()
        owed = sum(each.unmet for each in self.by_member("shortfall").values())
        lent = self._lent().total() - self.held[OWN_MONEY, self.currency]
        lacking = owed - self.case.short.total() - lent
        self.post(OWN_MONEY, self.settlement, max(lacking, 0), self.currency)
        self._hold()

    def _no_longer_credit(self, member: str) -> None:
        """Interest that counted toward a later charge, or was refunded, had not been paid."""
        refunded = money(self.case.terms["correct-settlement-payment"]["amount"])
        if debt := self.by_member("interest").get(member):
            paid = sum(x.paid for x in self.of_kind("interest") if x.member == member) - debt.paid
            refunded -= max(debt.set_off - paid, 0)
            debt.set_off = min(debt.set_off, paid)
        self.issue(member, "funds", self.settlement, refunded, None, self.currency)

    def _hold(self) -> None:
        """SH v and vi: the other currency, of those that owe and for those that are short."""
        case, wanted = self.case, {}
        if not case.fixed:
            wanted = {a: 0 for a, _ in self.held if a.startswith(("withheld/", "retained/"))}
        for member, debt in self.by_member("shortfall").items():
            if debt.unmet and not self.sold_at:
                wanted[self._withheld(member)] = case.counter_value(member)
        for member, short in case.short.items() if case.fixed and self.retains else ():
            worth = equivalent(short, self.currency, case.given.rate)
            wanted[f"retained/{self.file.matter}/{member}"] = worth
        for account, amount in wanted.items():
            self.post(OUTSIDE, account, amount - self.held[account, case.other], case.other)

    def worked(self, found: Apportionment | Repayment) -> None:
        if isinstance(found, Repayment):
            self._repay(found)
        elif not self.case.fixed:
            self._draw(found)
        elif self.restating:
            self.restating = False
            self._hold()
        else:
            self._charge(found.interest)

    def _charge(self, interest: dict[str, int]) -> None:
        """What was paid toward an earlier charge counts toward this one, or comes back."""
        self.due, day = interest, self._pay_day()
        paid = Counter({m: x.paid + x.set_off for m, x in self.by_member("interest").items()})
        written_off = {m for m, debt in self.by_member("interest").items() if debt.lapsed}
        for debt in self.of_kind("interest"):
            debt.void()
        due_at = noon(next_business_day(day, self.case.facts.holidays))
        for member, amount in pro_rata(sum(interest.values()), self.case.failed).items():
            self.issue(member, "interest", self.settlement, amount, due_at, self.currency)
            if amount:
                debt = self.by_member("interest")[member]
                debt.set_off, debt.lapsed = min(amount, paid[member]), member in written_off
            refund = min(amount - paid[member], 0)
            self.issue(member, "funds", self.settlement, refund, end_of(day), self.currency)
        if any(self.had.values()):
            self.share_again("interest")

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
        elif case.step == "correct-sale":
            self._correct_sale(day)
        for account, amount in (lines.repaid | house.repaid).items():
            self.post(self.settlement, account, amount, self.currency)
        self.pay_out("shortfall", members.repaid, day)
        for member, debt in self.by_member("shortfall").items():
            if not debt.unmet and member not in self.by_member("counter_value"):
                account = self._withheld(member)
                held = self.held[account, case.other]
                self.issue(member, "counter_value", account, -held, end_of(day), case.other)
        self._hold()

    def _correct_sale(self, day: date) -> None:
        case, proceeds, met = self.case, 0, 0
        before, self.sold_at = self.sold_at, case.terms["correct-sale"]["rate"]
        for member in case.sold:
            debt = self.by_member("shortfall")[member]
            fetched = case.fetched(member, self.sold_at) - case.fetched(member, before)
            toward_debt, debt.set_off = case.raised[member] - debt.set_off, case.raised[member]
            surplus = fetched - toward_debt
            self.issue(member, "funds", self.settlement, -surplus, end_of(day), self.currency)
            proceeds, met = proceeds + fetched, met + toward_debt
        self.post(OUTSIDE, self.settlement, proceeds, self.currency)
        self.post(OWN_MONEY, self.settlement, max(-met, 0), self.currency)

    def _sell(self, found: Repayment, day: date) -> None:
        """SH viii. The clearing house advances what members would still lack."""
        case, proceeds, raised = self.case, 0, 0
        self.sold_at = case.terms["sell-withheld"]["rate"]
        rate = load(Rate, self.sold_at)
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
