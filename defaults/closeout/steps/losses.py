"""CO 9 and 10: the losses are claimed from the defaulter, and shared as they are recovered."""

from collections.abc import Collection
from dataclasses import replace
from typing import ClassVar

from ccilportal.core.forms.base import StepForm
from ccilportal.core.models import Person
from ccilportal.core.steps import corrected_by, for_good
from ccilportal.files.document import Blocks, Kind, Row, Table, summed
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.obligations import issue
from ccilportal.members.queries import next_noon
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.closeout import CLOSEOUT, closeout
from ccilportal.rulebook.days import time_text
from defaults.cases.workings import store_working
from defaults.closeout.facts import CloseOutFacts
from defaults.closeout.steps.base import CLOSE_OUTS, CoverStep
from defaults.debts.collecting import Collect, CollectForm

LOSS = Obligation.Kind.CLOSE_OUT


class FixLosses(CoverStep):
    slug = "fix-losses"
    title = "Claim the losses from the defaulter"
    about = "Each counterparty's loss is the net over its admitted covers (CO 9)."
    remedy = for_good("It only adds up decisions that are final (CO 11).")

    @classmethod
    def not_yet(cls, facts: CloseOutFacts) -> str:
        if obstacle := super().not_yet(facts):
            return obstacle
        if facts.takes_covers and any(facts.uncovered(code) for code, _ in facts.closings):
            return f"Counterparties may report covers until {time_text(facts.report_by)}."
        return "Every cover must be admitted or rejected first." if facts.undecided else ""

    def topic(self) -> str:
        return ""

    def plan(self, facts: CloseOutFacts) -> Blocks:
        due = closeout(facts.with_covers(facts.covers)).due
        rows: list[Row] = [(facts.name(code), amount) for code, amount in due.items()]
        columns: dict[str, Kind] = {"Counterparty": "text", "Loss": "rupees"}
        return [Table("Losses", columns, rows, summed(rows, 1), empty="Nobody has a loss.")]

    def apply(self, facts: CloseOutFacts, by: Person) -> None:
        case = facts.case
        facts.closure.working, found = store_working(
            facts, "The losses", CLOSEOUT, facts.with_covers(facts.covers)
        )
        facts.closure.save()
        case.settled_at = facts.now
        case.save()
        debt = Obligation(
            member=case.member,
            kind=LOSS,
            reason="What your counterparties lost in covering the close-out (CO 9).",
            account=accounts.settlement(facts.matter),
            amount=sum(found.due.values()),
            due_at=next_noon(facts.book),
        )
        issue(facts.matter, [debt])
        told = {facts.members[code] for code, _ in facts.closings}
        notify_members(facts.matter, told, f"{case}: your figure is final", case.statement_url)


class RecoverLoss(Collect[CloseOutFacts]):
    slug = "recover-loss"
    title = "Record a recovery"
    about = "Each instalment is shared pro rata to what is due (CO 10)."
    remedy = corrected_by("correct-settlement-payment")
    kinds: ClassVar[Collection[str]] = CLOSE_OUTS
    debt = LOSS
    nothing_owed = "No loss is being claimed from the defaulter."
    why = "Recovered toward your close-out loss (CO 10)."

    def pass_on(self, facts: CloseOutFacts, total: int) -> None:
        given = replace(facts.given, recovered=facts.had(LOSS).total() + total)
        facts.closure.working, _ = store_working(
            facts, "All that is recovered so far", CLOSEOUT, given
        )
        facts.closure.save()
        super().pass_on(facts, total)


class LossesForm(StepForm[CloseOutFacts]):
    step = FixLosses


class RecoverLossForm(CollectForm):
    step = RecoverLoss
