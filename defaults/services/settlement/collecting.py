"""Money in from whoever failed, out to whoever is owed it, and the end of what will not come."""

from collections.abc import Collection, Mapping
from dataclasses import field
from typing import ClassVar

from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import confirm, issue
from ccilportal.members.services.notices import tell_members
from ccilportal.rulebook.instalments import next_shares
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Case, Share
from defaults.queries.settlement import DEBTS, SettlementCase, end_of, still_owed
from defaults.queries.shortage import OWN_MONEY, Shortage
from defaults.reports.settlement import shares_table
from defaults.services.corrections import CorrectPayment
from defaults.services.ending import CloseCase
from defaults.services.settlement.steps import S, SettlementStep

WAITING = "Money has come in that is not yet passed on. Do that first."


def pay_out(s: SettlementCase, kind: str, shares: Mapping[str, int], reason: str) -> None:
    """Keep each member's share, and order it paid."""
    shares = {code: amount for code, amount in shares.items() if amount}
    Share.objects.bulk_create(
        Share(case=s.case, kind=kind, member=s.members[code], date=s.pay_day, amount=amount)
        for code, amount in shares.items()
    )
    meets, back_valued = accounts.settlement(s.matter), s.in_good_value(kind) & shares.keys()
    moves = [Move(meets, accounts.OUTSIDE, shares[c], f"Good value for {c}") for c in back_valued]
    post(s.matter, sorted(moves), currency=s.currency)
    text = f"{s.case}: back-valuation is ordered for you"
    tell_members(s.matter, [s.members[c] for c in back_valued], text, s.case.statement_url)
    orders = (
        Obligation(
            member=s.members[code],
            kind=Obligation.Kind.FUNDS,
            reason=reason,
            currency=s.currency,
            account=meets,
            amount=-amount,
            due_at=end_of(s.pay_day),
        )
        for code, amount in shares.items()
        if code not in back_valued
    )
    issue(s.matter, orders)


class Collect(SettlementStep[S]):
    """Records what debtors have paid, and passes it on with any that was confirmed elsewhere."""

    debt: ClassVar[str]
    nothing_owed: ClassVar[str]
    why: ClassVar[str]
    """The reason on each pay-out."""

    amounts: dict[str, Amount] = field(default_factory=dict)
    reference: str = ""

    @classmethod
    def owing(cls, s: S) -> dict[str, int]:
        return {code: n for code, debt in s.debts(cls.debt).items() if (n := still_owed(debt))}

    @classmethod
    def obstacle(cls, s: S) -> str:
        """Money can come long after it was written off, so this reopens a closed case."""
        return "" if cls.owing(s) or s.waiting(cls.debt) else cls.nothing_owed

    @classmethod
    def likely_cost(cls, s: S) -> str:
        if waiting := s.waiting(cls.debt):
            return f"{s.money(waiting)} has come in, and waits to be passed on."
        return f"{s.money(sum(cls.owing(s).values()))} is owed."

    def total(self, s: S) -> int:
        return s.waiting(self.debt) + sum(self.amounts.values())

    def plan(self, s: S) -> Blocks:
        for code, amount in self.amounts.items():
            if not 0 < amount <= (owed := self.owing(s).get(code, 0)):
                debtor = s.members.get(code, code)
                message = f"{debtor} owes {s.money(owed)}. Enter an amount above zero, up to that."
                raise Refusal("overpaid", message, field=f"amount-{code}")
        if not self.total(s):
            raise Refusal("nothing_to_do", "Enter what has been paid.")
        facts = {f"From {s.name(code)}": s.money(n) for code, n in self.amounts.items()}
        if waiting := s.waiting(self.debt):
            facts["Confirmed earlier"] = s.money(waiting)
        if self.reference:
            facts["Reference"] = self.reference
        return [Facts(facts), *self.sharing(s, self.total(s))]

    def apply(self, s: S, by: Person) -> None:
        total = self.total(s)
        for code, amount in self.amounts.items():
            debt = s.debts(self.debt)[code]
            debt.lapsed = False  # Not saved: the rest of it stays written off.
            confirm(debt, amount, self.reference)
        s.case.closed_at = None
        s.case.save()
        self.pass_on(s, total)

    def sharing(self, s: S, total: int) -> Blocks:
        shares = next_shares(total, s.due(self.debt), s.had(self.debt))
        return [shares_table("Who is paid", s, self.debt, shares)]

    def pass_on(self, s: S, total: int) -> None:
        pay_out(s, self.debt, next_shares(total, s.due(self.debt), s.had(self.debt)), self.why)


