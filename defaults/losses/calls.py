"""Assessment calls (FF 2.5.5, SGF row 7)."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import MomentField
from ccilportal.core.models import Person
from ccilportal.core.slips import WITHIN_THE_WEEK, compares, far_deadline
from ccilportal.core.steps import for_good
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
from defaults.cases.facts import CaseFacts
from defaults.cases.steps import CaseStep, check_ahead, soon
from defaults.cases.workings import store_working


def to_call(facts: CaseFacts) -> Gap:
    """FF 2.5.5: the gap, to be shared pro rata to the survivors' contributions at the default."""
    # A call that is not yet due is counted on. One that is overdue is not, and is called again.
    awaited = sum(call.outstanding for call in facts.calls if not call.is_overdue(facts.now))
    gap = max(facts.gap_at_calls - awaited, 0)

    frozen: Counter[str] = Counter()
    for layer in facts.case.resources.layers:
        if layer.source in SURVIVORS:
            frozen.update(layer.amounts)
    contributions = {each.code: frozen[each.code] for each in facts.survivors if frozen[each.code]}

    called = facts.layer(*CALLED)
    limits = called.call if called else None
    return gap_to_call(gap, contributions, limits, room_to_call(facts.case.segment))


def _called_too_lately(facts: CaseFacts) -> str:
    """SGF row 7: one capped call, however many default in the 30 days from a notice of default."""
    if facts.calls:
        return "The capped call has been made, and there is only one."
    span = timedelta(parameters(facts.book, facts.declared_on).call_days)
    others = facts.book.cases.filter(
        fund=facts.case.fund, withdrawn_at=None, matter__obligations__kind=Obligation.Kind.CALL
    )
    for other in others.distinct():
        notice = other.declared_at.astimezone(IST).date()
        if abs(facts.declared_on - notice) < span or facts.today - notice < span:
            return (
                f"The one capped call of the {span.days} days from {day_text(notice)} was made "
                f"in “{other}”."
            )
    return ""


def calls_pending(facts: CaseFacts) -> str:
    """Why the loss cannot go beyond the calls yet, or ""."""
    short = f"Resources are {summary(facts.gap_at_calls)} short"
    if facts.gap_at_calls and any(
        c.outstanding and not c.is_overdue(facts.now) for c in facts.calls
    ):
        return f"{short}, and calls are not yet due."
    if not CallGap.obstacle(facts) and not any(call.is_overdue(facts.now) for call in facts.calls):
        return f"{short}. Make an assessment call first."
    return ""


def way_to_fill_the_gap(facts: CaseFacts) -> str:
    """For the heading of a case whose resources are short."""
    if any(call.outstanding and not call.is_overdue(facts.now) for call in facts.calls):
        return "record the calls as they are paid"
    return (
        "turn to the layers that are left" if CallGap.obstacle(facts) else "make an assessment call"
    )


class CallGap(CaseStep[CaseFacts]):
    slug = "call"
    title = "Make an assessment call"
    about = (
        "What resources cannot meet is called in cash, pro rata to contributions "
        "(FF 2.5.5, or SGF row 7 in a Core SGF)."
    )
    remedy = for_good("What is paid and not needed goes back to the members at settlement.")

    due_at: datetime

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        if facts.case.settled_at:
            return "The loss has been shared out."
        if not facts.gap_at_calls:
            return "Resources meet all that is needed so far."
        if not (layer := facts.layer(*CALLED)):
            return "This fund's waterfall has no layer for assessment calls."
        if layer.call and (barred := _called_too_lately(facts)):
            return barred
        if not to_call(facts).contributions:
            return "No survivor has a contribution to be called on."
        if any(assess(to_call(facts)).calls.values()):
            return ""
        capped = layer.call or to_call(facts).amount
        return (
            "Every survivor is at its cap."
            if capped
            else "Calls that are not yet due cover the gap."
        )

    @classmethod
    def likely_cost(cls, facts: CaseFacts) -> str:
        return f"Calls {summary(sum(assess(to_call(facts)).calls.values()))} from the survivors."

    def topic(self) -> str:
        return ""

    def plan(self, facts: CaseFacts) -> Blocks:
        check_ahead(facts, self.due_at, "due_at")
        gap = to_call(facts)
        calls = assess(gap).calls
        rows: list[Row] = [(facts.name(m), gap.contributions[m], n) for m, n in calls.items()]
        details = {
            "Needed": rupees(facts.losses().total),
            "Available": rupees(facts.available),
            "Called now": rupees(sum(calls.values())),
            "Due by": time_text(self.due_at),
        }
        columns: dict[str, Kind] = {"Member": "text", "Contribution": "rupees", "Call": "rupees"}
        at_cap = ", ".join(facts.name(m) for m, cap in gap.caps.items() if calls[m] == cap)
        note = f"These stop at their caps: {at_cap}." if at_cap else ""
        return [Facts(details), Table("Calls", columns, rows, summed(rows, 1, 2), note)]

    @compares("due_at")
    def with_the_clock(self, facts: CaseFacts) -> Iterator[str]:
        yield far_deadline("The deadline", self.due_at, facts.now, WITHIN_THE_WEEK)

    def apply(self, facts: CaseFacts, by: Person) -> None:
        gap = to_call(facts)
        _, found = store_working(facts, "Assessment call", ASSESS, gap)
        clause = "SGF row 7" if facts.layer("capped_calls") else "FF 2.5.5"
        calls = []
        for code, amount in found.calls.items():
            reason = (
                f"{facts.case}: resources fall short, and this is your share, pro rata to your "
                f"contribution ({clause}). What is not needed comes back."
            )
            if amount == gap.caps.get(code):
                reason += " It stops at your cap."
            call = Obligation(
                member=facts.members[code],
                kind=Obligation.Kind.CALL,
                fund=facts.case.fund,
                reason=reason[-300:],
                account=accounts.called(facts.matter, code),
                amount=amount,
                due_at=self.due_at,
            )
            calls.append(call)
        issue(facts.matter, calls)


class CallForm(StepForm[CaseFacts]):
    step = CallGap

    due_at = MomentField(label="Due by, IST")

    def prepare(self) -> None:
        self.initial["due_at"] = soon(self.subject, 120)
