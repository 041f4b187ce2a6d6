"""After a recomputation, members that hold too little are called, and the others are told."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from ccilportal.files.document import Kind, Row, Table, summed
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund, Obligation
from ccilportal.funds.queries.ledger import balances_under, unpaid
from ccilportal.funds.queries.resignation import room_to_call
from ccilportal.funds.services.obligations import issue
from ccilportal.members.models import Member
from ccilportal.members.queries import survivors
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.shares import totals


class Standing(NamedTuple):
    member: Member
    held: int
    call: int
    excess: int


def standings(fund: Fund, required: Mapping[str, int]) -> list[Standing]:
    """Replenishment that is still owed counts as held, so that nothing is asked for twice."""
    held = balances_under(fund.book, accounts.contribution(fund.code))
    awaited = unpaid(fund.calls.filter(kind=Obligation.Kind.REPLENISHMENT))
    coming = totals((call.member_id, call.outstanding) for call in awaited)
    room, found = room_to_call(fund.segment), []
    for member in survivors(fund.segment):
        short = required.get(member.code, 0) - held[member.code]
        call = max(short - coming[member.pk], 0)
        call = min(call, room.get(member.code, call))
        found.append(Standing(member, held[member.code], call, max(-short, 0)))
    return found


def shortfalls_table(fund: Fund, required: Mapping[str, int], due_at: datetime) -> Table:
    rows: list[Row] = [
        (each.member.name, each.held, each.call or None, each.excess or None)
        for each in standings(fund, required)
    ]
    columns: dict[str, Kind] = {"Member": "text", "Holds": "rupees", "Called for": "rupees"}
    note = (
        f"Calls are due by {time_text(due_at)}, and replace any of an earlier recomputation. "
        "Nobody is called for replenishment that it already owes, or beyond a resignation's cap. "
        "An excess stays in the fund until an admin records its withdrawal."
    )
    columns["Excess"] = "rupees"
    return Table("Shortfalls and excesses", columns, rows, summed(rows, 1, 2, 3), note)


def call_shortfalls(fund: Fund, required: Mapping[str, int], due_at: datetime) -> None:
    matter = fund.book.matter
    unpaid(fund.calls.filter(kind=Obligation.Kind.CONTRIBUTION)).update(lapsed=True)
    found = standings(fund, required)
    calls = (
        Obligation(
            member=each.member,
            fund=fund,
            kind=Obligation.Kind.CONTRIBUTION,
            reason=f"The {fund} was recomputed, and your contribution is now "
            f"{rupees(required.get(each.member.code, 0))}.",
            account=accounts.contribution(fund.code, each.member.code),
            amount=each.call,
            due_at=due_at,
        )
        for each in found
    )
    issue(matter, calls)
    text = f"{fund}: you hold more than is now required, and may ask for the excess"
    in_excess = [each.member for each in found if each.excess]
    notify_members(matter, in_excess, text, fund.book.url("own-risk"))
