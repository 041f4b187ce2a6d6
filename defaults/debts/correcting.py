"""Taking back a payment that was recorded in error, even if it has been passed on."""

from collections.abc import Collection
from typing import ClassVar

from ccilportal.core.models import Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue, void
from ccilportal.members.queries import next_noon
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.kinds import kind_of
from defaults.debts.collecting import WAITING, share_again
from defaults.debts.facts import DEBTS, OWN_MONEY, DebtFacts
from defaults.debts.steps import either_currency_field
from defaults.losses.payments import CorrectPayment, CorrectPaymentForm
from defaults.models import Case

INTEREST = Obligation.Kind.INTEREST


class CorrectSettlementPayment(CorrectPayment):
    """If it was passed on, members pay it back. For a shortfall the clearing house advances it."""

    slug = "correct-settlement-payment"
    remedy = corrected_by("record-payments")
    nets_off = True
    kinds: ClassVar[Collection[str]] = Case.IN_SETTLEMENT

    def plan(self, facts: DebtFacts) -> Blocks:  # type: ignore[override]
        replaced = [x.pk for x in facts.obligations if not x.counts and x.kind != INTEREST]
        if self.obligation in replaced:
            message = "A correction has replaced this order, and allowed for what was paid on it."
            raise Refusal("replaced", message, field="obligation")
        plan = super().plan(facts)
        if (release := self._release(facts)) and (release.paid or facts.security_is_sold):
            message = (
                f"{release.member} has had its counter-value back. Correct that payment first."
                if release.paid
                else "The sale left out its counter-value, which can no longer be withheld."
            )
            raise Refusal("passed_on", message, field="obligation")
        if release and facts.waiting(Obligation.Kind.SHORTFALL):
            raise Refusal("passed_on", WAITING)
        return plan

    def apply(self, facts: DebtFacts, by: Person) -> None:  # type: ignore[override]
        wrong, release = self._wrong(facts), self._release(facts)
        waiting = facts.waiting(Obligation.Kind.SHORTFALL)
        super().apply(facts, by)
        if release:
            void(facts.matter.obligations.filter(pk=release.pk))
        if not wrong.counts:
            self._no_longer_credit(facts, wrong)
        after = type(facts)(facts.case)
        if wrong.kind == Obligation.Kind.SHORTFALL:
            cause, passed_on = "Advanced for a payment that did not come", self.amount - waiting
            advance = Move(OWN_MONEY, accounts.settlement(facts.matter), max(passed_on, 0), cause)
            post(facts.matter, [advance], currency=facts.currency)
            kind_of(facts.case).on_debt_revived(facts.case)
        elif wrong.kind in DEBTS and after.waiting(wrong.kind) < 0:
            share_again(after, wrong.kind, "It was passed on, and had not been paid.")

    def _no_longer_credit(self, facts: DebtFacts, wrong: Obligation) -> None:
        """Interest was charged again, and this counted toward the new charge or was refunded."""
        uncredited = 0
        if debt := facts.debts(INTEREST).get(wrong.member.code):
            charges = facts.matter.obligations.filter(member=debt.member, kind=INTEREST)
            uncredited = max(debt.set_off - sum(x.paid for x in charges if not x.counts), 0)
            debt.set_off -= uncredited
            debt.save()
        order = Obligation(
            member=wrong.member,
            kind=Obligation.Kind.FUNDS,
            reason="You were refunded interest that you had not paid.",
            currency=facts.currency,
            account=wrong.account,
            amount=self.amount - uncredited,
            due_at=next_noon(facts.book, facts.currency),
        )
        issue(facts.matter, [order])

    def _wrong(self, facts: DebtFacts) -> Obligation:
        return next(each for each in facts.obligations if each.pk == self.obligation)

    def _release(self, facts: DebtFacts) -> Obligation | None:
        """The order that freed the debtor's security, on the strength of this payment."""
        if (wrong := self._wrong(facts)).kind != Obligation.Kind.SHORTFALL:
            return None
        return facts.debts(Obligation.Kind.COUNTER_VALUE).get(wrong.member.code)


class CorrectionForm(CorrectPaymentForm):
    step = CorrectSettlementPayment

    def prepare(self) -> None:
        self.fields["amount"] = either_currency_field("Recorded but not paid", least=1)
        super().prepare()
