"""Closing out a defaulter's USD/INR trades with its counterparties, by the notice CO.

| Clause | What happens                                               | In `steps/`   |
|--------|------------------------------------------------------------|---------------|
| 2      | The member is declared in default                          | `declaration` |
| 3 to 6 | Its trades are closed out, at the closing rates            | `closing_out` |
| 7, 8   | Counterparties cover in the market, and report their deals | `covers`      |
| 9, 10  | Their losses are claimed, and shared as they are recovered | `losses`      |
| 11     | A cover at an outlying rate is rejected                    | `decisions`   |

The arithmetic is one pure rule, `rulebook.closeout`.
"""

from ccilportal.funds.forms.payments import PaymentsForm
from defaults.cases.kinds import CaseKind
from defaults.cases.notifications import NotificationForm
from defaults.closeout import reports, robots, workings
from defaults.closeout.facts import CloseOutFacts
from defaults.closeout.steps import closing_out, covers, decisions, declaration, losses
from defaults.debts import collecting, correcting

KIND = CaseKind(
    facts=CloseOutFacts,
    opening=[declaration.DeclareCloseOutForm],
    main=[
        closing_out.CloseOutForm,
        decisions.DecisionsForm,
        losses.LossesForm,
        losses.RecoverLossForm,
        PaymentsForm,
        collecting.CloseSettlementCaseForm,
    ],
    other=[
        covers.CoversForm,
        decisions.RangeForm,
        correcting.CorrectionForm,
        collecting.WriteOffDebtsForm,
        NotificationForm,
        declaration.WithdrawCloseOutForm,
    ],
    progress=reports.progress,
    overview=reports.overview,
    particulars=reports.particulars,
    trades_to_book=reports.trades_to_book,
    outside_facts=workings.outside_facts,
    robots=robots.ROBOTS,
)
