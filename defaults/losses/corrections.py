"""Entries that change a case's loss. Once it is final, each one gives the report a revision."""

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import PriceField, RupeesField, choice_of, reason_field
from ccilportal.core.models import Actor, Person
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import plan_correction, take_back
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount, Money
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.estate import collateral, count_collateral_at
from defaults.cases.facts import CaseFacts
from defaults.cases.steps import CaseStep
from defaults.losses.reporting import report_finally
from defaults.losses.reports.waterfall import stack_at


def revision_note(facts: CaseFacts) -> Blocks:
    if not facts.case.settled_at:
        return []
    number = facts.case.reports.count()
    return [
        Text(f"The report gets revision {number}, and the ledger posts the difference.", "warning")
    ]


def revise(facts: CaseFacts, reason: str) -> None:
    if facts.case.settled_at:
        report_finally(facts.case, reason)


def _obligation(facts: CaseFacts, pk: int) -> Obligation:
    if found := next((each for each in facts.obligations if each.pk == pk), None):
        return found
    raise Refusal("no_such_obligation", "Choose one of this case's payments.", field="obligation")


def _with_cost(facts: CaseFacts, amount: int) -> Blocks:
    losses = facts.likely_losses()
    return [
        stack_at("The waterfall with it", facts.loss(losses._replace(costs=losses.costs + amount)))
    ]


class RecordCost(CaseStep[CaseFacts]):
    slug = "record-cost"
    title = "Record or correct a cost"
    about = "An incidental loss (FF 2.5.2.4 v). To correct one, enter the difference."

    amount: Money
    reason: str

    def plan(self, facts: CaseFacts) -> Blocks:
        if not self.amount:
            raise Refusal("nothing_to_do", "Enter an amount above zero.", field="amount")
        label = "Cost" if self.amount > 0 else "Gain, or cost taken back"
        return [Facts({label: rupees(abs(self.amount)), "For": self.reason}), *revision_note(facts)]

    def advice(self, facts: CaseFacts, by: Actor) -> Blocks:
        return _with_cost(facts, self.amount)

    def apply(self, facts: CaseFacts, by: Person) -> None:
        facts.case.costs.create(amount=self.amount, reason=self.reason[:300])
        revise(facts, f"Cost: {self.reason}")


class RecordProceeds(CaseStep[CaseFacts]):
    slug = "record-proceeds"
    title = "Record what the collateral fetched"
    about = "The defaulter's margin counts at an estimate until its proceeds are recorded."

    amount: Amount

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        drawn_on = any(layer.source == "margin" for layer in facts.case.resources.layers)
        return "" if drawn_on else "This case does not draw on the defaulter's margin."

    def topic(self) -> str:
        return ""

    def plan(self, facts: CaseFacts) -> Blocks:
        details = {
            "Counted so far at": rupees(collateral(facts.case)),
            "Proceeds": rupees(self.amount),
        }
        return [Facts(details), *revision_note(facts)]

    def apply(self, facts: CaseFacts, by: Person) -> None:
        more = self.amount - collateral(facts.case)
        move = Move(
            accounts.OUTSIDE, accounts.estate(facts.matter, "margin"), more, "Collateral sold"
        )
        count_collateral_at(facts.case, self.amount)
        # Money must be in the estate before a revision draws it, and back before it leaves.
        post(facts.matter, [move] if more > 0 else [])
        revise(facts, "The collateral's proceeds were recorded")
        post(facts.matter, [move] if more < 0 else [])


class CorrectPayment(CaseStep[CaseFacts]):
    slug = "correct-payment"
    title = "Correct a payment"
    about = "Takes back a payment that was recorded in error. The first entry stays in the ledger."

    obligation: int
    amount: Amount
    reason: str

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        return (
            "" if any(each.paid for each in facts.obligations) else "No payment has been recorded."
        )

    def plan(self, facts: CaseFacts) -> Blocks:
        wrong = _obligation(facts, self.obligation)
        if wrong.kind == Obligation.Kind.FUNDS and wrong.lapsed:
            message = f"{wrong} has been written off. Record what was not paid as a cost."
            raise Refusal("written_off", message, field="obligation")
        details = plan_correction(wrong, self.amount, self.reason)
        return [details, *(revision_note(facts) if wrong.kind == Obligation.Kind.CALL else [])]

    def apply(self, facts: CaseFacts, by: Person) -> None:
        wrong = _obligation(facts, self.obligation)
        if wrong.kind == Obligation.Kind.CALL:
            # The revision goes first, to put back what the call was thought to have brought.
            Obligation.objects.filter(pk=wrong.pk).update(paid=wrong.paid - self.amount)
            revise(facts, f"A call's payment was corrected: {self.reason}")
        take_back(wrong, self.amount, self.reason)


class WriteOff(CaseStep[CaseFacts]):
    slug = "write-off"
    title = "Write off an overdue pay-in"
    about = "What a member will not pay after settlement becomes a cost of the case."

    obligation: int
    reason: str

    @staticmethod
    def overdue(facts: CaseFacts) -> list[Obligation]:
        pay_ins = [o for o in facts.obligations if o.kind == Obligation.Kind.FUNDS and o.amount > 0]
        return [each for each in pay_ins if each.is_overdue(facts.now)]

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        return "" if cls.overdue(facts) else "No pay-in is overdue."

    def plan(self, facts: CaseFacts) -> Blocks:
        lost = _obligation(facts, self.obligation)
        if lost not in self.overdue(facts):
            raise Refusal("not_overdue", f"{lost} is not an overdue pay-in.", field="obligation")
        details = {"Of": str(lost), "Written off": rupees(lost.outstanding), "Reason": self.reason}
        return [Facts(details), *revision_note(facts)]

    def advice(self, facts: CaseFacts, by: Actor) -> Blocks:
        return _with_cost(facts, _obligation(facts, self.obligation).outstanding)

    def apply(self, facts: CaseFacts, by: Person) -> None:
        lost = _obligation(facts, self.obligation)
        facts.case.costs.create(amount=lost.outstanding, reason=f"Pay-in no. {lost.pk} written off")
        post(
            facts.matter,
            [Move(accounts.OUTSIDE, lost.account, lost.outstanding, "Written off", lost)],
        )
        lost.lapsed = True
        lost.save()
        revise(facts, f"A pay-in was written off: {self.reason}")


class CostForm(StepForm[CaseFacts]):
    step = RecordCost

    amount = PriceField(
        label="Amount, ₹", pay="A cost", receive="A gain, or a cost taken back", initial=["pay", ""]
    )
    reason = forms.CharField(label="For", max_length=200)


class ProceedsForm(StepForm[CaseFacts]):
    step = RecordProceeds

    amount = RupeesField(label="Proceeds in all, ₹")

    def prepare(self) -> None:
        self.initial["amount"] = collateral(self.subject.case)


class CorrectPaymentForm(StepForm[CaseFacts]):
    step = CorrectPayment

    amount = RupeesField(label="Recorded but not paid", least=1)
    reason = reason_field()

    def prepare(self) -> None:
        paid = [each for each in self.subject.obligations if each.paid]
        self.fields["obligation"] = choice_of(paid, by="pk", label="Payment")
        self.order_fields(["obligation"])


class WriteOffForm(StepForm[CaseFacts]):
    step = WriteOff

    reason = reason_field()

    def prepare(self) -> None:
        self.fields["obligation"] = choice_of(
            WriteOff.overdue(self.subject), by="pk", label="Pay-in"
        )
        self.order_fields(["obligation"])
