"""Withdrawing a declaration that was made in error, in whatever kind of case."""

from auctions.models import Auction
from auctions.services.rounds import cancel
from ccilportal.core.models import Proposal
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue
from ccilportal.members.queries import next_noon
from ccilportal.members.services.notices import tell_members
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.shares import totals
from defaults.queries.cases import sitting_of
from defaults.queries.forward import Forward
from defaults.queries.segment import SegmentLoss
from defaults.queries.situation import Situation
from defaults.services.opening import lift_default


def unwind(s: Forward | SegmentLoss, step: str, estate_back: list[Move]) -> None:
    """End the auction and every proposal but those of `step`, and give all money back."""
    if s.live_round:
        cancel(s.live_round, "The declaration of default was withdrawn.")
    Auction.objects.filter(matter=s.matter).update(ended=True)
    undecided = s.matter.proposals.filter(state=Proposal.State.OPEN).exclude(step=step)
    undecided.update(state=Proposal.State.OVERTAKEN, decided_at=s.now)
    post(s.matter, estate_back)
    _return_calls(s)


def withdraw(s: Situation) -> None:
    case = s.case
    case.withdrawn_at = case.closed_at = s.now
    case.sitting = dump(sitting_of(case))
    lift_default(case)
    text = f"The declaration against {case.member} was withdrawn"
    tell_members(s.matter, case.segment.members.all(), text, case.statement_url)


def _return_calls(s: Situation) -> None:
    s.matter.obligations.update(lapsed=True, set_off=0)
    issue(
        s.matter,
        (
            Obligation(
                member=s.members[code],
                kind=Obligation.Kind.FUNDS,
                reason="The declaration was withdrawn, so your assessment call comes back.",
                account=accounts.called(s.matter, code),
                amount=-paid,
                due_at=next_noon(s.book),
            )
            for code, paid in totals((call.member.code, call.paid) for call in s.calls).items()
        ),
    )
