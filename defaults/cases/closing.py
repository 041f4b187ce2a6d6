"""Closing a case, once its loss is final and every payment is made."""

from ccilportal.core.forms.base import StepForm
from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Text, plural
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.rulebook.money import rupees
from defaults.cases.facts import CaseFacts
from defaults.cases.steps import CaseStep


class CloseCase(CaseStep[CaseFacts]):
    slug = "close-case"
    title = "Close the case"
    about = "The member stays in default until it is reinstated. A later recovery reopens the case."

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        if not facts.case.settled_at:
            return "The case is not final."
        if facts.claim and facts.claim.outstanding:
            return "The insurer has yet to pay or reject the claim."
        owing = sum(1 for each in facts.obligations if each.outstanding)
        return f"It still awaits {plural(owing, 'payment')}." if owing else ""

    def topic(self) -> str:
        return ""

    def plan(self, facts: CaseFacts) -> Blocks:
        left = balances_under(facts.book, accounts.estate(facts.matter)).total()
        return [
            Text(f"Every payment has been made. {rupees(left)} is left in the defaulter's estate.")
        ]

    def apply(self, facts: CaseFacts, by: Person) -> None:
        facts.case.closed_at = facts.now
        facts.case.save()


class CloseCaseForm(StepForm[CaseFacts]):
    step = CloseCase
