"""Taking back a payment that was recorded in error, even if it has been passed on."""

from collections.abc import Collection
from typing import ClassVar

from ccilportal.core.models import Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import void
from ccilportal.rulebook.refusal import Refusal
from defaults.debts.collecting import WAITING, share_again
from defaults.debts.facts import DEBTS, OWN_MONEY, DebtFacts
from defaults.debts.steps import either_currency_field
from defaults.losses.payments import CorrectPayment, CorrectPaymentForm
from defaults.models import Case


class CorrectSettlementPayment(CorrectPayment):
    """If it was passed on, members pay it back. For a shortfall the clearing house advances it."""

    slug = "correct-settlement-payment"
    remedy = corrected_by("record-payments")
    kinds: ClassVar[Collection[str]] = Case.IN_SETTLEMENT

    def plan(self, facts: DebtFacts) -> Blocks:  # type: ignore[override]
        if any(each.pk == self.obligation and not each.counts for each in facts.obligations):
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
        kind, release = self._wrong(facts).kind, self._release(facts)
        passed_on = max(self.amount - facts.waiting(kind), 0) if kind in DEBTS else 0
        super().apply(facts, by)
        if release:
            void(facts.matter.obligations.filter(pk=release.pk))
        if kind == Obligation.Kind.SHORTFALL:
            cause = "Advanced for a payment that did not come"
            advance = Move(OWN_MONEY, accounts.settlement(facts.matter), passed_on, cause)
            post(facts.matter, [advance], currency=facts.currency)
        elif passed_on:
            share_again(type(facts)(facts.case), kind, "It was passed on, and had not been paid.")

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
