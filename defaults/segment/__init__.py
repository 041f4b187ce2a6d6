"""A default on the fund of a segment whose positions the portal does not hold (SGF).

Its loss is entered by an officer (`steps/liquidation`), comes from an auction of lots that files
describe (`steps/lots`), or both. `steps/settlement` then runs it down the fund's waterfall. The
rows of that waterfall that need a decision, 1, 2 and 6 to 8, are in `defaults.losses`.
"""

from auctions.forms.steps import OUTAGE_FORMS, ROUND_FORMS
from ccilportal.funds.forms.payments import PaymentsForm
from defaults.cases.closing import CloseCaseForm
from defaults.cases.kinds import CaseKind
from defaults.cases.notifications import NotificationForm
from defaults.losses import calls, corrections, payments, recoveries
from defaults.losses.contingent_layers import haircut, insurance, other_segments
from defaults.losses.paragraph import ParagraphForm
from defaults.segment import reports
from defaults.segment.facts import SegmentFacts
from defaults.segment.steps import declaration, liquidation, lots, settlement

KIND = CaseKind(
    facts=SegmentFacts,
    opening=[declaration.DeclareOnFundForm],
    main=[
        *OUTAGE_FORMS,
        liquidation.LossForm,
        lots.LotsForm,
        other_segments.SurplusForm,
        other_segments.ApprovalForm,
        calls.CallForm,
        PaymentsForm,
        haircut.PayoutsForm,
        settlement.ShareLossForm,
        insurance.ClaimForm,
        recoveries.RecoveryForm,
        CloseCaseForm,
    ],
    other=[
        *ROUND_FORMS,
        corrections.CostForm,
        corrections.ProceedsForm,
        payments.CorrectPaymentForm,
        payments.WriteOffForm,
        recoveries.CorrectRecoveryForm,
        insurance.CorrectClaimForm,
        NotificationForm,
        ParagraphForm,
        declaration.WithdrawOnFundForm,
    ],
    progress=reports.progress,
    overview=reports.overview,
    particulars=reports.particulars,
    rounds=reports.rounds,
)
