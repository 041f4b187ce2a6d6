"""SH viii: if it does not replenish, what was withheld from it is sold."""

from collections.abc import Collection, Iterator
from typing import ClassVar

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import RateField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Kind, Row, Table, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.records import Rate
from ccilportal.rulebook.shortage import equivalent
from defaults.debts.collecting import WAITING
from defaults.debts.facts import OWN_MONEY, end_of
from defaults.debts.reports import column
from defaults.debts.steps import SettlementStep
from defaults.shortage.facts import SHORTFALL, ShortageFacts, withheld_account
from defaults.shortage.steps.base import SHORTAGES
from defaults.shortage.steps.day import doubt_about_sale
from defaults.shortage.steps.replenishment import plan_repayment, repay


class SellWithheld(SettlementStep[ShortageFacts]):
    slug = "sell-withheld"
    title = "Sell what was withheld"
    about = "For every member that has not replenished. Members are then made whole (SH viii)."
    remedy = corrected_by("correct-sale")
    kinds: ClassVar[Collection[str]] = SHORTAGES

    rate: Rate

    @classmethod
    def not_yet(cls, facts: ShortageFacts) -> str:
        if facts.day.sold_at_rate:
            return "It has been sold."
        if not facts.owed:
            return "No replenishment is owed."
        if facts.today < facts.next_day:
            return f"Failing members may replenish on {day_text(facts.next_day)}."
        return WAITING if facts.waiting(SHORTFALL) else ""

    def topic(self) -> str:
        return ""

    def plan(self, facts: ShortageFacts) -> Blocks:
        rows: list[Row] = [
            (
                facts.name(code),
                facts.withheld[code],
                n,
                max(facts.owed[code] - n, 0),
                max(n - facts.owed[code], 0),
            )
            for code, n in self._proceeds(facts).items()
        ]
        columns: dict[str, Kind] = {"Member": "text", "Sold": column(facts.other)}
        columns |= dict.fromkeys(("Raises", "It still owes", "Its surplus"), column(facts.currency))
        raised, advance = self._raised(facts)
        blocks: Blocks = [Table(f"The sale at {grouped(self.rate, 4)}", columns, rows)]
        if advance:
            text = f"The clearing house advances {facts.money(advance)}, to make members whole."
            blocks.append(Text(text, "warning"))
        return [*blocks, *plan_repayment(facts, raised + advance)]

    def advice(self, facts: ShortageFacts, by: Actor) -> Blocks:
        due = max((facts.debts(SHORTFALL)[code].due_at for code in facts.owed), default=facts.now)
        text = f"Failing members still have until {time_text(due)} to replenish."
        return [Text(text, "warning")] if due > facts.now else []

    @compares("rate")
    def with_the_market(self, facts: ShortageFacts) -> Iterator[str]:
        yield doubt_about_sale(facts.book, facts.day, self.rate)

    def apply(self, facts: ShortageFacts, by: Person) -> None:
        proceeds = self._proceeds(facts)
        raised, advance = self._raised(facts)
        self._post(facts, sum(proceeds.values()), advance)
        self._meet_debts(facts, proceeds)
        facts.day.sold_at_rate = self.rate
        facts.day.save()
        repay(facts, raised + advance, "The sale of what was withheld")

    def _post(self, facts: ShortageFacts, proceeds: int, advance: int) -> None:
        """One currency leaves the withheld accounts, and the other comes in for it."""
        sold = []
        for code in facts.owed:
            account = withheld_account(facts.matter, code)
            sold.append(Move(account, accounts.OUTSIDE, facts.withheld[code], "Sold"))
        post(facts.matter, sold, currency=facts.other)

        settlement = accounts.settlement(facts.matter)
        brought = [
            Move(accounts.OUTSIDE, settlement, proceeds, "Counter-value sold"),
            Move(OWN_MONEY, settlement, advance, "Advanced to make members whole"),
        ]
        post(facts.matter, brought, currency=facts.currency)

    def _meet_debts(self, facts: ShortageFacts, proceeds: dict[str, int]) -> None:
        """Each member's proceeds meet its own debt alone, and any surplus goes back to it."""
        owed, surpluses = facts.owed, []
        for code, fetched in proceeds.items():
            met = min(fetched, owed[code])
            debt = facts.debts(SHORTFALL)[code]
            debt.set_off += met
            debt.save()
            surplus = Obligation(
                member=facts.members[code],
                kind=Obligation.Kind.FUNDS,
                reason="The sale of your counter-value raised more than you owed.",
                currency=facts.currency,
                account=accounts.settlement(facts.matter),
                amount=met - fetched,
                due_at=end_of(facts.pay_day),
            )
            surpluses.append(surplus)
        issue(facts.matter, surpluses)

    def _proceeds(self, facts: ShortageFacts) -> dict[str, int]:
        return {
            code: equivalent(facts.withheld[code], facts.other, self.rate) for code in facts.owed
        }

    def _raised(self, facts: ShortageFacts) -> tuple[int, int]:
        """What the sale brings toward the debts, and what members would then still lack."""
        raised = sum(
            min(amount, facts.owed[code]) for code, amount in self._proceeds(facts).items()
        )
        return raised, max(sum(facts.short.values()) - raised, 0)


class SellWithheldForm(StepForm[ShortageFacts]):
    step = SellWithheld

    rate = RateField(label="Rate obtained")
