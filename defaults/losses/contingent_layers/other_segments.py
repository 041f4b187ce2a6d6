"""SGF rows 1 and 6: the defaulter's surplus in other segments, and those segments' own money."""

from collections.abc import Mapping
from typing import Any

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.editing import EditingForm
from ccilportal.core.forms.fields import RupeesField
from ccilportal.core.models import Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Row, Table, Text, summed
from ccilportal.funds import accounts
from ccilportal.funds.queries.ledger import DRAWN, balances, net_into, on_hold
from ccilportal.funds.services.ledger import restate
from ccilportal.funds.terms import CORPORATION, EXCHANGE, Stake, sponsor
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.correcting import Correction
from defaults.cases.estate import ELSEWHERE, refreeze
from defaults.cases.facts import CaseFacts
from defaults.losses.corrections import revise, revision_note

Sources = dict[str, tuple[str, int]]
"""By account: its name, and the most that the case can take from it."""


def _taken(title: str, sources: Sources, amounts: dict[str, int]) -> Table:
    rows: list[Row] = []
    for account, amount in amounts.items():
        name, most = sources.get(account, (account, 0))
        if amount > most:
            raise Refusal("not_there", f"{name} has only {rupees(most)} to give.")
        rows.append((name, amount))
    return Table(
        title, {"From": "text", "Amount": "rupees"}, rows, summed(rows, 1), empty="Nothing."
    )


class BringSurplus(Correction[CaseFacts]):
    slug = "bring-surplus"
    title = "Bring in the defaulter's surplus"
    about = "The defaulter's money in other segments, so far as they do not need it (SGF row 1)."
    bounds = {"amounts": "What each account has to give"}
    remedy = corrected_by("bring-surplus", "Enter the right figure in place of this one.")

    amounts: dict[str, Amount]
    """By account: all that this case is to have from it."""

    @staticmethod
    def brought(facts: CaseFacts) -> dict[str, int]:
        given = net_into(facts.matter.transfers.filter(tag=ELSEWHERE))
        return {account: -amount for account, amount in given.items() if amount < 0}

    @classmethod
    def sources(cls, facts: CaseFacts) -> Sources:
        member, brought = facts.case.member, cls.brought(facts)
        names = {
            accounts.margin(x.code, member.code): f"Its margin in {x}"
            for x in facts.book.segments.all()
        }
        for fund in facts.book.funds.all():
            names[accounts.contribution(fund.code, member.code)] = f"Its contribution to the {fund}"
        for other in member.cases.exclude(settled_at=None).exclude(pk=facts.case.pk):
            for part in ("margin", "contribution", "surplus"):
                names[accounts.estate(other.matter, part)] = (
                    f"Its {part} left from case {other.shown_number}"
                )
        held = balances(facts.book, names)
        return {
            a: (name, most) for a, name in names.items() if (most := held[a] + brought.get(a, 0))
        }

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        if not facts.layer("elsewhere"):
            return "This fund's waterfall has no layer for it."
        return "" if cls.sources(facts) else "The defaulter has no money elsewhere."

    def topic(self) -> str:
        return ""

    def plan(self, facts: CaseFacts) -> Blocks:
        return [
            _taken("Its surplus, in all", self.sources(facts), self.amounts),
            *revision_note(facts),
        ]

    def apply(self, facts: CaseFacts, by: Person) -> None:
        estate, was, cause = (
            accounts.estate(facts.matter, ELSEWHERE),
            self.brought(facts),
            "Surplus elsewhere",
        )
        refreeze(
            facts.case,
            "elsewhere",
            {facts.case.member.code: Stake(estate, sum(self.amounts.values()))},
        )
        # Money must be in the estate before a revision draws it, and back before it leaves.
        both = {a: max(was.get(a, 0), self.amounts.get(a, 0)) for a in (*was, *self.amounts)}
        restate(facts.matter, ELSEWHERE, estate, both, cause)
        revise(facts, "The defaulter's surplus elsewhere was entered")
        restate(facts.matter, ELSEWHERE, estate, self.amounts, cause)


