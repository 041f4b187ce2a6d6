"""Withdrawing a declaration that was made in error, in whatever kind of case."""

from auctions.models import Auction
from auctions.queries import live_round
from auctions.services.rounds import cancel
from ccilportal.core.models import Proposal
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue
from ccilportal.members.queries import next_noon
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.shares import totals
from defaults.cases.facts import CaseFacts
from defaults.cases.opening import lift_default
from defaults.cases.queries import sitting_of


def unwind(facts: CaseFacts, step: str, estate_back: list[Move]) -> None:
    """End the auction and every proposal but those of `step`, and give all money back."""
    if auction_round := live_round(facts.matter.auction):
        cancel(auction_round, "The declaration of default was withdrawn.")
    Auction.objects.filter(matter=facts.matter).update(ended=True)
    undecided = facts.matter.proposals.filter(state=Proposal.State.OPEN).exclude(step=step)
    undecided.update(state=Proposal.State.OVERTAKEN, decided_at=facts.now)
    post(facts.matter, estate_back)
    _return_calls(facts)


def withdraw(facts: CaseFacts) -> None:
    case = facts.case
    case.withdrawn_at = case.closed_at = facts.now
    case.sitting = dump(sitting_of(case))
    lift_default(case)
    text = f"The declaration against {case.member} was withdrawn"
    notify_members(facts.matter, case.segment.members.all(), text, case.statement_url)


def _return_calls(facts: CaseFacts) -> None:
    facts.matter.obligations.update(lapsed=True, set_off=0)
    paid = totals((call.member.code, call.paid) for call in facts.calls)
    refunds = []
    for code, amount in paid.items():
        refund = Obligation(
            member=facts.members[code],
            kind=Obligation.Kind.FUNDS,
            reason="The declaration was withdrawn, so your assessment call comes back.",
            account=accounts.called(facts.matter, code),
            amount=-amount,
            due_at=next_noon(facts.book),
        )
        refunds.append(refund)
    issue(facts.matter, refunds)
