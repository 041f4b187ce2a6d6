"""What a shortage and a close-out share: debts of those who failed, passed on as they are paid."""

from collections import Counter
from datetime import date, datetime, time
from functools import cached_property

from ccilportal.files.document import Cash
from ccilportal.funds.models import Currency, Obligation
from ccilportal.members.queries import holidays
from ccilportal.rulebook.days import IST, is_business_day, next_business_day
from ccilportal.rulebook.money import dollars, rupees
from ccilportal.rulebook.shares import totals
from defaults.cases.facts import CaseFacts
from defaults.models import Share

DEBTS = (Obligation.Kind.SHORTFALL, Obligation.Kind.INTEREST, Obligation.Kind.CLOSE_OUT)
OWN_MONEY = "outside/house"
"""The account from which the clearing house advances what nobody else has met."""


def in_currency(currency: str, amount: int) -> str:
    return dollars(amount) if currency == Currency.USD else rupees(amount)


def end_of(day: date) -> datetime:
    return datetime.combine(day, time(23, 59, 59), IST)


def still_owed(debt: Obligation) -> int:
    """Even once it is written off, since money may yet come."""
    return debt.amount - debt.paid - debt.set_off


class DebtFacts(CaseFacts):
    @property
    def currency(self) -> str:
        return Currency.INR

    def money(self, amount: int) -> str:
        return in_currency(self.currency, amount)

    def summary(self, amount: int) -> str:
        return Cash(amount, self.currency).summary

    @cached_property
    def holidays(self) -> set[date]:
        return holidays(self.book, self.currency)

    @property
    def pay_day(self) -> date:
        """When money that is passed on now reaches members."""
        if is_business_day(self.today, self.holidays):
            return self.today
        return next_business_day(self.today, self.holidays)

    def debts(self, kind: str) -> dict[str, Obligation]:
        """By member: nobody has two debts of one kind, but for those that a correction ended."""
        return {o.member.code: o for o in self.obligations if o.kind == kind and o.counts}

    @cached_property
    def shares(self) -> list[Share]:
        return list(self.case.shares.all())

    def is_written_off(self, kind: str) -> bool:
        return any(debt.lapsed and still_owed(debt) for debt in self.debts(kind).values())

    def had(self, kind: str) -> Counter[str]:
        """What each member has been given out of the debts of this kind."""
        return totals((self.code(x.member_id), x.amount) for x in self.shares if x.kind == kind)

    def due(self, kind: str) -> dict[str, int]:
        """What each member is to get, in all, out of the debts of this kind."""
        raise NotImplementedError

    def waiting(self, kind: str) -> int:
        """Money that is confirmed as paid in, and is not yet passed on."""
        met = sum(debt.paid + debt.set_off for debt in self.debts(kind).values())
        return met - self.had(kind).total()

    @property
    def has_money_waiting(self) -> bool:
        return any(self.waiting(kind) for kind in DEBTS)

    @property
    def has_unsold_security(self) -> bool:
        """Something of a debtor's is held, and must be sold before its debt is written off."""
        return False

    @property
    def security_is_sold(self) -> bool:
        return False

    def owed_to_lenders(self) -> dict[str, int]:
        """By account: what the case has borrowed against these debts."""
        return {}

    def in_good_value(self, kind: str) -> set[str]:
        """The members whose share pays for back-valuation, and is not paid to them."""
        return set()
