"""The forms that record a fill, and reverse one."""

from typing import Any, ClassVar

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import (
    DollarsField,
    PaiseField,
    RateField,
    choice_of,
    reason_field,
)
from ccilportal.core.steps import Step
from ccilportal.files.document import Blocks, Text
from ccilportal.members.models import Member
from ccilportal.rulebook.money import nearest
from defaults.cases.queries import committee
from defaults.forward.facts import ForwardFacts
from defaults.forward.hedging import hedge_text, open_hedges
from defaults.forward.steps.fills import (
    RecordFill,
    RecordOwnFill,
    ReverseFill,
    RivalQuote,
    fill_text,
    open_hedge,
    reversible,
)

RIVALS = 3


class FillForm(StepForm[ForwardFacts]):
    step: ClassVar[type[RecordFill]] = RecordFill
    row_heading = "Competing quotes"

    usd = DollarsField(label="Dollars dealt", least=1)
    rate = RateField(help_text="For a swap, the near leg's.")
    premium = PaiseField(label="A swap's premium, in paise", least=None, required=False)

    def prepare(self) -> None:
        facts, hedges = self.subject, open_hedges(self.subject)
        choices = [(hedge.pk, hedge_text(hedge)) for hedge in hedges]
        self.fields["hedge"] = forms.TypedChoiceField(choices=choices, coerce=int)
        self.fields["counterparty"] = choice_of(self.counterparties())
        self.order_fields(["hedge", "counterparty"])
        for line in range(RIVALS):
            self.add_row(
                line,
                f"Quote {line + 1}",
                rival=choice_of(facts.survivors, label="From", required=False, blank="Nobody"),
                quote=RateField(label="Rate, or a swap's paise", least=None, required=False),
            )

    def counterparties(self) -> list[Member]:
        return self.subject.survivors

    def foreword(self) -> Blocks:
        return [Text("A fill with your own bank goes to a risk officer to confirm.", "note")]

    def clean(self) -> dict[str, Any]:
        self.require("rival", "quote", where=lambda row: row["rival"] or row["quote"] is not None)
        seen = set()
        for line, row in self.rows().items():
            if row["rival"] and row["rival"] in seen:
                self.add_error(f"rival-{line}", "Give one quote from each member.")
            seen.add(row["rival"])
        return self.cleaned_data

    def terms(self) -> Step[Any]:
        said = self.values()
        if (premium := said.pop("premium")) is not None:
            said |= {"near_rate": said["rate"], "rate": said["rate"] + premium}
        scale = 100 if open_hedge(self.subject, said["hedge"]).is_swap else 1
        quoted = (row for row in self.rows().values() if row["rival"])
        quotes = [RivalQuote(row["rival"], nearest(row["quote"], over=scale)) for row in quoted]
        return self.step(**said, quotes=quotes).as_proposed_by(self.by)


class OwnFillForm(FillForm):
    step = RecordOwnFill

    def counterparties(self) -> list[Member]:
        own = committee(self.subject.case).filter(person=self.by.person).values_list("member")
        return [member for member in self.subject.survivors if (member.pk,) in own]


class ReverseFillForm(StepForm[ForwardFacts]):
    step = ReverseFill

    reason = reason_field()

    def prepare(self) -> None:
        fills = [(fill.pk, fill_text(fill)) for fill in reversible(self.subject)]
        self.fields["fill"] = forms.TypedChoiceField(
            label="The wrong fill", choices=fills, coerce=int, widget=forms.RadioSelect
        )
        self.order_fields(["fill"])
