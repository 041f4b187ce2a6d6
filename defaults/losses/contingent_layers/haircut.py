"""SGF row 8: the haircut to pay-outs."""

from collections.abc import Iterator
from statistics import median_low

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.editing import EditingForm
from ccilportal.core.forms.fields import RupeesField
from ccilportal.core.models import Person
from ccilportal.core.slips import compares, far_amount
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Kind, Row, Table, Text, summed
from ccilportal.funds import accounts
from ccilportal.funds.terms import Stake
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import pro_rata
from defaults.cases.estate import refreeze
from defaults.cases.facts import CaseFacts
from defaults.cases.steps import CaseStep
from defaults.losses.calls import calls_pending


class EnterPayouts(CaseStep[CaseFacts]):
    slug = "enter-payouts"
    title = "Enter the pay-outs due"
    about = "What no other layer meets is kept from members' pay-outs, pro rata (SGF row 8)."
    remedy = corrected_by("enter-payouts", "That can be done until the loss is shared out.")

    amounts: dict[str, Amount]

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        if not (haircut := facts.layer("haircut")):
            return "This fund's waterfall has no haircut."
        if facts.case.settled_at:
            return "The loss has been shared out."
        return (
            calls_pending(facts)
            if facts.gap or haircut.size
            else "The other layers meet the loss so far."
        )

    def topic(self) -> str:
        return ""

    def plan(self, facts: CaseFacts) -> Blocks:
        if not self.amounts or not self.amounts.keys() <= {
            member.code for member in facts.survivors
        }:
            raise Refusal(
                "no_such_member", "Enter what is due to the survivors, even if it is nothing."
            )
        ahead = sum(layer.size for layer in facts.resources if layer.source != "haircut")
        cut = min(max(facts.losses().total - ahead, 0), sum(self.amounts.values()))
        rows: list[Row] = [
            (facts.name(m), self.amounts[m], n, self.amounts[m] - n)
            for m, n in pro_rata(cut, self.amounts).items()
        ]
        columns: dict[str, Kind] = {
            "Member": "text",
            "Due": "rupees",
            "Haircut": "rupees",
            "Paid out": "rupees",
        }
        text = "After a haircut, any later use of this fund needs the regulator's approval."
        return [
            Table("Pay-outs, at today's loss", columns, rows, summed(rows, 1, 2, 3)),
            Text(text, "warning"),
        ]

    @compares("amounts")
    def with_the_others(self, facts: CaseFacts) -> Iterator[str]:
        """Members differ much in size, so only lakh for crore, or the reverse, is doubted."""
        due = {code: amount for code, amount in self.amounts.items() if amount}
        for code, amount in due.items():
            what, usual = f"The pay-out of {facts.name(code)}", median_low(due.values())
            yield far_amount(what, amount, "the middle one", usual, times=50)

    def apply(self, facts: CaseFacts, by: Person) -> None:
        refreeze(
            facts.case, "haircut", {m: Stake(accounts.OUTSIDE, n) for m, n in self.amounts.items()}
        )


class PayoutsForm(EditingForm, StepForm[CaseFacts]):
    step = EnterPayouts
    row_heading = "Member"

    def prepare(self) -> None:
        layer = self.subject.layer("haircut")
        for member in self.subject.survivors:
            due = layer.amounts.get(member.code, 0) if layer else 0
            self.add_row(
                member.code, member.name, due=RupeesField(label="Pay-out due, ₹", initial=due)
            )

    def terms(self) -> EnterPayouts:
        return EnterPayouts({code: row["due"] for code, row in self.rows().items()})
