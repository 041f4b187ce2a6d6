"""Each kind of case: its steps in the rulebook's order, and how it is shown."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from auctions.forms.steps import OUTAGE_FORMS, ROUND_FORMS
from ccilportal.core.models import Actor
from ccilportal.core.steps import Step
from ccilportal.files.document import Blocks
from ccilportal.funds.forms.payments import PaymentsForm
from ccilportal.members.models import Member
from defaults.forms import (
    cases,
    closeout,
    matching,
    portfolio,
    resorts,
    segment,
    settlement,
    shortage,
)
from defaults.models import Case
from defaults.queries.situation import Situation
from defaults.reports import closeout as closeout_reports
from defaults.reports import segment as segment_reports
from defaults.reports import shortage as shortage_reports
from defaults.reports.overview import Progress, overview, progress
from defaults.reports.statement import forward_particulars
from defaults.services.steps import CaseStep


@dataclass(frozen=True)
class Procedure:
    main: Sequence[Any]
    """The forms of the steps that move the case on."""
    other: Sequence[Any]
    progress: Callable[[Any], Progress]
    overview: Callable[[Any, Actor], Blocks]
    particulars: Callable[[Any, Member], Blocks]
    """What it adds to a member's statement. These three are given the case's situation."""


PROCEDURES: dict[str, Procedure] = {
    Case.Kind.FORWARD: Procedure(
        main=[
            portfolio.ConstituentForm,
            portfolio.FillForm,
            portfolio.PoolsForm,
            portfolio.HedgesForm,
            *OUTAGE_FORMS,
            matching.AnnounceForm,
            matching.ReservesForm,
            matching.SaleForm,
            matching.SecondRoundForm,
            cases.CallForm,
            PaymentsForm,
            matching.AllocateForm,
            matching.TearUpForm,
            matching.TearUpMemberForm,
            resorts.PayoutsForm,
            matching.FinaliseForm,
            resorts.ClaimForm,
            cases.RecoveryForm,
            cases.CloseForm,
        ],
        other=[
            *ROUND_FORMS,
            portfolio.TradeForm,
            portfolio.ReverseFillForm,
            cases.CostForm,
            cases.ProceedsForm,
            resorts.SurplusForm,
            resorts.ApprovalForm,
            cases.MarginsForm,
            cases.CorrectPaymentForm,
            cases.WriteOffForm,
            matching.StrikeCurveForm,
            portfolio.WithdrawForm,
        ],
        progress=progress,
        overview=overview,
        particulars=forward_particulars,
    ),
    Case.Kind.SHORTAGE: Procedure(
        main=[
            shortage.LateMoneyForm,
            shortage.ReplenishForm,
            shortage.SaleForm,
            shortage.InterestForm,
            PaymentsForm,
            shortage.EscalateForm,
            settlement.CloseForm,
        ],
        other=[
            shortage.FailureForm,
            shortage.ChoiceForm,
            settlement.CorrectionForm,
            settlement.WriteOffForm,
        ],
        progress=shortage_reports.progress,
        overview=shortage_reports.overview,
        particulars=shortage_reports.particulars,
    ),
    Case.Kind.CLOSE_OUT: Procedure(
        main=[
            closeout.CloseOutForm,
            closeout.DecisionsForm,
            closeout.LossesForm,
            closeout.RecoveryForm,
            PaymentsForm,
            settlement.CloseForm,
        ],
        other=[
            closeout.CoversForm,
            closeout.RangeForm,
            settlement.CorrectionForm,
            settlement.WriteOffForm,
            closeout.WithdrawForm,
        ],
        progress=closeout_reports.progress,
        overview=closeout_reports.overview,
        particulars=closeout_reports.particulars,
    ),
    Case.Kind.SEGMENT: Procedure(
        main=[
            *OUTAGE_FORMS,
            segment.LossForm,
            segment.LotsForm,
            resorts.SurplusForm,
            resorts.ApprovalForm,
            cases.CallForm,
            PaymentsForm,
            resorts.PayoutsForm,
            segment.FinaliseForm,
            resorts.ClaimForm,
            cases.RecoveryForm,
            cases.CloseForm,
        ],
        other=[
            *ROUND_FORMS,
            cases.CostForm,
            cases.ProceedsForm,
            cases.CorrectPaymentForm,
            cases.WriteOffForm,
            segment.WithdrawForm,
        ],
        progress=segment_reports.progress,
        overview=segment_reports.overview,
        particulars=segment_reports.particulars,
    ),
}
OPENING_FORMS: list[Any] = [
    portfolio.DeclareForm,
    segment.DeclareForm,
    shortage.OpenForm,
    closeout.DeclareForm,
]
FORMS: list[Any] = [
    *OPENING_FORMS,
    cases.ReinstateForm,
    settlement.CreditLineForm,
    *(form for procedure in PROCEDURES.values() for form in (*procedure.main, *procedure.other)),
]


@dataclass(frozen=True)
class Choice:
    step: type[Step[Any]]
    main: bool
    obstacle: str
    cost: str


def choices(s: Situation) -> Iterator[Choice]:
    """Every step of the case's procedure, with its likely cost or why it is not on offer."""
    procedure = PROCEDURES[s.case.kind]
    for form in (*procedure.main, *procedure.other):
        step, own = form.step, issubclass(form.step, CaseStep)
        if (subject := s if own else step.subject(s.matter)) is not None:
            obstacle = step.obstacle(subject)
            cost = step.likely_cost(s) if own and not obstacle else ""
            yield Choice(step, form in procedure.main, obstacle, cost)
