"""The lines that a loss adds to members' statements. A revision makes all of them again.

Each function gives one kind of line, by party. An amount is positive when the party pays.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from ccilportal.funds.terms import CALLED
from defaults.losses.shares import PAID_SHORT
from defaults.models import Line

if TYPE_CHECKING:
    from defaults.losses.allocation import LossAllocation


def paid_short(allocation: "LossAllocation") -> Mapping[str, int]:
    """FF 2.5.4. The tear-up's own line is the full compensation, and this takes some back."""
    return allocation.short


def haircut_borne(allocation: "LossAllocation") -> Mapping[str, int]:
    """SGF row 8, as the latest revision and the recoveries leave it."""
    haircuts = [share for share in allocation.shares if share.layer.source == "haircut"]
    return {share.party: share.borne for share in haircuts}


def haircut_already_kept(allocation: "LossAllocation") -> Mapping[str, int]:
    """The clearing system kept the first haircut from pay-outs, so only a change of it is paid."""
    return {member: -amount for member, amount in allocation.withheld.items()}


def calls_returned(allocation: "LossAllocation") -> Mapping[str, int]:
    """FF 2.5.5. A member gets back whatever it met of its calls and does not bear."""
    pays: Counter[str] = Counter()
    for call in allocation.facts.calls:
        pays[call.member.code] -= call.paid + call.set_off
    for share in allocation.shares:
        if share.layer.source in CALLED:
            pays[share.party] += share.borne
    return pays


def clients_margin_returned(allocation: "LossAllocation") -> Mapping[str, int]:
    """FF 2.2. A liquidated client gets what its own loss leaves of its margin."""
    return {each.client.code: -each.returned for each in allocation.facts.kept_apart()}


def recovered_for_those_paid_short(allocation: "LossAllocation") -> Mapping[str, int]:
    """FF 2.7. They have no account in a layer to be repaid into, so they are paid out."""
    pays = {}
    for (layer, party), amount in allocation.repaid.items():
        if layer == PAID_SHORT:
            pays[party] = -amount
    return pays


LINES: dict[str, Callable[["LossAllocation"], Mapping[str, int]]] = {
    Line.Kind.SHORT: paid_short,
    Line.Kind.HAIRCUT: haircut_borne,
    Line.Kind.WITHHELD: haircut_already_kept,
    Line.Kind.CALL_BACK: calls_returned,
    Line.Kind.CLIENT: clients_margin_returned,
    Line.Kind.RECOVERED: recovered_for_those_paid_short,
}


def shared_lines(allocation: "LossAllocation") -> list[Line]:
    facts, lines = allocation.facts, []
    for kind, amounts in LINES.items():
        for party, amount in sorted(amounts(allocation).items()):
            if amount:
                member = facts.members.get(party)  # None is the clearing house.
                lines.append(Line(case=facts.case, member=member, kind=kind, amount=amount))
    return lines
