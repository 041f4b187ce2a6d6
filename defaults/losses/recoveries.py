"""FF 2.7: money that comes from the defaulter after its loss is final."""

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import RupeesField
from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Facts
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.recover import recover
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import reload_case
from defaults.cases.steps import CaseStep
from defaults.losses.allocation import as_settled
from defaults.losses.reporting import post_allocation
from defaults.losses.reports.waterfall import repayment_table


class RecordRecovery(CaseStep[CaseFacts]):
    slug = "record-recovery"
    title = "Record a recovery"
    about = "Money from the defaulter repays the layers, last used first (FF 2.7)."

    amount: Amount
    reference: str

    @classmethod
    def obstacle(cls, facts: CaseFacts) -> str:
        """A recovery can come years later, so it reopens a closed case."""
        return "" if facts.case.settled_at else "No loss has been shared out."

    def plan(self, facts: CaseFacts) -> Blocks:
        if not self.amount:
            raise Refusal("nothing_to_do", "Enter an amount above zero.", field="amount")
        found = recover(as_settled(facts, self.amount).instalments[-1])
        details = Facts({"Recovered": rupees(self.amount), "Reference": self.reference})
        return [details, repayment_table("Who is repaid", found, facts.name)]

    def apply(self, facts: CaseFacts, by: Person) -> None:
        facts.case.recoveries.create(at=facts.now, amount=self.amount, reference=self.reference)
        facts.case.closed_at = None
        facts.case.save()
        post_allocation(as_settled(reload_case(facts.case)), "A recovery from the defaulter")


class RecoveryForm(StepForm[CaseFacts]):
    step = RecordRecovery

    amount = RupeesField(label="Recovered, ₹", least=1)
    reference = forms.CharField(max_length=150, help_text="Where it came from.")
