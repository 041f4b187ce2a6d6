"""The step at which a case's loss becomes final."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from auctions.models import Auction
from ccilportal.files.document import Blocks, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.terms import Resources
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.shares import totals
from defaults.cases.facts import CaseFacts
from defaults.cases.queries import sitting_of
from defaults.losses.allocation import LossAllocation
from defaults.losses.reporting import report_finally
from defaults.models import Line


def final_warnings(allocation: LossAllocation) -> Blocks:
    blocks: Blocks = [
        Text("This cannot be undone. Later corrections give the report a revision.", "warning")
    ]
    if short := sum(allocation.short.values()):
        text = f"tear-up compensation is paid {rupees(short)} short, pro rata"
        blocks.append(Text(f"Resources run out, so {text}.", "danger"))
    if allocation.beyond:
        text = (
            f"No layer covers {rupees(allocation.beyond)}. The clearing house would bear it itself."
        )
        blocks.append(Text(text, "danger"))
    unpaid = totals((call.member, call.outstanding) for call in allocation.facts.calls)
    for member, amount in (+unpaid).items():
        text = f"{member} has left {rupees(amount)} of its call unpaid, and the call now lapses."
        if (pay_out := -allocation.net_funds[member.code]) > 0:
            text += f" It is still paid its {rupees(pay_out)} in full."
        blocks.append(Text(text, "warning"))
    return blocks


def hand_over(facts: CaseFacts, lines: Sequence[Line], at_once: Mapping[str, int]) -> None:
    """Fix what was sold on the statements, and take what is paid at once from these accounts."""
    Line.objects.bulk_create(lines)
    settlement, moves = accounts.settlement(facts.matter), []
    for account, amount in at_once.items():
        moves.append(Move(account, settlement, amount, "Paid at settlement"))
    post(facts.matter, moves)


def make_final(facts: CaseFacts, due_at: datetime) -> None:
    """End the calls and the auction, and share out the loss."""
    facts.matter.obligations.filter(kind=Obligation.Kind.CALL).update(lapsed=True)
    Auction.objects.filter(matter=facts.matter).update(ended=True)
    facts.case.settled_at = facts.now
    facts.case.sitting = dump(sitting_of(facts.case))
    facts.case.frozen = dump(
        Resources(facts.resources)
    )  # A later top-up must not shift a revision.
    facts.case.save()
    report_finally(facts.case, "Settlement", due_at)
