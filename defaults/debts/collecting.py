"""Money in from whoever failed, out to whoever is owed it, and the end of what will not come."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import field
from typing import Any, ClassVar

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import reason_field
from ccilportal.core.models import Person
from ccilportal.core.slips import compares, repeated
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.forms.payments import DebtsForm
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import confirm, issue
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.instalments import next_shares
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import pro_rata
from defaults.cases.closing import CloseCase
from defaults.debts.facts import OWN_MONEY, DebtFacts, end_of, still_owed
from defaults.debts.reports import shares_table
from defaults.debts.steps import S, SettlementStep, amount_field
from defaults.models import Case, Share

WAITING = "Money has come in that is not yet passed on. Do that first."


def pay_out(facts: DebtFacts, kind: str, shares: Mapping[str, int], reason: str) -> None:
    """Record each member's share, and order it paid."""
    settlement, in_good_value = accounts.settlement(facts.matter), facts.in_good_value(kind)
    records, orders, moves, back_valued = [], [], [], []
    for code, amount in shares.items():
        if not amount:
            continue
        member = facts.members[code]
        records.append(
            Share(case=facts.case, kind=kind, member=member, date=facts.pay_day, amount=amount)
        )
        if code in in_good_value:
            # SH ix: its share pays the correspondent to back-date its dollars, and not the member.
            moves.append(Move(settlement, accounts.OUTSIDE, amount, f"Good value for {member}"))
            back_valued.append(member)
            continue
        order = Obligation(
            member=member,
            kind=Obligation.Kind.FUNDS,
            reason=reason,
            currency=facts.currency,
            account=settlement,
            amount=-amount,
            due_at=end_of(facts.pay_day),
        )
        orders.append(order)

    Share.objects.bulk_create(records)
    post(facts.matter, sorted(moves), currency=facts.currency)
    text = f"{facts.case}: back-valuation is ordered for you"
    notify_members(facts.matter, back_valued, text, facts.case.statement_url)
    issue(facts.matter, orders)


def share_again(facts: DebtFacts, kind: str, reason: str) -> None:
    """After a correction, members are paid the difference in their shares, or pay it back."""
    had = facts.had(kind)
    shares = Counter(pro_rata(had.total() + facts.waiting(kind), facts.due(kind)))
    shares.subtract(had)
    pay_out(facts, kind, shares, reason)


class Collect(SettlementStep[S]):
    """Records what debtors have paid, and passes it on with any that was confirmed elsewhere."""

    reopens: ClassVar[bool] = True
    debt: ClassVar[str]
    nothing_owed: ClassVar[str]
    why: ClassVar[str]
    """The reason on each pay-out."""

    amounts: dict[str, Amount] = field(default_factory=dict)
    reference: str = ""

    @classmethod
    def owing(cls, facts: S) -> dict[str, int]:
        return {code: n for code, debt in facts.debts(cls.debt).items() if (n := still_owed(debt))}

    @classmethod
    def obstacle(cls, facts: S) -> str:
        """Money can come long after it was written off, so this reopens a closed case."""
        return "" if cls.owing(facts) or facts.waiting(cls.debt) else cls.nothing_owed

    @classmethod
    def likely_cost(cls, facts: S) -> str:
        if waiting := facts.waiting(cls.debt):
            return f"{facts.money(waiting)} has come in, and waits to be passed on."
        return f"{facts.money(sum(cls.owing(facts).values()))} is owed."

    def total(self, facts: S) -> int:
        return facts.waiting(self.debt) + sum(self.amounts.values())

    def plan(self, facts: S) -> Blocks:
        for code, amount in self.amounts.items():
            if not 0 < amount <= (owed := self.owing(facts).get(code, 0)):
                debtor = facts.members.get(code, code)
                message = (
                    f"{debtor} owes {facts.money(owed)}. Enter an amount above zero, up to that."
                )
                raise Refusal("overpaid", message, field=f"amount-{code}")
        if not self.total(facts):
            raise Refusal("nothing_to_do", "Enter what has been paid.")
        details = {f"From {facts.name(code)}": facts.money(n) for code, n in self.amounts.items()}
        if waiting := facts.waiting(self.debt):
            details["Confirmed earlier"] = facts.money(waiting)
        if self.reference:
            details["Reference"] = self.reference
        return [Facts(details), *self.sharing(facts, self.total(facts))]

    @compares("amounts")
    def with_earlier_instalments(self, facts: S) -> Iterator[str]:
        if self.amounts:
            yield repeated(self, facts.matter, "amounts", "reference")

    def apply(self, facts: S, by: Person) -> None:
        total = self.total(facts)
        for code, amount in self.amounts.items():
            debt = facts.debts(self.debt)[code]
            debt.lapsed = False  # Not saved: the rest of it stays written off.
            confirm(debt, amount, self.reference)
        self.pass_on(facts, total)

    def sharing(self, facts: S, total: int) -> Blocks:
        shares = next_shares(total, facts.due(self.debt), facts.had(self.debt))
        return [shares_table("Who is paid", facts, self.debt, shares)]

    def pass_on(self, facts: S, total: int) -> None:
        pay_out(
            facts,
            self.debt,
            next_shares(total, facts.due(self.debt), facts.had(self.debt)),
            self.why,
        )


