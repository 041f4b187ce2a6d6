"""FF 2.5.2.3 ii: how many of a pool's units each survivor is expected to win."""

from collections.abc import Sequence
from datetime import date, timedelta

from ccilportal.rulebook.days import months_before
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Code, Count, Day, Record, Rule, Units
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import pro_rata, totals


class Gross(Record):
    member: Code
    date: Day
    gross: Amount


class History(Record):
    date: Day
    defaulter: Code
    units: Units
    positions: Sequence[Gross] = ()
    weights: dict[Code, Amount] | None = None
    """In place of `positions`: each member's sum over the window, or the officer's figure."""
    parameters: Parameters = Parameters()


class Expectations(Record):
    expected: dict[Code, Count]


def expectations(history: History) -> Expectations:
    if history.units == 1:  # FF 2.5.2.3 iv
        return Expectations({})
    first, last = window(history.date, history.parameters)
    # Every average has the same number of days under it, so the sums weigh the same.
    sums = history.weights or totals(
        (row.member, row.gross) for row in history.positions if first <= row.date <= last
    )
    weights = {member: sums[member] for member in sorted(sums) if member != history.defaulter}
    if not any(weights.values()):
        message = f"No survivor has a gross position from {first} to {last}. Enter weights instead."
        raise Refusal("no_history", message, field="positions")
    return Expectations(pro_rata(history.units, weights))


def window(default: date, parameters: Parameters) -> tuple[date, date]:
    """The first and last days that count."""
    eve = default - timedelta(days=1) if default > date.min else default
    return months_before(default, parameters.expectation_months), eve


EXPECTATIONS = Rule("expectations", History, Expectations, expectations)
