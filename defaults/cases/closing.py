"""Closing a case, once its loss is final and every payment is made."""

from collections.abc import Iterator

from ccilportal.core.forms.base import StepForm
from ccilportal.core.models import Actor, Person, Proposal
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Text, plural
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import balances_under, net_into
from ccilportal.funds.reports.payments import money_of
from ccilportal.rulebook.money import rupees
from defaults.cases.facts import CaseFacts
from defaults.cases.steps import CaseStep


class CloseCase(CaseStep[CaseFacts]):
    slug = "close-case"
    title = "Close the case"
    about = "The member stays in default until it is reinstated. A later recovery reopens the case."
    remedy = corrected_by("record-cost", "Any late entry or correction reopens the case.")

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
        return [Text(f"No payment is awaited. {rupees(left)} is left in the defaulter's estate.")]

    def advice(self, facts: CaseFacts, by: Actor) -> Blocks:
        return [Text(text, "warning") for text in _what_ends(facts, self.slug)]

    def apply(self, facts: CaseFacts, by: Person) -> None:
        facts.case.closed_at = facts.now
        facts.case.save()


def _what_ends(facts: CaseFacts, closing: str) -> Iterator[str]:
    if beyond := -net_into(facts.matter.transfers.filter(tag="uncovered"))[accounts.OUTSIDE]:
        yield f"The clearing house has borne {rupees(beyond)} that no layer covered."
    for each in facts.obligations:
        superseded = each.kind == Obligation.Kind.MARGIN or not each.counts
        unpaid = each.amount - each.paid - each.set_off
        if each.lapsed and unpaid > 0 and not superseded:
            yield f"{each}: {money_of(each, unpaid)} was never paid, and is no longer asked for."
    others = facts.matter.proposals.filter(state=Proposal.State.OPEN).exclude(step=closing)
    for proposal in others:
        yield f"“{proposal}” is still awaiting votes."
    stays = f" {facts.case.member} stays in default." if facts.case.holds_default else ""
    yield f"The case leaves every to-do list, and takes only corrections and recoveries.{stays}"


class CloseCaseForm(StepForm[CaseFacts]):
    step = CloseCase