class WriteOffDebts(SettlementStep[SettlementCase]):
    slug = "write-off-debts"
    title = "Write off what is overdue"
    about = "So that the case can close. Money that comes later is still passed on."

    reason: str

    @staticmethod
    def overdue(s: SettlementCase) -> list[Obligation]:
        return [o for o in s.obligations if o.amount > 0 and o.is_overdue(s.now)]

    @classmethod
    def not_yet(cls, s: SettlementCase) -> str:
        if isinstance(s, Shortage) and s.owed and not s.day.sold_at_rate:
            return "What was withheld must be sold first."
        if s.has_money_waiting:
            return WAITING
        return "" if cls.overdue(s) else "No debt is overdue."

    def topic(self) -> str:
        return ""

    def plan(self, s: SettlementCase) -> Blocks:
        facts = {str(debt): s.money(debt.outstanding) for debt in self.overdue(s)}
        text = "Members get interest and close-out losses only as far as they are recovered."
        if lent := sum(self._lines(s).values()):
            text = f"The clearing house repays {s.money(lent)} of credit with its own money."
        return [Facts({**facts, "Reason": self.reason}), Text(text, "warning")]

    def apply(self, s: SettlementCase, by: Person) -> None:
        moves = [Move(OWN_MONEY, line, n, "Written off") for line, n in self._lines(s).items()]
        post(s.matter, moves, currency=s.currency)
        s.matter.obligations.filter(pk__in=[o.pk for o in self.overdue(s)]).update(lapsed=True)

    def _lines(self, s: SettlementCase) -> dict[str, int]:
        lost = any(debt.kind == Obligation.Kind.SHORTFALL for debt in self.overdue(s))
        if not (lost and isinstance(s, Shortage)):
            return {}
        return {account: n for account, n in s.lent.items() if account != OWN_MONEY}


class CorrectSettlementPayment(CorrectPayment):
    slug = "correct-settlement-payment"
    kinds: ClassVar[Collection[str]] = Case.IN_SETTLEMENT

    def plan(self, s: SettlementCase) -> Blocks:  # type: ignore[override]
        plan = super().plan(s)
        [wrong] = [each for each in s.obligations if each.pk == self.obligation]
        if wrong.kind in DEBTS and self.amount > (most := self._not_passed_on(s, wrong)):
            message = f"Only {s.money(most)} can be taken back. The rest has been passed on."
            raise Refusal("passed_on", message, field="amount")
        return plan

    @staticmethod
    def _not_passed_on(s: SettlementCase, debt: Obligation) -> int:
        """Another debtor's waiting money is no reason to revive a debt whose security is freed."""
        freed = debt.member.code in s.debts(Obligation.Kind.COUNTER_VALUE)
        return 0 if freed and debt.kind == Obligation.Kind.SHORTFALL else s.waiting(debt.kind)


class CloseSettlementCase(CloseCase):
    slug = "close-settlement-case"
    about = "A member in default stays so until it is reinstated."
    kinds: ClassVar[Collection[str]] = Case.IN_SETTLEMENT

    @classmethod
    def not_yet(cls, s: SettlementCase) -> str:  # type: ignore[override]
        return WAITING if s.has_money_waiting else super().not_yet(s)

    def plan(self, s: SettlementCase) -> Blocks:  # type: ignore[override]
        lost = sum(still_owed(o) for o in s.obligations if o.lapsed)
        return [
            Text(f"No payment is awaited. {s.money(lost) if lost else 'Nothing'} is written off.")
        ]
