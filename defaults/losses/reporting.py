"""The waterfall report: provisional while the case moves, then final, then revised."""

from datetime import datetime

from ccilportal.core.queries import last_event
from ccilportal.core.services.trail import record
from ccilportal.funds import accounts
from ccilportal.funds.models import Claim, Obligation
from ccilportal.funds.services.ledger import restate
from ccilportal.funds.services.obligations import announce, fill_margins, issue
from ccilportal.members.models import HOUSE
from ccilportal.members.queries import next_noon
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.recover import RECOVER
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.cases.kinds import reload_case
from defaults.cases.workings import store_working
from defaults.losses.allocation import LossAllocation, as_settled
from defaults.models import Case, Line


def report_provisionally(case: Case) -> None:
    """Under the book's lock. While the portfolio cannot be valued, the last report stays."""
    facts = reload_case(case)
    case, kept = facts.case, facts.case.provisional
    if case.settled_at or case.closed_at:  # It ended while this waited for the lock.
        return
    case.provisional_as_of = last_event(facts.book)
    try:
        loss = facts.loss(facts.likely_losses())
        if not (kept and kept.given(WATERFALL) == loss):
            case.provisional, _ = store_working(facts, "Provisional waterfall", WATERFALL, loss)
    except Refusal as refusal:
        if refusal.name not in ("no_curve", "outside_curve"):
            raise
    case.save(update_fields=["provisional", "provisional_as_of"])


def report_finally(case: Case, reason: str, due_at: datetime | None = None) -> None:
    """Add a revision of the final report, and bring the ledger and payments into line."""
    allocation = as_settled(reload_case(case), revising=True)
    revision = case.reports.count()
    label = f"Waterfall, revision {revision}" if revision else "Final waterfall"
    working, _ = store_working(allocation.facts, label, WATERFALL, allocation.loss)
    case.reports.create(revision=revision, reason=reason[:300], working=working)
    post_allocation(
        allocation, f"Revision {revision} of the report" if revision else reason, due_at
    )
    case.matter.holds.all().delete()
    _file_claim(allocation)


def _file_claim(allocation: LossAllocation) -> None:
    """SGF row 2. The claim follows each revision, but for what the insurer has already decided."""
    facts, amount = allocation.facts, allocation.claimable
    if claim := facts.claim:
        claim.amount = max(amount, claim.paid + claim.rejected)
        claim.save()
    elif amount and facts.cover:
        Claim.objects.create(
            policy_id=facts.cover.policy,
            matter=facts.matter,
            member=facts.case.member,
            filed_at=facts.now,
            amount=amount,
        )
        record(facts.matter, None, "claim.filed", "A claim on the insurance is filed")


def post_allocation(
    allocation: LossAllocation, reason: str, due_at: datetime | None = None
) -> None:
    """Post only the difference from what was posted before, and order only the difference paid."""
    facts = allocation.facts
    case = facts.case
    _store_recoveries(allocation)
    _restate_accounts(allocation)

    case.lines.filter(kind__in=Line.SHARED_OUT).delete()
    Line.objects.bulk_create(allocation.lines)
    orders = _order_payments(allocation, reason, due_at or next_noon(facts.book))
    fill_margins(facts.matter)
    announce(facts.matter, orders)

    text = f"{case}: your statement is ready ({reason.lower()})"
    notify_members(facts.matter, case.segment.members.all(), text, case.statement_url)


def _restate_accounts(allocation: LossAllocation) -> None:
    matter = allocation.facts.matter
    try:
        for tag, (cause, given) in allocation.postings().items():
            restate(matter, tag, accounts.settlement(matter), given, cause)
    except Refusal as refusal:
        if refusal.name != "overdrawn" or not allocation.instalments:
            raise
        message = (
            f"{refusal.message} A recovery that repaid it has since been refunded or used. "
            "Have that much paid back in, and an admin record it on the fund's page. "
            "Then do this again."
        )
        raise Refusal("overdrawn", message) from None


def _store_recoveries(allocation: LossAllocation) -> None:
    """A recovery gets a working when it is new, and another when a revision shares it anew."""
    facts = allocation.facts
    for recovery, given in zip(facts.case.recoveries.all(), allocation.instalments, strict=True):
        if not recovery.working or recovery.working.given(RECOVER) != given:
            label = f"Recovery: {recovery.reference}"[:200]
            recovery.working, _ = store_working(facts, label, RECOVER, given)
            recovery.save()


def _order_payments(allocation: LossAllocation, reason: str, due_at: datetime) -> list[Obligation]:
    """An earlier order is never changed, since it may be paid. A new one is for the rest."""
    facts = allocation.facts
    to_order = allocation.net_funds.copy()
    for earlier in facts.obligations:
        if earlier.kind == Obligation.Kind.FUNDS:
            to_order[earlier.member.code] -= earlier.amount

    orders = []
    for code in sorted(to_order.keys() - {HOUSE}):
        order = Obligation(
            member=facts.members[code],
            kind=Obligation.Kind.FUNDS,
            reason=f"{facts.case}. {reason}."[:300],
            account=accounts.settlement(facts.matter),
            amount=to_order[code],
            due_at=due_at,
        )
        orders.append(order)
    return issue(facts.matter, orders, quietly=True)
