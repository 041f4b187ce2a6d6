"""RES: the losses after which a member may resign, and the cap on what it then replenishes."""

from collections.abc import Sequence
from datetime import date
from math import ceil, floor
from typing import Literal

from ccilportal.rulebook.days import months_before
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Code, Day, Record, Rule
from ccilportal.rulebook.refusal import bad_input


class Used(Record):
    date: Day
    fund: Code
    amount: Amount


class Replenished(Record):
    date: Day
    amount: Amount


class Participant(Record):
    funds: Sequence[Code]
    contribution: Amount
    """To those funds together, at the last recomputation."""
    highest_contribution: Amount
    replenished: Sequence[Replenished] = ()


class Year(Record):
    date: Day
    funds: dict[Code, Amount]
    """Each fund's size at the last monthly recomputation."""
    used: Sequence[Used]
    member: Participant
    parameters: Parameters = Parameters()


class Standing(Record):
    segment_threshold: Amount
    segment_used: Amount
    member_threshold: Amount
    member_loss: Amount
    reached: Literal["segment", "member"] | None
    may_resign: bool
    cap: Amount


def eve_of_period(today: date, rules: Parameters) -> date:
    """The last day before the past twelve months."""
    return months_before(today, rules.resignation_months)


def resignation(given: Year) -> Standing:
    _check(given)
    rules, member = given.parameters, given.member
    eve, own = eve_of_period(given.date, rules), set(member.funds)
    used = sum(u.amount for u in given.used if u.fund in own and eve < u.date <= given.date)
    loss = sum(paid.amount for paid in member.replenished if eve < paid.date <= given.date)
    # Rounded so that whole paise compare with them as they would with the exact figures.
    for_segment = ceil(rules.segment_loss_multiple * sum(given.funds[fund] for fund in own))
    for_member = floor(rules.member_loss_multiple * member.highest_contribution)

    reached: Literal["segment", "member"] | None = None
    if used and used >= for_segment:  # RES 3
        reached = "segment"
    elif loss > for_member:  # RES 4
        reached = "member"
    cap = min(floor(rules.resignation_multiple * member.contribution), rules.resignation_cap)
    return Standing(for_segment, used, for_member, loss, reached, bool(reached and loss), cap)


def _check(given: Year) -> None:
    named = {f"member.funds[{n}]": fund for n, fund in enumerate(given.member.funds)}
    named |= {f"used[{n}].fund": use.fund for n, use in enumerate(given.used)}
    for field, fund in named.items():
        if fund not in given.funds:
            raise bad_input(field, f"There is no fund {fund!r} in funds.")


RESIGNATION = Rule("resignation", Year, Standing, resignation)
