"""FF 2.5.4: ending positions at a fair price, together with opposite ones."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from fractions import Fraction
from typing import Annotated

from ccilportal.rulebook.money import dollars
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import (
    Amount,
    Code,
    Day,
    Money,
    Number,
    Positive,
    Rate,
    Record,
    Rule,
)
from ccilportal.rulebook.refusal import Refusal, bad_input
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.value import Position, worth_at


class Priced(Position):
    price: Rate
    discount: Annotated[Number, Positive] = Fraction(1)

    @property
    def value(self) -> int:
        return worth_at(self, self.price, self.discount)


class Holding(Record):
    member: Code
    date: Day
    usd: Money


class Torn(Record):
    positions: Sequence[Priced]
    holders: Sequence[Holding]
    resources: Amount
    parameters: Parameters = Parameters()


class Terminated(Record):
    date: Day
    member: Code
    usd: Amount
    """The size of what ends."""
    inr: Money
    """The holder's share of the torn position's rupees, with that position's sign."""
    amount: Money
    """What the holder is owed, or owes if it is negative."""


class Termination(Record):
    terminated: list[Terminated]
    pay_in: dict[Code, Amount]
    due: dict[Code, Amount]
    paid: dict[Code, Amount]
    house_cost: Money
    """Of the dates with rupees but no dollars, which the clearing house takes itself."""


def tearup(torn: Torn) -> Termination:
    if len({position.date for position in torn.positions}) < len(torn.positions):
        raise bad_input("positions", "A date comes twice. Net its rows first.")
    held: dict[date, dict[str, int]] = defaultdict(dict)
    netted = totals(((row.date, row.member), row.usd) for row in torn.holders)
    for (day, member), usd in sorted(netted.items()):
        held[day][member] = usd

    rows = [
        row
        for position in sorted(torn.positions, key=lambda position: position.date)
        if position.usd
        for row in _terminate(position, held[position.date])
    ]
    net = sorted(totals((row.member, row.amount) for row in rows).items())
    pay_in = {member: -amount for member, amount in net if amount < 0}
    due = {member: amount for member, amount in net if amount > 0}
    paid = pro_rata(min(sum(due.values()), torn.resources + sum(pay_in.values())), due)
    house_cost = -sum(position.value for position in torn.positions if not position.usd)
    return Termination(rows, pay_in, due, paid, house_cost)


def _terminate(position: Priced, held: dict[str, int]) -> list[Terminated]:
    opposite = {member: abs(usd) for member, usd in held.items() if usd * position.usd < 0}
    if (there := sum(opposite.values())) < abs(position.usd):
        message = (
            f"On {position.date} the opposite positions come to {dollars(there)}, "
            f"and {dollars(abs(position.usd))} must be torn up."
        )
        raise Refusal("too_few_opposite", message, field="holders")
    usd = pro_rata(abs(position.usd), opposite)
    inr, amounts = pro_rata(position.inr, usd), pro_rata(-position.value, usd)
    return [Terminated(position.date, m, usd[m], inr[m], amounts[m]) for m in usd if usd[m]]


TEARUP = Rule("tearup", Torn, Termination, tearup)
