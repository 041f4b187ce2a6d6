"""The waterfall report: provisional while the case moves, then final, then revised."""

from datetime import datetime

from ccilportal.core.queries import last_event
from ccilportal.core.services.trail import record
from ccilportal.funds import accounts
from ccilportal.funds.models import Claim, Obligation
from ccilportal.funds.services.ledger import restate
from ccilportal.funds.services.obligations import fill_margins, issue
from ccilportal.members.models import HOUSE
from ccilportal.members.queries import next_noon
from ccilportal.members.services.notices import tell_members
from ccilportal.rulebook.recover import RECOVER
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.models import Case, Line
from defaults.queries.kinds import afresh
from defaults.queries.sharing import Sharing, as_settled
from defaults.services.workings import keep


def report_provisionally(case: Case) -> None:
    """Under the book's lock. While the portfolio cannot be valued, the last report stays."""
    s = afresh(case)
    case, kept = s.case, s.case.provisional
    if case.settled_at or case.closed_at:  # It ended while this waited for the lock.
        return
    case.provisional_as_of = last_event(s.book)
    try:
        loss = s.loss(s.likely_losses())
        if not (kept and kept.given(WATERFALL) == loss):
            case.provisional, _ = keep(s, "Provisional waterfall", WATERFALL, loss)
    except Refusal as refusal:
        if refusal.name not in ("no_curve", "outside_curve"):
            raise
    case.save(update_fields=["provisional", "provisional_as_of"])


def report_finally(case: Case, reason: str, due_at: datetime | None = None) -> None:
    """Add a revision of the final report, and bring the ledger and payments into line."""
    sharing = as_settled(afresh(case), revising=True)
    revision = case.reports.count()
    label = f"Waterfall, revision {revision}" if revision else "Final waterfall"
    working, _ = keep(sharing.s, label, WATERFALL, sharing.loss)
    case.reports.create(revision=revision, reason=reason[:300], working=working)
    post_sharing(sharing, f"Revision {revision} of the report" if revision else reason, due_at)
    case.matter.holds.all().delete()
    _file_claim(sharing)


def _file_claim(sharing: Sharing) -> None:
    """SGF row 2. The claim follows each revision, but for what the insurer has already decided."""
    s, amount = sharing.s, sharing.claimable
    if claim := s.claim:
        claim.amount = max(amount, claim.paid + claim.rejected)
        claim.save()
    elif amount and s.cover:
        Claim.objects.create(
            policy_id=s.cover.policy,
            matter=s.matter,
            member=s.case.member,
            filed_at=s.now,
            amount=amount,
        )
        record(s.matter, None, "claim.filed", "A claim on the insurance is filed")


def post_sharing(sharing: Sharing, reason: str, due_at: datetime | None = None) -> None:
    """Post only the difference from what was posted before, and order only the difference paid."""
    s = sharing.s
    case, matter, settlement = s.case, s.matter, accounts.settlement(s.matter)
    for recovery, given in zip(case.recoveries.all(), sharing.instalments, strict=True):
        if not recovery.working or recovery.working.given(RECOVER) != given:
            recovery.working, _ = keep(s, f"Recovery: {recovery.reference}"[:200], RECOVER, given)
            recovery.save()
    for tag, (cause, wanted) in sharing.postings().items():
        restate(matter, tag, settlement, wanted, cause)
    case.lines.filter(kind__in=Line.SHARED_OUT).delete()
    Line.objects.bulk_create(sharing.lines)

    ordered = totals(
        (o.member.code, o.amount) for o in s.obligations if o.kind == Obligation.Kind.FUNDS
    )
    due_at = due_at or next_noon(s.book)
    issue(
        matter,
        (
            Obligation(
                member=s.members[code],
                kind=Obligation.Kind.FUNDS,
                reason=f"{case}. {reason}."[:300],
                account=settlement,
                amount=sharing.net_funds[code] - ordered[code],
                due_at=due_at,
            )
            for code in sorted({*sharing.net_funds, *ordered} - {HOUSE})
        ),
    )
    fill_margins(matter)
    text = f"{case}: your statement is ready ({reason.lower()})"
    tell_members(matter, case.segment.members.all(), text, case.statement_url)
