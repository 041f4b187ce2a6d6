"""SH: what the lines of credit cannot meet falls on the members due to receive that currency."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from ccilportal.rulebook.money import LARGEST, RATE_SCALE, in_rupees, nearest
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Code, Count, Money, Rate, Ratio, Record, Rule
from ccilportal.rulebook.refusal import bad_input
from ccilportal.rulebook.shares import pro_rata, with_caps


class Instalment(Record):
    """Part of a member's allocation, made good this many days after the shortage."""

    member: Code
    amount: Amount
    days: Count


class Shortfall(Record):
    currency: Literal["USD", "INR"]
    shortfall: Amount
    credit: Amount
    rate: Rate
    benchmark: Ratio
    """Fed Funds or MIBOR on the day of the shortage, in percent a year."""
    days: Count
    """Until members are made whole, for whatever `repaid` does not list."""
    receivables: dict[Code, Money]
    repaid: Sequence[Instalment] = ()
    parameters: Parameters = Parameters()


class Apportionment(Record):
    credit_drawn: Amount
    tiers: list[dict[Code, Amount]]
    """Each tier's members, largest first, with the most that the first phase gives each."""
    allocated: dict[Code, Amount]
    unallocated: Amount
    retained: dict[Code, Amount]
    interest: dict[Code, Amount]


def shortage(given: Shortfall) -> Apportionment:
    due = {code: amount for code, amount in given.receivables.items() if amount > 0}

    # SH i: the lines of credit come first.
    drawn = min(given.shortfall, given.credit)
    left = given.shortfall - drawn

    # SH ii to iv: tier by tier, pro rata to receivables, and nobody beyond half of its own.
    tiers = _tiers(due, given.parameters)
    first_phase: dict[str, int] = {}
    for caps in tiers:
        shares = with_caps(left, {code: due[code] for code in caps}, caps)
        first_phase |= shares
        left -= sum(shares.values())

    # SH iv: only once every tier is at its cap does anyone bear more.
    room = {code: due[code] - first_phase[code] for code in due}
    second_phase = pro_rata(min(left, sum(room.values())), room)
    allocated = {code: first_phase[code] + second_phase[code] for code in due}

    # SH vi: a member that is paid short does not part with the other currency for it.
    retained = {code: equivalent(allocated[code], given.currency, given.rate) for code in due}
    return Apportionment(
        credit_drawn=drawn,
        tiers=tiers,
        allocated=allocated,
        unallocated=left - sum(second_phase.values()),
        retained=retained,
        interest=_interest(given, allocated),
    )


def equivalent(amount: int, currency: str, rate: int) -> int:
    """An amount of this currency, in the other."""
    in_dollars = Fraction(amount * RATE_SCALE, rate)
    worth = nearest(in_rupees(amount, rate) if currency == "USD" else in_dollars)
    if worth >= LARGEST:
        raise bad_input("rate", "At this rate the amounts are too large to be right.")
    return worth


def yearly_percent(given: Shortfall) -> Fraction:
    """SH ix for dollars, and x for rupees."""
    spread = given.parameters.dollar_interest_spread if given.currency == "USD" else 0
    return given.benchmark + spread


def _tiers(due: dict[str, int], parameters: Parameters) -> list[dict[str, int]]:
    queue, size = sorted(due, key=lambda code: (-due[code], code)), parameters.shortage_tier
    return [
        {code: due[code] * parameters.shortage_cap // 100 for code in queue[start : start + size]}
        for start in range(0, len(queue), size)
    ]


def _interest(given: Shortfall, allocated: dict[str, int]) -> dict[str, int]:
    """Each part earns until it is made good, and a member's interest is rounded once."""
    unpaid, amount_days = dict(allocated), dict.fromkeys(allocated, 0)
    for index, part in enumerate(given.repaid):
        if part.amount > unpaid.get(part.member, -1):
            raise bad_input(f"repaid[{index}].amount", f"{part.member} was not so much short.")
        unpaid[part.member] -= part.amount
        amount_days[part.member] += part.amount * part.days
    numbers = given.parameters
    year = numbers.dollar_year if given.currency == "USD" else numbers.rupee_year
    daily = yearly_percent(given) / 100 / year
    return {c: nearest((amount_days[c] + unpaid[c] * given.days) * daily) for c in allocated}


SHORTAGE = Rule("shortage", Shortfall, Apportionment, shortage)
