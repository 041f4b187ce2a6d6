"""Correcting the rate at which what was withheld was sold. Members stay whole (SH viii)."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import ClassVar

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import RateField, reason_field
from ccilportal.core.models import Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.records import Rate
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shortage import equivalent
from defaults.cases.correcting import Correction
from defaults.debts.collecting import WAITING
from defaults.debts.facts import OWN_MONEY, end_of
from defaults.debts.reports import column
from defaults.shortage.facts import SHORTFALL, ShortageFacts
from defaults.shortage.steps.base import SHORTAGES
from defaults.shortage.steps.day import doubt_about_sale
from defaults.shortage.steps.replenishment import repay


@dataclass(frozen=True)
class Resale:
    """How much more one debtor's counter-value fetches at the right rate, and where that goes."""

    debt: Obligation
    fetched: int
    toward_its_debt: int

    @property
    def surplus(self) -> int:
        return self.fetched - self.toward_its_debt


class CorrectSale(Correction[ShortageFacts]):
    slug = "correct-sale"
    title = "Correct the sale's rate"
    about = "The failing members' debts and surpluses are worked out again, at the right rate."
    remedy = corrected_by("correct-sale")
    nets_off = True
    kinds: ClassVar[Collection[str]] = SHORTAGES

    rate: Rate
    reason: str

    @classmethod
    def not_yet(cls, facts: ShortageFacts) -> str:
        if not facts.security_is_sold:
            return "Nothing has been sold."
        return WAITING if facts.waiting(SHORTFALL) else ""

    def topic(self) -> str:
        return ""

    def plan(self, facts: ShortageFacts) -> Blocks:
        if self.rate == facts.day.sold_at_rate:
            raise Refusal("nothing_to_do", "That is the rate that is recorded.", field="rate")
        details = {
            "Recorded": grouped(facts.day.sold_at_rate or 0, 4),
            "Really obtained": grouped(self.rate, 4),
            "Reason": self.reason,
        }
        rows: list[Row] = [
            (x.debt.member.name, x.fetched, -x.toward_its_debt, x.surplus)
            for x in self._resales(facts)
        ]
        columns: dict[str, Kind] = {"Member": "text"}
        columns |= dict.fromkeys(("Raised", "Its debt", "Its surplus"), column(facts.currency))
        return [Facts(details), Table("What changes", columns, rows)]

    @compares("rate")
    def with_the_market(self, facts: ShortageFacts) -> Iterator[str]:
        yield doubt_about_sale(facts.book, facts.day, self.rate)

    def apply(self, facts: ShortageFacts, by: Person) -> None:
        resales, settlement = self._resales(facts), accounts.settlement(facts.matter)
        met = sum(each.toward_its_debt for each in resales)
        moves = [
            Move(accounts.OUTSIDE, settlement, sum(x.fetched for x in resales), "Sale corrected"),
            Move(OWN_MONEY, settlement, max(-met, 0), "Advanced, since the sale raised less"),
        ]
        post(facts.matter, moves, currency=facts.currency)
        for each in resales:
            each.debt.set_off += each.toward_its_debt
            each.debt.save()
        issue(facts.matter, [_order_surplus(facts, each) for each in resales])
        facts.day.sold_at_rate = self.rate
        facts.day.save()
        repay(ShortageFacts(facts.case), max(met, 0), "The sale, at its corrected rate")
        text = f"{facts.case}: the rate of the sale is corrected"
        notify_members(
            facts.matter, [x.debt.member for x in resales], text, facts.case.statement_url
        )

    def _resales(self, facts: ShortageFacts) -> list[Resale]:
        resales = []
        for code, debt in facts.debts(SHORTFALL).items():
            if code in facts.debts(Obligation.Kind.COUNTER_VALUE):  # It replenished in time.
                continue
            was, now = (
                equivalent(facts.counter_value(code), facts.other, rate)
                for rate in (facts.day.sold_at_rate or 0, self.rate)
            )
            resales.append(
                Resale(debt, now - was, min(now, debt.amount - debt.paid) - debt.set_off)
            )
        return resales


def _order_surplus(facts: ShortageFacts, resale: Resale) -> Obligation:
    return Obligation(
        member=resale.debt.member,
        kind=Obligation.Kind.FUNDS,
        reason="The sale of your counter-value, at its corrected rate.",
        currency=facts.currency,
        account=accounts.settlement(facts.matter),
        amount=-resale.surplus,
        due_at=end_of(facts.pay_day),
    )


class CorrectSaleForm(StepForm[ShortageFacts]):
    step = CorrectSale

    rate = RateField(label="Rate really obtained")
    reason = reason_field()

    def foreword(self) -> Blocks:
        return [Facts({"Rate recorded": grouped(self.subject.day.sold_at_rate or 0, 4)})]
