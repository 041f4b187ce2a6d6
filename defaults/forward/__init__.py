"""A default in the forex forward segment, by the notice FF.

| Clause           | What happens                               | In `steps/`                   |
|------------------|--------------------------------------------|-------------------------------|
| 2.2              | Clients are merged, ported or liquidated   | `constituents`, `answers`     |
| 2.3              | The default is declared, and trades gated  | `declaration`, `gate`         |
| 2.4              | The portfolio is hedged                    | `hedges`, `fills`             |
| 2.5.1            | A pool is sold with no auction             | `sale`, `answers`             |
| 2.5.2.1          | The portfolio is cut into pools            | `pooling`                     |
| 2.5.2.2, 2.5.2.5 | Reserves are set, and rounds announced     | `reserves`, `announcement`    |
| 2.5.3            | Unsold units are allocated                 | `allocation`                  |
| 2.5.4            | Positions are torn up                      | `tearup`                      |
| 2.5.6            | The units pass                             | `settlement`                  |

Bidding is in `auctions`, and `results` takes a round's outcome into the case. Calls (2.5.5), the
waterfall (2.6) and recoveries (2.7) are in `defaults.losses`. Beside the steps, `hedging` says what
can be hedged, `cutting` what each pool would hold, and `margins` what each taker should post.
"""

from auctions.forms.steps import OUTAGE_FORMS, ROUND_FORMS
from ccilportal.funds.forms.payments import PaymentsForm
from defaults.cases.closing import CloseCaseForm
from defaults.cases.kinds import CaseKind
from defaults.cases.notifications import NotificationForm
from defaults.forward import results, robots, workings
from defaults.forward.facts import ForwardFacts
from defaults.forward.foresight.placement_options import side_by_side
from defaults.forward.reports import clearing, overview, risk, rounds, statement
from defaults.forward.steps import (
    allocation,
    announcement,
    constituents,
    curves,
    declaration,
    fills_form,
    gate,
    hedges_form,
    pooling_form,
    reallocation,
    reserves,
    sale,
    settlement,
    tearup,
    tearup_withdrawal,
)
from defaults.losses import calls, corrections, margins, payments, recoveries
from defaults.losses.contingent_layers import haircut, insurance, other_segments
from defaults.losses.paragraph import ParagraphForm

KIND = CaseKind(
    facts=ForwardFacts,
    opening=[declaration.DeclareForm],
    main=[
        constituents.ConstituentForm,
        fills_form.FillForm,
        pooling_form.PoolsForm,
        hedges_form.HedgesForm,
        *OUTAGE_FORMS,
        announcement.AnnounceForm,
        reserves.ReservesForm,
        sale.SellPoolForm,
        reserves.SecondRoundForm,
        calls.CallForm,
        PaymentsForm,
        allocation.AllocateForm,
        tearup.TearUpForm,
        tearup.TearUpMemberForm,
        haircut.PayoutsForm,
        settlement.FinaliseForm,
        insurance.ClaimForm,
        recoveries.RecoveryForm,
        CloseCaseForm,
    ],
    other=[
        *ROUND_FORMS,
        gate.TradeForm,
        fills_form.OwnFillForm,
        fills_form.ReverseFillForm,
        reallocation.CorrectAllocationForm,
        tearup_withdrawal.WithdrawTearUpForm,
        corrections.CostForm,
        corrections.ProceedsForm,
        other_segments.SurplusForm,
        other_segments.ApprovalForm,
        margins.MarginsForm,
        payments.CorrectPaymentForm,
        payments.WriteOffForm,
        recoveries.CorrectRecoveryForm,
        insurance.CorrectClaimForm,
        curves.StrikeCurveForm,
        NotificationForm,
        ParagraphForm,
        declaration.WithdrawForm,
    ],
    progress=overview.progress,
    overview=overview.overview,
    particulars=statement.particulars,
    pages=overview.pages,
    options=side_by_side,
    rounds=rounds.rounds_and_ranks,
    trades_to_book=clearing.trades_to_book,
    new_trades=clearing.new_trades,
    ended_trades=clearing.ended_trades,
    loss_sources=risk.loss_sources,
    outside_facts=workings.outside_facts,
    on_round_opened=results.fix_reserves,
    on_round_allotted=results.place_wins,
    on_other_default=results.lapse_units,
    robots=robots.ROBOTS,
)
