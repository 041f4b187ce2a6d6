"""Taking back a tear-up, which has no effect until settlement (FF 2.5.4)."""

from collections.abc import Collection
from typing import ClassVar

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.choices import OneOf
from ccilportal.core.forms.fields import reason_field
from ccilportal.core.models import Person
from ccilportal.core.steps import Panel, corrected_by
from ccilportal.files.document import Blocks, Facts, Text, plural
from ccilportal.members.models import HOUSE, INSIDERS
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.queries import pseudonyms
from defaults.cases.steps import UNDER_WAY, the_dmc
from defaults.forward.facts import ForwardFacts
from defaults.forward.steps.base import ForwardStep
from defaults.models import Placement, TearUp


class WithdrawTearUp(ForwardStep):
    slug = "withdraw-tear-up"
    title = "Withdraw a tear-up"
    about = "For a member that has paid after all, or for prices that were agreed in error."
    remedy = corrected_by("tear-up-member", "Or tear up the unsold units again.")
    readers: ClassVar[Collection[str]] = INSIDERS

    member: str
    """Or "" for the unsold units."""
    reason: str

    @classmethod
    def panel(cls, facts: ForwardFacts) -> Panel:
        return the_dmc(facts.case)

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.live_round:
            return UNDER_WAY
        return "" if facts.tear_ups else "No tear-up has been agreed."

    def topic(self) -> str:
        return self.member

    def plan(self, facts: ForwardFacts) -> Blocks:
        agreed = self._agreed(facts)
        if self.member:
            details = {
                "Member, as the DMC knows it": pseudonyms(facts.case)(self.member),
                "No longer torn up": f"{agreed.percent}% of each position",
            }
            text = "It keeps its positions. Any margin taken toward its call counts as paid."
        else:
            torn = sum(pool.placed(Placement.How.TORN) for pool in facts.pools)
            details = {"No longer torn up": plural(torn, "unit")}
            text = "They are unsold again, and must be sold, allocated or torn up."
        return [Facts(details | {"Reason": self.reason}), Text(text)]

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        agreed = self._agreed(facts)
        facts.case.tear_ups.create(
            member=agreed.member, percent=0, curve=agreed.curve, date=facts.today
        )
        if agreed.member:
            text = f"{facts.case}: the tear-up of your positions is withdrawn"
            notify_members(facts.matter, [agreed.member], text, facts.case.statement_url)
        else:
            torn = Placement.objects.filter(pool__case=facts.case, how=Placement.How.TORN)
            torn.update(stands=False)

    def _agreed(self, facts: ForwardFacts) -> TearUp:
        for pk, tear_up in facts.tear_ups.items():
            if self.member == (facts.code(pk) if pk else ""):
                return tear_up
        raise Refusal("no_such_tear_up", "Choose a tear-up that stands.", field="member")


class WithdrawTearUpForm(StepForm[ForwardFacts]):
    step = WithdrawTearUp

    reason = reason_field()

    def prepare(self) -> None:
        facts = self.subject
        codes = [facts.code(pk) for pk in facts.tear_ups]
        labels = {x: "The unsold units" if x == HOUSE else facts.name(x) for x in codes}
        self.fields["member"] = OneOf(labels, label="The tear-up of")
        self.order_fields(["member"])

    def terms(self) -> WithdrawTearUp:
        code = self.cleaned_data["member"]
        return WithdrawTearUp("" if code == HOUSE else code, self.cleaned_data["reason"])
