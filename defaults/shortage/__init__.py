"""A shortage in the USD/INR settlement, by the notice SH. It is no default in itself.

The notice numbers its clauses once for dollars and again for rupees. The code cites the first,
and "SH x", which only the second has, for interest on rupees.

| USD     | INR     | What happens                                        | In `steps/`            |
|---------|---------|-----------------------------------------------------|------------------------|
|         | i       | Payers are debited elsewhere. A failure is recorded | `opening`              |
| i       | ii      | Lines of credit are drawn first                     | `credit`, `allocation` |
| ii, iii | iii, iv | The rest falls on the ten that are to receive most  | `allocation`           |
| iv      | v       | Then on the next ten, and is final at the cut-off   | `allocation`           |
| iv      | v       | Until then, money that comes late lessens it        | `late_money`           |
| v       | vi      | The failing member's counter-value is withheld      | `holding`              |
| vi      | vii     | So is that of each member that is paid short        | `holding`              |
| vii     | viii    | The next day's replenishment makes members whole    | `replenishment`        |
| viii    | ix      | With none, what was withheld is sold                | `sale`                 |
| ix      | x       | Members get interest, or good value for dollars     | `interest`             |
|         |         | A member that stays overdue is declared in default  | `escalation`           |

The arithmetic of the tiers, the caps and the interest is one pure rule, `rulebook.shortage`.
Passing money on to members is shared with close-outs, in `defaults.debts.collecting`.
"""

from ccilportal.funds.forms.payments import PaymentsForm
from defaults.cases.kinds import CaseKind
from defaults.cases.notifications import NotificationForm
from defaults.debts import collecting, correcting
from defaults.shortage import reports, robots, workings
from defaults.shortage.facts import ShortageFacts
from defaults.shortage.steps import (
    allocation,
    corrections,
    credit,
    escalation,
    holding,
    interest,
    late_money,
    opening,
    replenishment,
    sale,
    sale_correction,
)

KIND = CaseKind(
    facts=ShortageFacts,
    declares_default=False,
    settings=[credit.CreditLineForm],
    opening=[opening.OpenShortageForm],
    main=[
        late_money.LateMoneyForm,
        replenishment.ReplenishForm,
        sale.SellWithheldForm,
        interest.InterestForm,
        PaymentsForm,
        escalation.EscalateForm,
        collecting.CloseSettlementCaseForm,
    ],
    other=[
        late_money.FailureForm,
        corrections.CorrectShortageForm,
        sale_correction.CorrectSaleForm,
        interest.ChoiceForm,
        correcting.CorrectionForm,
        collecting.WriteOffDebtsForm,
        NotificationForm,
        corrections.WithdrawShortageForm,
    ],
    jobs=[allocation.AT_THE_CUT_OFF],
    progress=reports.progress,
    overview=reports.overview,
    particulars=reports.particulars,
    outside_facts=workings.outside_facts,
    robots=robots.ROBOTS,
    on_debt_revived=holding.hold_other_currency,
)
