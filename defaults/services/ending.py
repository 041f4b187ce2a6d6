"""The end of a case with a waterfall: its loss is final, recoveries come (FF 2.7), it closes."""

from datetime import datetime

from auctions.models import Auction
from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Facts, Text, plural
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.funds.terms import Resources
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount, dump
from ccilportal.rulebook.recover import recover
from ccilportal.rulebook.refusal import Refusal
from defaults.queries.cases import sitting_of
from defaults.queries.kinds import afresh
from defaults.queries.sharing import Sharing, as_settled
from defaults.queries.situation import Situation
from defaults.reports.waterfall import repayment_table
from defaults.services.reporting import post_sharing, report_finally
from defaults.services.steps import CaseStep


def final_warnings(sharing: Sharing) -> Blocks:
    blocks: Blocks = [
        Text("This cannot be undone. Later corrections give the report a revision.", "warning")
    ]
    if short := sum(sharing.short.values()):
        text = f"tear-up compensation is paid {rupees(short)} short, pro rata"
        blocks.append(Text(f"Resources run out, so {text}.", "danger"))
    if sharing.beyond:
        text = f"No layer covers {rupees(sharing.beyond)}. The clearing house would bear it itself."
        blocks.append(Text(text, "danger"))
    return blocks


def make_final(s: Situation, due_at: datetime) -> None:
    """End the calls and the auction, and share out the loss."""
    s.matter.obligations.filter(kind=Obligation.Kind.CALL).update(lapsed=True)
    Auction.objects.filter(matter=s.matter).update(ended=True)
    s.case.settled_at = s.now
    s.case.sitting = dump(sitting_of(s.case))
    s.case.frozen = dump(Resources(s.resources))  # A later top-up must not shift a revision.
    s.case.save()
    report_finally(s.case, "Settlement", due_at)


class RecordRecovery(CaseStep[Situation]):
    slug = "record-recovery"
    title = "Record a recovery"
    about = "Money from the defaulter repays the layers, last used first (FF 2.7)."

    amount: Amount
    reference: str

    @classmethod
    def obstacle(cls, s: Situation) -> str:
        """A recovery can come years later, so it reopens a closed case."""
        return "" if s.case.settled_at else "No loss has been shared out."

    def plan(self, s: Situation) -> Blocks:
        if not self.amount:
            raise Refusal("nothing_to_do", "Enter an amount above zero.", field="amount")
        found = recover(as_settled(s, self.amount).instalments[-1])
        facts = Facts({"Recovered": rupees(self.amount), "Reference": self.reference})
        return [facts, repayment_table("Who is repaid", found, s.name)]

    def apply(self, s: Situation, by: Person) -> None:
        s.case.recoveries.create(at=s.now, amount=self.amount, reference=self.reference)
        s.case.closed_at = None
        s.case.save()
        post_sharing(as_settled(afresh(s.case)), "A recovery from the defaulter")


class CloseCase(CaseStep[Situation]):
    slug = "close-case"
    title = "Close the case"
    about = "The member stays in default until it is reinstated. A later recovery reopens the case."

    @classmethod
    def not_yet(cls, s: Situation) -> str:
        if not s.case.settled_at:
            return "The case is not final."
        if s.claim and s.claim.outstanding:
            return "The insurer has yet to pay or reject the claim."
        owing = sum(1 for each in s.obligations if each.outstanding)
        return f"It still awaits {plural(owing, 'payment')}." if owing else ""

    def topic(self) -> str:
        return ""

    def plan(self, s: Situation) -> Blocks:
        left = balances_under(s.book, accounts.estate(s.matter)).total()
        return [
            Text(f"Every payment has been made. {rupees(left)} is left in the defaulter's estate.")
        ]

    def apply(self, s: Situation, by: Person) -> None:
        s.case.closed_at = s.now
        s.case.save()
