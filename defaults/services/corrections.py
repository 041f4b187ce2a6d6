"""Entries that change a case's loss. Once it is final, each one gives the report a revision."""

from ccilportal.core.models import Actor, Person
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import plan_correction, take_back
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount, Money
from ccilportal.rulebook.refusal import Refusal
from defaults.queries.situation import Situation
from defaults.reports.waterfall import stack_at
from defaults.services.opening import collateral, count_collateral_at
from defaults.services.reporting import report_finally
from defaults.services.steps import CaseStep


def revision_note(s: Situation) -> Blocks:
    if not s.case.settled_at:
        return []
    number = s.case.reports.count()
    return [
        Text(f"The report gets revision {number}, and the ledger posts the difference.", "warning")
    ]


def revise(s: Situation, reason: str) -> None:
    if s.case.settled_at:
        report_finally(s.case, reason)


def _obligation(s: Situation, pk: int) -> Obligation:
    if found := next((each for each in s.obligations if each.pk == pk), None):
        return found
    raise Refusal("no_such_obligation", "Choose one of this case's payments.", field="obligation")


def _with_cost(s: Situation, amount: int) -> Blocks:
    losses = s.likely_losses()
    return [stack_at("The waterfall with it", s.loss(losses._replace(costs=losses.costs + amount)))]


class RecordCost(CaseStep[Situation]):
    slug = "record-cost"
    title = "Record or correct a cost"
    about = "An incidental loss (FF 2.5.2.4 v). To correct one, enter the difference."

    amount: Money
    reason: str

    def plan(self, s: Situation) -> Blocks:
        if not self.amount:
            raise Refusal("nothing_to_do", "Enter an amount above zero.", field="amount")
        label = "Cost" if self.amount > 0 else "Gain, or cost taken back"
        return [Facts({label: rupees(abs(self.amount)), "For": self.reason}), *revision_note(s)]

    def advice(self, s: Situation, by: Actor) -> Blocks:
        return _with_cost(s, self.amount)

    def apply(self, s: Situation, by: Person) -> None:
        s.case.costs.create(amount=self.amount, reason=self.reason[:300])
        revise(s, f"Cost: {self.reason}")


class RecordProceeds(CaseStep[Situation]):
    slug = "record-proceeds"
    title = "Record what the collateral fetched"
    about = "The defaulter's margin counts at an estimate until its proceeds are recorded."

    amount: Amount

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        drawn_on = any(layer.source == "margin" for layer in s.case.resources.layers)
        return "" if drawn_on else "This case does not draw on the defaulter's margin."

    def topic(self) -> str:
        return ""

    def plan(self, s: Situation) -> Blocks:
        facts = {"Counted so far at": rupees(collateral(s.case)), "Proceeds": rupees(self.amount)}
        return [Facts(facts), *revision_note(s)]

    def apply(self, s: Situation, by: Person) -> None:
        more = self.amount - collateral(s.case)
        move = Move(accounts.OUTSIDE, accounts.estate(s.matter, "margin"), more, "Collateral sold")
        count_collateral_at(s.case, self.amount)
        # Money must be in the estate before a revision draws it, and back before it leaves.
        post(s.matter, [move] if more > 0 else [])
        revise(s, "The collateral's proceeds were recorded")
        post(s.matter, [move] if more < 0 else [])


class CorrectPayment(CaseStep[Situation]):
    slug = "correct-payment"
    title = "Correct a payment"
    about = "Takes back a payment that was recorded in error. The first entry stays in the ledger."

    obligation: int
    amount: Amount
    reason: str

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        return "" if any(each.paid for each in s.obligations) else "No payment has been recorded."

    def plan(self, s: Situation) -> Blocks:
        wrong = _obligation(s, self.obligation)
        if wrong.kind == Obligation.Kind.FUNDS and wrong.lapsed:
            message = f"{wrong} has been written off. Record what was not paid as a cost."
            raise Refusal("written_off", message, field="obligation")
        facts = plan_correction(wrong, self.amount, self.reason)
        return [facts, *(revision_note(s) if wrong.kind == Obligation.Kind.CALL else [])]

    def apply(self, s: Situation, by: Person) -> None:
        wrong = _obligation(s, self.obligation)
        if wrong.kind == Obligation.Kind.CALL:
            # The revision goes first, to put back what the call was thought to have brought.
            Obligation.objects.filter(pk=wrong.pk).update(paid=wrong.paid - self.amount)
            revise(s, f"A call's payment was corrected: {self.reason}")
        take_back(wrong, self.amount, self.reason)


class WriteOff(CaseStep[Situation]):
    slug = "write-off"
    title = "Write off an overdue pay-in"
    about = "What a member will not pay after settlement becomes a cost of the case."

    obligation: int
    reason: str

    @staticmethod
    def overdue(s: Situation) -> list[Obligation]:
        pay_ins = [o for o in s.obligations if o.kind == Obligation.Kind.FUNDS and o.amount > 0]
        return [each for each in pay_ins if each.is_overdue(s.now)]

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        return "" if cls.overdue(s) else "No pay-in is overdue."

    def plan(self, s: Situation) -> Blocks:
        lost = _obligation(s, self.obligation)
        if lost not in self.overdue(s):
            raise Refusal("not_overdue", f"{lost} is not an overdue pay-in.", field="obligation")
        facts = {"Of": str(lost), "Written off": rupees(lost.outstanding), "Reason": self.reason}
        return [Facts(facts), *revision_note(s)]

    def advice(self, s: Situation, by: Actor) -> Blocks:
        return _with_cost(s, _obligation(s, self.obligation).outstanding)

    def apply(self, s: Situation, by: Person) -> None:
        lost = _obligation(s, self.obligation)
        s.case.costs.create(amount=lost.outstanding, reason=f"Pay-in no. {lost.pk} written off")
        post(
            s.matter, [Move(accounts.OUTSIDE, lost.account, lost.outstanding, "Written off", lost)]
        )
        lost.lapsed = True
        lost.save()
        revise(s, f"A pay-in was written off: {self.reason}")