def surplus_warning(facts: CaseFacts) -> Blocks:
    """Others should not pay unawares while the defaulter still has money."""
    if not facts.layer("elsewhere") or facts.losses().total <= facts.defaulters_own:
        return []
    there = sum(most for _, most in BringSurplus.sources(facts).values())
    if not (left := there - sum(BringSurplus.brought(facts).values())):
        return []
    text = (
        f"{facts.case.member} still has {rupees(left)} elsewhere. What is not needed there should "
        f"meet this loss before others do: see “{BringSurplus.title}”."
    )
    return [Text(text, "warning")]


class RecordApproval(Correction[CaseFacts]):
    slug = "record-approval"
    title = "Record the regulator's approval"
    about = "For other segments' money (SGF row 6), or for any use of the funds after a haircut."
    bounds = {"amounts": "What each account has to give"}
    remedy = corrected_by("record-approval", "Enter the right figure in place of this one.")

    reference: str
    amounts: dict[str, Amount]
    """Row 6 in all, by account."""

    @staticmethod
    def sources(facts: CaseFacts) -> Sources:
        """What is left once other cases, and this one's earlier layers, have what they count on."""
        if not facts.layer("approved"):
            return {}
        others = facts.book.funds.exclude(pk=facts.case.fund_id or 0).order_by("pk")
        named = [accounts.layer(f.code, pot) for f in others for pot in (CORPORATION, EXCHANGE)]
        named.append(accounts.REMAINING)
        free = balances(facts.book, named)
        free.subtract(net_into(facts.matter.transfers.filter(tag=DRAWN)))
        free.subtract(on_hold(facts.book, apart_from=facts.matter))
        for layer in facts.resources:
            if layer.source != "approved":
                free.subtract({each.account: each.amount for each in layer.holdings.values()})
        return {
            account: (sponsor(account), free[account]) for account in named if free[account] > 0
        }

    @classmethod
    def not_yet(cls, facts: CaseFacts) -> str:
        if not facts.layer("approved", "haircut") and not facts.needs_approval:
            return "Nothing in this fund's waterfall needs it."
        needed = (
            facts.gap_at_calls
            or facts.calls
            or facts.case.approvals.exists()
            or facts.needs_approval
        )
        return "" if needed else "The layers that need no approval meet the loss so far."

    def topic(self) -> str:
        return ""

    def plan(self, facts: CaseFacts) -> Blocks:
        table = _taken("Row 6, in all", self.sources(facts), self.amounts)
        return [Facts({"Approval": self.reference}), table, *revision_note(facts)]

    def apply(self, facts: CaseFacts, by: Person) -> None:
        facts.case.approvals.create(
            at=facts.now, reference=self.reference[:200], amount=sum(self.amounts.values())
        )
        refreeze(facts.case, "approved", {a: Stake(a, n) for a, n in self.amounts.items() if n})
        revise(facts, f"The regulator's approval: {self.reference}")


class _SourcesForm(EditingForm, StepForm[CaseFacts]):
    row_heading = "From"

    def offer(self, sources: Sources, taken: Mapping[str, int]) -> None:
        for account, (name, most) in sources.items():
            amount = RupeesField(label="In all, ₹", required=False, initial=taken.get(account))
            self.add_row(account, f"{name}: up to {rupees(most)}", amount=amount)

    def values(self) -> dict[str, Any]:
        amounts = {account: row["amount"] for account, row in self.rows().items() if row["amount"]}
        return {**super().values(), "amounts": amounts}


class SurplusForm(_SourcesForm):
    step = BringSurplus

    def prepare(self) -> None:
        self.offer(BringSurplus.sources(self.subject), BringSurplus.brought(self.subject))


class ApprovalForm(_SourcesForm):
    step = RecordApproval

    reference = forms.CharField(max_length=200, help_text="The letter's number and date.")

    def prepare(self) -> None:
        layer = self.subject.layer("approved")
        self.offer(RecordApproval.sources(self.subject), layer.amounts if layer else {})
