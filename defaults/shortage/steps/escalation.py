"""From a shortage that is not made good to a default and a close-out."""

from collections.abc import Collection
from typing import ClassVar

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import choice_of
from ccilportal.core.models import Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks
from ccilportal.market.queries import current_snapshot
from ccilportal.members.models import Member
from ccilportal.members.queries import member_named
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.refusal import Refusal
from defaults.debts.declaration import declare, plan_declaration
from defaults.debts.steps import SettlementStep
from defaults.models import Case
from defaults.shortage.facts import INTEREST, SHORTFALL, ShortageFacts


class Escalate(SettlementStep[ShortageFacts]):
    slug = "escalate-shortage"
    title = "Declare a default, and close out"
    about = "For a member that has not made its shortfall good in time. Its debt stays here."
    remedy = corrected_by(
        "withdraw-close-out", "That is in the new case, until its trades are closed out."
    )
    kinds: ClassVar[Collection[str]] = (Case.Kind.SHORTAGE,)

    member: str

    @staticmethod
    def candidates(facts: ShortageFacts) -> list[Member]:
        """A sale of its counter-value shows that it did not replenish, even if that was enough."""
        declared = facts.case.segment.cases.filter(holds_default=True).values_list(
            "member", flat=True
        )
        debts = [*facts.debts(SHORTFALL).values(), *facts.debts(INTEREST).values()]
        late = {o.member for o in debts if o.is_overdue(facts.now) or o.lapsed}
        late |= {o.member for o in facts.debts(SHORTFALL).values() if o.set_off}
        return sorted((m for m in late if m.pk not in declared), key=lambda member: member.code)

    @classmethod
    def not_yet(cls, facts: ShortageFacts) -> str:
        return (
            "" if cls.candidates(facts) else "No failing member is overdue and yet to be declared."
        )

    def topic(self) -> str:
        return self.member

    def headline(self, facts: ShortageFacts) -> str:
        return f"Declare {member_named(facts.book, self.member)} in default, for a close-out"

    def plan(self, facts: ShortageFacts) -> Blocks:
        if (member := member_named(facts.book, self.member)) not in self.candidates(facts):
            raise Refusal("not_overdue", f"{member} is not overdue in this case.", field="member")
        if not current_snapshot(facts.case.segment):
            raise Refusal("no_trades", f"Upload the trades of {facts.case.segment} first.")
        return plan_declaration(facts.case.segment, member, self._ground(facts))

    def apply(self, facts: ShortageFacts, by: Person) -> str:
        return declare(
            by, facts.case.segment, facts.members[self.member], self._ground(facts), facts.case
        )

    def _ground(self, facts: ShortageFacts) -> str:
        return f"It did not make good its {facts.currency} shortfall of {day_text(facts.day.date)}."


class EscalateForm(StepForm[ShortageFacts]):
    step = Escalate

    def prepare(self) -> None:
        self.fields["member"] = choice_of(Escalate.candidates(self.subject))
