"""Payments that did not come: one that was recorded in error, and one that is written off."""

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import RupeesField, choice_of, reason_field
from ccilportal.core.models import Actor, Person
from ccilportal.core.services.trail import record
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import issue, plan_correction, take_back
from ccilportal.members.queries import next_noon
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.correcting import Correction
from defaults.cases.facts import CaseFacts
from defaults.cases.kinds import reload_case
from defaults.losses.allocation import as_settled
from defaults.losses.corrections import revise, revision_note, with_cost
from defaults.losses.reporting import post_allocation
from defaults.models import Line

STILL_OWED = "payment.still_owed"


def _obligation(facts: CaseFacts, pk: int) -> Obligation:
    if found := next((each for each in facts.obligations if each.pk == pk), None):
        return found
    raise Refusal("no_such_obligation", "Choose one of this case's payments.", field="obligation")


class CorrectPayment(Correction[CaseFacts]):
    slug = "correct-payment"
    title = "Correct a payment"
    about = "Takes back a payment that was recorded in error. The first entry stays in the ledger."
    bounds = {"amount": "What is recorded as paid"}
    remedy = corrected_by("record-payments")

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
        blocks: Blocks = [plan_correction(wrong, self.amount, self.reason)]
        if _would_lapse(facts, wrong):
            text = f"{wrong.member} owes it still, and gets a new order to pay."
            blocks.append(Text(text))
        return blocks

    def apply(self, facts: CaseFacts, by: Person) -> None:
        wrong = _obligation(facts, self.obligation)
        if not _would_lapse(facts, wrong):
            take_back(wrong, self.amount, self.reason)
            return
        record(facts.matter, None, STILL_OWED, f"{wrong} is owed still")
        if wrong.kind == Obligation.Kind.CALL:
            self._owe_on_the_statement(facts, wrong)
        else:
            self._order_again(facts, wrong)

    def _owe_on_the_statement(self, facts: CaseFacts, call: Obligation) -> None:
        """The waterfall stands, as for a call that is set off, and the member's figure grows."""
        call.set_off += self.amount
        Obligation.objects.filter(pk=call.pk).update(
            paid=call.paid - self.amount, set_off=call.set_off
        )
        detail = f"Assessment call no. {call.pk}: recorded, but not paid"
        facts.case.lines.create(
            member=call.member, kind=Line.Kind.SET_OFF, amount=self.amount, detail=detail
        )
        # This goes first, to put back what the call was thought to have brought.
        post_allocation(as_settled(reload_case(facts.case)), "A call's payment was corrected")
        take_back(call, self.amount, self.reason)

    def _order_again(self, facts: CaseFacts, margin: Obligation) -> None:
        take_back(margin, self.amount, self.reason)
        order = Obligation(
            member=margin.member,
            kind=margin.kind,
            reason=f"Recorded as paid on no. {margin.pk}, in error.",
            account=margin.account,
            amount=self.amount,
            due_at=next_noon(facts.book),
        )
        issue(facts.matter, [order])


def _would_lapse(facts: CaseFacts, wrong: Obligation) -> bool:
    """Its own order has ended, so taking the payment back would leave nothing asked for."""
    if wrong.kind == Obligation.Kind.CALL:
        return bool(facts.case.settled_at)
    called = wrong.kind == Obligation.Kind.MARGIN and wrong.amount > 0
    return called and wrong.lapsed and not wrong.member.bank.in_default


class WriteOff(Correction[CaseFacts]):
    slug = "write-off"
    title = "Write off an overdue pay-in"
    about = "What a member will not pay after settlement becomes a cost of the case."
    remedy = corrected_by(
        "record-cost", "If the money comes after all, enter it as a cost taken back."
    )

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
        details = {
            "Payment": str(lost),
            "Written off": rupees(lost.outstanding),
            "Reason": self.reason,
        }
        return [Facts(details), *revision_note(facts)]

    def advice(self, facts: CaseFacts, by: Actor) -> Blocks:
        lost = _obligation(facts, self.obligation).outstanding
        return [*super().advice(facts, by), *with_cost(facts, lost)]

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
