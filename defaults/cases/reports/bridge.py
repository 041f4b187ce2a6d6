"""From the lines of a member's statement to the cash that really moves."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ccilportal.funds import accounts
from ccilportal.funds.models import Currency, Obligation
from ccilportal.members.models import Member
from ccilportal.rulebook.shares import totals
from defaults.models import Case, Line

Kind = Obligation.Kind
TAKEN = "less, already taken"
TAKEN_ALREADY = (Line.Kind.PREFUNDING, Line.Kind.MARGIN_USED, Line.Kind.WITHHELD)
"""These lessen what the member pays, and are no money that it receives."""


@dataclass(frozen=True)
class BridgeLine:
    label: str
    amount: int
    """Positive if it adds to what the member pays."""
    effect: str = ""
    """For an amount that only undoes a part of an earlier line."""

    @property
    def way(self) -> str:
        return self.effect or ("you pay" if self.amount > 0 else "you receive")


@dataclass(frozen=True)
class Bridge:
    """One member's money in one case and currency."""

    currency: str
    lines: Sequence[BridgeLine]
    orders: Sequence[Obligation]
    from_margin: Counter[int]
    """By order: what counts as paid on a call, and was taken from the member's margin."""

    def paid_in_cash(self, order: Obligation) -> int:
        return order.paid - self.from_margin[order.pk]

    @property
    def cash(self) -> int:
        """What it pays (+) or receives (-) through the bank, whether that has moved yet or not."""
        return sum(
            _sign(order) * (self.paid_in_cash(order) + order.outstanding) for order in self.orders
        )


def bridges(case: Case, member: Member) -> list[Bridge]:
    orders = list(case.matter.obligations.filter(member=member).select_related("member"))
    margin = accounts.margin(case.segment.code, member.code)
    taken = case.matter.transfers.filter(source=margin, obligation__kind=Kind.CALL)
    from_margin, found = totals(taken.values_list("obligation", "amount")), []
    for currency in Currency.values:
        its_orders = [order for order in orders if order.currency == currency]
        lines = list(_of_the_settlement(case, member)) if currency == Currency.INR else []
        for order in its_orders:
            lines += _of_an_order(case, order)
            lines.append(BridgeLine("Taken from your margin", -from_margin[order.pk], TAKEN))
        if lines := [line for line in lines if line.amount]:
            found.append(Bridge(currency, lines, its_orders, from_margin))
    return found


def _of_the_settlement(case: Case, member: Member) -> Iterator[BridgeLine]:
    """FF 2.5.6. These add up to the member's orders for funds."""
    for line in case.lines.filter(member=member):
        effect = TAKEN if line.kind in TAKEN_ALREADY else ""
        yield BridgeLine(str(line), line.amount, effect)
    prefunded = case.lines.filter(member__clearer=member, kind=Line.Kind.PREFUNDING)
    for line in prefunded.select_related("member"):
        yield BridgeLine(f"Units won by your client {line.member}", -line.amount)
        yield BridgeLine("Paid from your prefunding", line.amount, TAKEN)


def _of_an_order(case: Case, order: Obligation) -> Iterator[BridgeLine]:
    """A pay-out is set off only against margin or other funds, so those set-offs cancel out."""
    name, sign = f"{order.get_kind_display()} no. {order.pk}", _sign(order)
    never_paid = abs(order.amount) - order.paid - order.set_off - order.outstanding
    if order.kind == Kind.MARGIN:
        yield BridgeLine(
            "Margin, kept from your pay-out", sign * order.set_off, "less, held for you"
        )
        label = "Margin to pay in" if order.amount > 0 else "Margin released"
        yield BridgeLine(f"{label}, no. {order.pk}", sign * (order.paid + order.outstanding))
        return
    if order.kind != Kind.FUNDS:
        yield BridgeLine(name, order.amount)
        yield BridgeLine(f"Set off against no. {order.pk}", -sign * order.set_off, "less, set off")
    elif not (case.has_waterfall and case.settled_at):
        yield BridgeLine(f"{name}. {order.reason}", order.amount)
    if never_paid:
        state = order.state(case.book.now()).lower()
        yield BridgeLine(f"Not paid on no. {order.pk}", -sign * never_paid, f"less, {state}")


def _sign(order: Obligation) -> int:
    return 1 if order.amount > 0 else -1
