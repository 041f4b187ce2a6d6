"""SH iv: late money and further failures change the allocation."""

from collections.abc import Collection, Iterator
from typing import ClassVar

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import choice_of
from ccilportal.core.models import Person
from ccilportal.core.slips import compares, repeated
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.rulebook.records import Amount
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shortage import shortage
from defaults.cases.correcting import Correction
from defaults.debts.steps import SettlementStep, amount_field
from defaults.models import Case, Failure
from defaults.shortage.facts import ShortageFacts
from defaults.shortage.reports import allocation_blocks
from defaults.shortage.steps.allocation import MOVED, SET_ASIDE, allocating_again, reallocate
from defaults.shortage.steps.opening import check_failures


class BeforeCutOff(SettlementStep[ShortageFacts]):
    """It changes what a member was short before the cut-off, and so the allocation."""

    kinds: ClassVar[Collection[str]] = (Case.Kind.SHORTAGE,)

    member: str
    amount: Amount

    @classmethod
    def not_yet(cls, facts: ShortageFacts) -> str:
        passed = facts.case.settled_at or facts.now >= facts.day.cut_off
        return "The PvP cut-off has passed, so the allocation is final." if passed else ""

    def preview(self, facts: ShortageFacts, shortfall: int) -> Blocks:
        given = facts.shortfall({**facts.shortfalls, self.member: shortfall})
        details = {
            "Member": facts.name(self.member),
            "Its shortfall before": facts.money(facts.shortfalls.get(self.member, 0)),
            "Its shortfall after": facts.money(shortfall),
        }
        return [Facts(details), *allocation_blocks(given, shortage(given), facts.name)]


class RecordLateMoney(BeforeCutOff):
    slug = "record-late-money"
    title = "Record late money"
    about = "What a failing member pays before the cut-off lessens the allocation (SH iv)."
    remedy = corrected_by("record-failure", "That can be done until money moves.")

    @classmethod
    def not_yet(cls, facts: ShortageFacts) -> str:
        return super().not_yet(facts) or (
            "" if facts.given.shortfall else "Nothing is short any more."
        )

    def plan(self, facts: ShortageFacts) -> Blocks:
        short = facts.shortfalls.get(self.member, 0)
        if not 0 < self.amount <= short:
            message = (
                f"Enter an amount above zero, and up to the {facts.money(short)} that is short."
            )
            raise Refusal("overpaid", message, field="amount")
        return self.preview(facts, short - self.amount)

    @compares("amount")
    def with_earlier_payments(self, facts: ShortageFacts) -> Iterator[str]:
        yield repeated(self, facts.matter, "member", "amount")

    def apply(self, facts: ShortageFacts, by: Person) -> None:
        failure = facts.failures[self.member]
        failure.late += self.amount
        failure.save()
        reallocate(facts.case)


class RecordFailure(Correction[ShortageFacts], BeforeCutOff):
    slug = "record-failure"
    title = "Add or correct a failure"
    about = "Enter what the member is short now. Zero takes back a failure recorded in error."
    bounds = dict.fromkeys(["amount", "late"], "What it was to pay that day")
    remedy = corrected_by("record-failure", "That can be done until money moves.")

    late: Amount | None = None
    """All the late money that it has paid. None keeps what is recorded."""

    @classmethod
    def not_yet(cls, facts: ShortageFacts) -> str:
        return f"{MOVED}, so it stands." if facts.money_has_moved else ""

    def topic(self) -> str:
        return self.member

    def plan(self, facts: ShortageFacts) -> Blocks:
        was, late = facts.failures.get(self.member, Failure(amount=0)), self._late(facts)
        if (self.amount, late) == (was.shortfall, was.late):
            raise Refusal("nothing_to_do", "That is its shortfall already.", field="amount")
        check_failures(facts.day, {self.member: self.amount + late}, facts.name)
        paid = {"Its late money before": was.late, "Its late money after": late}
        details = Facts({label: facts.money(amount) for label, amount in paid.items()})
        blocks: Blocks = [details] if any(paid.values()) else []
        if facts.case.settled_at:
            text = "Money that came after the cut-off is a replenishment, and is not entered here."
            blocks += [SET_ASIDE, Text(text, "note")]
        return [*blocks, *self.preview(facts, self.amount)]

    def apply(self, facts: ShortageFacts, by: Person) -> None:
        terms = {"amount": self.amount + self._late(facts), "late": self._late(facts)}
        with allocating_again(facts, facts.day.cut_off):
            facts.case.failures.update_or_create(member=facts.members[self.member], defaults=terms)
            name_those_who_failed(facts.case)

    def _late(self, facts: ShortageFacts) -> int:
        recorded = facts.failures.get(self.member)
        return (recorded.late if recorded else 0) if self.late is None else self.late


def name_those_who_failed(case: Case) -> None:
    """The largest failure first, as when the case was opened."""
    failures = case.failures.filter(amount__gt=0).order_by("-amount", "member__code")
    if failing := [failure.member for failure in failures]:
        case.member = failing[0]
        case.ground = f"{' and '.join(map(str, failing))} failed to pay."
    else:
        case.ground = "Every failure was taken back."
    case.save()


class ShortfallForm(StepForm[ShortageFacts]):
    def background(self) -> Blocks:
        facts = self.subject
        short = {
            f"{facts.name(code)} is short": facts.money(n)
            for code, n in facts.shortfalls.items()
            if n
        }
        return [Facts(short)] if short else []


class LateMoneyForm(ShortfallForm):
    step = RecordLateMoney

    def prepare(self) -> None:
        facts = self.subject
        self.fields["member"] = choice_of(
            facts.members[c] for c, n in facts.shortfalls.items() if n
        )
        self.fields["amount"] = amount_field(facts.currency, "Paid", least=1)


class FailureForm(ShortfallForm):
    step = RecordFailure

    def prepare(self) -> None:
        facts = self.subject
        payers = sorted(code for code, net in facts.day.nets[facts.currency].items() if net > 0)
        self.fields["member"] = choice_of(facts.members[code] for code in payers)
        self.fields["amount"] = amount_field(facts.currency, "Its shortfall")
        if any(failure.late for failure in facts.failures.values()):
            how = "Leave this empty to keep what is recorded."
            self.fields["late"] = amount_field(
                facts.currency, "Its late money, in all", required=False, help_text=how
            )