class WriteOffDebts(SettlementStep[DebtFacts]):
    slug = "write-off-debts"
    title = "Write off what is overdue"
    about = "So that the case can close. Money that comes later is still passed on."
    remedy = corrected_by(
        "replenish", "A debt that is paid after all is recorded like any other, and is passed on."
    )

    reason: str

    @staticmethod
    def overdue(facts: DebtFacts) -> list[Obligation]:
        return [o for o in facts.obligations if o.amount > 0 and o.is_overdue(facts.now)]

    @classmethod
    def not_yet(cls, facts: DebtFacts) -> str:
        if facts.has_unsold_security:
            return "What was withheld must be sold first."
        if facts.has_money_waiting:
            return WAITING
        return "" if cls.overdue(facts) else "No debt is overdue."

    def topic(self) -> str:
        return ""

    def plan(self, facts: DebtFacts) -> Blocks:
        details = {str(debt): facts.money(debt.outstanding) for debt in self.overdue(facts)}
        text = "Members get interest and close-out losses only as far as they are recovered."
        if lent := sum(self._lines(facts).values()):
            text = f"The clearing house repays {facts.money(lent)} of credit with its own money."
        return [Facts({**details, "Reason": self.reason}), Text(text, "warning")]

    def apply(self, facts: DebtFacts, by: Person) -> None:
        moves = [Move(OWN_MONEY, line, n, "Written off") for line, n in self._lines(facts).items()]
        for each in self.overdue(facts):
            if each.kind == Obligation.Kind.FUNDS:  # Asked back by a correction, and spent since.
                moves.append(Move(accounts.OUTSIDE, each.account, each.outstanding, "Written off"))
        post(facts.matter, moves, currency=facts.currency)
        facts.matter.obligations.filter(pk__in=[o.pk for o in self.overdue(facts)]).update(
            lapsed=True
        )

    def _lines(self, facts: DebtFacts) -> dict[str, int]:
        lost = any(debt.kind == Obligation.Kind.SHORTFALL for debt in self.overdue(facts))
        return facts.owed_to_lenders() if lost else {}


class CloseSettlementCase(CloseCase):
    slug = "close-settlement-case"
    about = "A member in default stays so until it is reinstated."
    remedy = corrected_by(
        "correct-settlement-payment", "Any late entry or correction reopens the case."
    )
    kinds: ClassVar[Collection[str]] = Case.IN_SETTLEMENT

    @classmethod
    def not_yet(cls, facts: DebtFacts) -> str:  # type: ignore[override]
        return WAITING if facts.has_money_waiting else super().not_yet(facts)

    def plan(self, facts: DebtFacts) -> Blocks:  # type: ignore[override]
        lost = sum(still_owed(o) for o in facts.obligations if o.lapsed and o.counts)
        return [
            Text(
                f"No payment is awaited. {facts.money(lost) if lost else 'Nothing'} is written off."
            )
        ]


class CollectForm(DebtsForm[DebtFacts]):
    step: ClassVar[type[Collect[Any]]]
    row_heading = "Owed by"

    def prepare(self) -> None:
        facts = self.subject
        self.owing = self.step.owing(facts)
        for code, owed in self.owing.items():
            part = amount_field(facts.currency, "Or a part payment", required=False)
            self.add_debt(code, f"{facts.name(code)}: {facts.money(owed)}", part)

    def terms(self) -> Collect[Any]:
        paid = {
            code: amount
            for code, row in self.rows().items()
            if (amount := row["amount"] or row["whole"] * self.owing[code])
        }
        return self.step(paid, **self.values())


class WriteOffDebtsForm(StepForm[DebtFacts]):
    step = WriteOffDebts

    reason = reason_field()


class CloseSettlementCaseForm(StepForm[DebtFacts]):
    step = CloseSettlementCase
