"""A default's accounting, as a list of named entries.

All of a case's money meets in its settlement account. An entry says what each other account should
have given to it in all, and a negative amount is given back. `reporting` posts the difference from
what the entry's tag has moved so far, so the first report, a revision and a recovery post alike.

Together the entries leave in the settlement account just what members are to be paid, net. So it
is at zero once every payment is made.
"""

from collections import Counter
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ccilportal.funds.accounts import OUTSIDE, estate
from ccilportal.funds.queries.ledger import DRAWN, REPAID
from ccilportal.members.models import HOUSE
from defaults.losses.shares import BEYOND

if TYPE_CHECKING:
    from defaults.losses.allocation import LossAllocation


@dataclass(frozen=True)
class LedgerEntry:
    tag: str
    """Stored with its transfers, so it never changes."""
    cause: str
    given: dict[str, int]


def draws_on_the_layers(allocation: "LossAllocation") -> LedgerEntry:
    """FF 2.6. Calls and haircuts are left out: that money never lay in a layer's account."""
    drawn: Counter[str] = Counter()
    for share in allocation.shares:
        if share.is_prefunded:
            drawn[share.account] += share.used
    return LedgerEntry(DRAWN, "Loss appropriated", drawn)


def calls_paid(allocation: "LossAllocation") -> LedgerEntry:
    """FF 2.5.5. All that was paid comes in. What is not needed goes back on the statements."""
    paid: Counter[str] = Counter()
    for call in allocation.facts.calls:
        paid[call.account] += call.paid
    return LedgerEntry("calls", "Calls paid", paid)


def haircut_kept(allocation: "LossAllocation") -> LedgerEntry:
    """SGF row 8. The pay-outs are made by the clearing system, so this comes from outside."""
    kept = sum(allocation.withheld.values())
    return LedgerEntry("haircut", "Kept from pay-outs", {OUTSIDE: kept})


def clients_margin(allocation: "LossAllocation") -> LedgerEntry:
    """FF 2.2. A liquidated client's margin comes in whole, and its statement returns the rest."""
    margins = {each.account: each.margin for each in allocation.facts.kept_apart()}
    return LedgerEntry("clients", "Client's margin", margins)


def borne_beyond_the_waterfall(allocation: "LossAllocation") -> LedgerEntry:
    return LedgerEntry("uncovered", "Borne beyond the waterfall", {OUTSIDE: allocation.beyond})


def costs_spent(allocation: "LossAllocation") -> LedgerEntry:
    """FF 2.5.2.4 v. The clearing house gets no payment order, so its own lines settle here too."""
    costs = sum(cost.amount for cost in allocation.facts.costs)
    spent = costs - allocation.net_funds[HOUSE]
    return LedgerEntry("costs", "Costs, and what the clearing house took over", {OUTSIDE: -spent})


def gain_to_the_estate(allocation: "LossAllocation") -> LedgerEntry:
    surplus = estate(allocation.facts.matter, "surplus")
    return LedgerEntry("gain", "Net gain, to the estate", {surplus: -allocation.found.gain})


def recoveries_received(allocation: "LossAllocation") -> LedgerEntry:
    received = sum(allocation.recoveries)
    return LedgerEntry("recovered", "Recovered from the defaulter", {OUTSIDE: received})


def recoveries_repaid(allocation: "LossAllocation") -> LedgerEntry:
    """FF 2.7. Calls, haircuts and those paid short are repaid on the statements, and not here."""
    given: Counter[str] = Counter()
    for share in allocation.shares:
        if share.is_prefunded:
            given[share.account] -= share.repaid
    given[OUTSIDE] -= allocation.repaid[BEYOND, HOUSE]
    left_over = sum(allocation.recoveries) - allocation.repaid.total()
    given[estate(allocation.facts.matter, "surplus")] -= left_over
    return LedgerEntry(REPAID, "Repaid from recoveries", given)


def entries_of(allocation: "LossAllocation") -> list[LedgerEntry]:
    """In the order of posting."""
    return [
        draws_on_the_layers(allocation),
        calls_paid(allocation),
        haircut_kept(allocation),
        clients_margin(allocation),
        borne_beyond_the_waterfall(allocation),
        costs_spent(allocation),
        gain_to_the_estate(allocation),
        recoveries_received(allocation),
        recoveries_repaid(allocation),
    ]
