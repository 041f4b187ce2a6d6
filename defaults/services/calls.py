"""Assessment calls (FF 2.5.5, SGF row 7)."""

from datetime import datetime, timedelta

from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, summed
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.resignation import room_to_call
from ccilportal.funds.queries.trial import gap_to_call
from ccilportal.funds.services.obligations import issue
from ccilportal.funds.terms import CALLED, SURVIVORS
from ccilportal.members.queries import parameters
from ccilportal.rulebook.assess import ASSESS, Gap, assess
from ccilportal.rulebook.days import IST, day_text, time_text
from ccilportal.rulebook.money import rupees, summary
from ccilportal.rulebook.shares import totals
from defaults.queries.situation import Situation
from defaults.services.steps import CaseStep, check_ahead
from defaults.services.workings import keep


def to_call(s: Situation) -> Gap:
    """The gap less the calls not yet due, on the survivors' contributions at the default."""
    awaited = sum(call.outstanding for call in s.calls if not call.is_overdue(s.now))
    shared = [x for x in s.case.resources.layers if x.source in SURVIVORS]
    held = totals(pair for layer in shared for pair in layer.amounts.items())
    layer = s.layer(*CALLED)
    return gap_to_call(
        max(s.gap_at_calls - awaited, 0),
        {m.code: held[m.code] for m in s.survivors if held[m.code]},
        layer.call if layer else None,
        room_to_call(s.case.segment),
    )


def _called_too_lately(s: Situation) -> str:
    """SGF row 7: one capped call, however many default in the 30 days from a notice of default."""
    if s.calls:
        return "The capped call has been made, and there is only one."
    span = timedelta(parameters(s.book, s.declared_on).call_days)
    others = s.book.cases.filter(
        fund=s.case.fund, withdrawn_at=None, matter__obligations__kind=Obligation.Kind.CALL
    )
    for other in others.distinct():
        notice = other.declared_at.astimezone(IST).date()
        if abs(s.declared_on - notice) < span or s.today - notice < span:
            return (
                f"The one capped call of the {span.days} days from {day_text(notice)} was made "
                f"in “{other}”."
            )
    return ""


def calls_pending(s: Situation) -> str:
    """Why the loss cannot go beyond the calls yet, or ""."""
    short = f"Resources are {summary(s.gap_at_calls)} short"
    if s.gap_at_calls and any(c.outstanding and not c.is_overdue(s.now) for c in s.calls):
        return f"{short}, and calls are not yet due."
    if not CallGap.obstacle(s) and not any(call.is_overdue(s.now) for call in s.calls):
        return f"{short}. Make an assessment call first."
    return ""


class CallGap(CaseStep[Situation]):
    slug = "call"
    title = "Make an assessment call"
    about = (
        "What resources cannot meet is called in cash, pro rata to contributions "
        "(FF 2.5.5, or SGF row 7 in a Core SGF)."
    )

    due_at: datetime

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        if s.case.settled_at:
            return "The loss has been shared out."
        if not s.gap_at_calls:
            return "Resources meet all that is needed so far."
        if not (layer := s.layer(*CALLED)):
            return "This fund's waterfall has no layer for assessment calls."
        if layer.call and (barred := _called_too_lately(s)):
            return barred
        if not to_call(s).contributions:
            return "No survivor has a contribution to be called on."
        if any(assess(to_call(s)).calls.values()):
            return ""
        capped = layer.call or to_call(s).amount
        return (
            "Every survivor is at its cap."
            if capped
            else "Calls that are not yet due cover the gap."
        )

    @classmethod
    def likely_cost(cls, s: Situation) -> str:
        return f"Calls {summary(sum(assess(to_call(s)).calls.values()))} from the survivors."

    def topic(self) -> str:
        return ""

    def plan(self, s: Situation) -> Blocks:
        check_ahead(s, self.due_at, "due_at")
        gap = to_call(s)
        calls = assess(gap).calls
        rows: list[Row] = [(s.name(m), gap.contributions[m], n) for m, n in calls.items()]
        facts = {
            "Needed": rupees(s.losses().total),
            "Available": rupees(s.available),
            "Called now": rupees(sum(calls.values())),
            "Due by": time_text(self.due_at),
        }
        columns: dict[str, Kind] = {"Member": "text", "Contribution": "rupees", "Call": "rupees"}
        at_cap = ", ".join(s.name(m) for m, cap in gap.caps.items() if calls[m] == cap)
        note = f"These stop at their caps: {at_cap}." if at_cap else ""
        return [Facts(facts), Table("Calls", columns, rows, summed(rows, 1, 2), note)]

    def apply(self, s: Situation, by: Person) -> None:
        gap = to_call(s)
        _, found = keep(s, "Assessment call", ASSESS, gap)
        clause = "SGF row 7" if s.layer("capped_calls") else "FF 2.5.5"
        reason = (
            f"{s.case}: resources fall short, and this is your share, pro rata to your "
            f"contribution ({clause}). What is not needed comes back."
        )
        issue(
            s.matter,
            (
                Obligation(
                    member=s.members[code],
                    kind=Obligation.Kind.CALL,
                    fund=s.case.fund,
                    reason=(reason + " It stops at your cap." * (amount == gap.caps.get(code)))[
                        -300:
                    ],
                    account=accounts.called(s.matter, code),
                    amount=amount,
                    due_at=self.due_at,
                )
                for code, amount in found.calls.items()
            ),
        )
