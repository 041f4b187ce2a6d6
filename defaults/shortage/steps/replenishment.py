"""SH vii: from the next business day, what the failing member pays makes the others whole."""

from collections.abc import Collection
from typing import ClassVar

from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.recover import RECOVER, recover
from defaults.cases.workings import store_working
from defaults.debts.collecting import Collect, CollectForm, pay_out
from defaults.debts.facts import end_of
from defaults.debts.reports import shares_table
from defaults.shortage.facts import SHORTFALL, ShortageFacts, withheld_account
from defaults.shortage.steps.base import SHORTAGES
from defaults.shortage.steps.holding import hold_other_currency
from defaults.shortage.steps.interest import charge_interest


def plan_repayment(facts: ShortageFacts, amount: int) -> Blocks:
    house, lines, members = recover(facts.repayment(amount)).layers
    details = {f"To {x.name.lower()}": facts.money(sum(x.repaid.values())) for x in (lines, house)}
    return [shares_table("Who is paid", facts, SHORTFALL, members.repaid), Facts(details)]


def repay(facts: ShortageFacts, amount: int, label: str) -> None:
    """Members come first, then lenders. `facts` are from before the money came in."""
    _, found = store_working(facts, label, RECOVER, facts.repayment(amount))
    house, lines, members = found.layers

    settlement, moves = accounts.settlement(facts.matter), []
    for lender, repaid in (lines.repaid | house.repaid).items():
        moves.append(Move(settlement, lender, repaid, "Repaid"))
    post(facts.matter, moves, currency=facts.currency)
    reason = f"You were paid short on {day_text(facts.day.date)} (SH vii)."
    pay_out(facts, SHORTFALL, members.repaid, reason)

    after = ShortageFacts(facts.case)
    _release(after)
    hold_other_currency(facts.case)
    if not after.short and not after.day.interest:  # Only now is each member's wait known.
        charge_interest(after)


def _release(facts: ShortageFacts) -> None:
    """A failing member gets its counter-value once it has made its whole shortfall good."""
    kind, orders = Obligation.Kind.COUNTER_VALUE, []
    for code, withheld in facts.withheld.items():
        if code in facts.owed or code in facts.debts(kind):
            continue
        order = Obligation(
            member=facts.members[code],
            kind=kind,
            reason="It was withheld, and the shortfall has been made good.",
            currency=facts.other,
            account=withheld_account(facts.matter, code),
            amount=-withheld,
            due_at=end_of(facts.pay_day_of_other),
        )
        orders.append(order)
    issue(facts.matter, orders)


class Replenish(Collect[ShortageFacts]):
    slug = "replenish"
    title = "Record a replenishment"
    about = "In whole or in part. It pays members first, and then the lines of credit (SH vii)."
    remedy = corrected_by("correct-settlement-payment")
    kinds: ClassVar[Collection[str]] = SHORTAGES
    debt = SHORTFALL
    nothing_owed = "No replenishment is owed. It falls due once the allocation is final."

    def sharing(self, facts: ShortageFacts, total: int) -> Blocks:
        return plan_repayment(facts, total)

    def pass_on(self, facts: ShortageFacts, total: int) -> None:
        repay(facts, total, "A replenishment")


class ReplenishForm(CollectForm):
    step = Replenish
