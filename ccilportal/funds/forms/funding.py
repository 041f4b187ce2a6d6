"""Creating a fund, its layers, and the money in it."""

from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any, ClassVar

from django import forms
from django.http import Http404, QueryDict

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.editing import EditingForm
from ccilportal.core.forms.fields import MomentField, NumberField, RupeesField, choice_of
from ccilportal.core.models import Book
from ccilportal.files.cells import typed_date
from ccilportal.funds import accounts
from ccilportal.funds.forms.pages import MonthField
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.funds import corpus_of, layers_of, required_of
from ccilportal.funds.queries.ledger import balance, balances_under, is_overtaken, target_of
from ccilportal.funds.services import monthly
from ccilportal.funds.services.funding import CreateSegment, SetContributions, SetPots, SetRemaining
from ccilportal.funds.services.layers import AddFund, SetLayers
from ccilportal.funds.terms import SOURCES, LayerTerms
from ccilportal.members.forms import CodeField, DatedForm
from ccilportal.members.models import Segment
from ccilportal.members.queries import next_noon, survivor_codes, survivors
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import rupees

PRESETS = [
    ("ccil", "The CCIL order"),
    ("securities", "The CCIL order, with the defaulter's surplus elsewhere"),
    ("sgf", "The Core SGF order"),
    ("empty", "No layers yet"),
]


class SegmentForm(DatedForm):
    step = CreateSegment

    code = CodeField(max_length=20, help_text="Short, as it will stand in your files.")
    name = forms.CharField(max_length=100)
    kind = forms.TypedChoiceField(
        label="What it clears",
        choices=Segment.Kind.choices,
        coerce=Segment.Kind,
        initial=Segment.Kind.FORWARD,
        help_text="A securities segment gets two funds: its own, and one for tri-party repo.",
    )
    preset = forms.TypedChoiceField(
        label="Layers",
        choices=[("", "The usual for this kind"), *PRESETS],
        required=False,
        empty_value=None,
        help_text="The order in which money meets a loss. The preview lists it.",
    )

    def prepare(self) -> None:
        if not self.subject.segments.exists():
            self.initial = {"code": "FF", "name": "Forex Forward"}


class AddFundForm(DatedForm):
    step = AddFund

    code = CodeField(max_length=20)
    name = forms.CharField(max_length=100)
    preset = forms.ChoiceField(label="Layers", choices=PRESETS)

    def prepare(self) -> None:
        self.fields["segment"] = choice_of(self.subject.segments.exclude(kind=Segment.Kind.FORWARD))
        self.order_fields(["segment"])


class ChangeForm(DatedForm):
    trial_loss = RupeesField(
        label="Trial loss, ₹",
        required=False,
        help_text=(
            "The preview shows who would pay it, before and after. "
            "Left empty, it is a loss that uses up the layers."
        ),
    )


class TermsForm(EditingForm, ChangeForm):
    """It edits the terms of one day."""

    moved = "A change that has been approved makes the terms of that day differ from those shown."

    @property
    def for_day(self) -> date:
        """The day that was typed, or is in the address, or else today."""
        try:
            return typed_date((self.data if self.is_bound else self.query).get("effective", ""))
        except ValueError:
            return self.subject.today()


class OfFund(StepForm[Book]):
    """For the fund named in the address."""

    @cached_property
    def fund(self) -> Fund:
        funds = self.subject.funds.order_by("pk")
        if fund := (
            funds.filter(code=self.query["fund"]) if "fund" in self.query else funds
        ).first():
            return fund
        raise Http404

    def __init__(self, data: QueryDict | None, **options: Any) -> None:
        super().__init__(data, **options)
        self.fields["fund"] = choice_of([self.fund], disabled=True)
        self.initial["fund"] = self.fund.code
        self.order_fields(["fund"])


class AmountsForm(EditingForm, OfFund, ChangeForm):
    def values(self) -> dict[str, Any]:
        return {
            **super().values(),
            "amounts": {key: row["amount"] for key, row in self.rows().items()},
        }


class BalancesForm(AmountsForm):
    """It proposes only the rows that were changed. With none, it gives waiting ones a new day."""

    def add_balances(self, prefix: str, names: Mapping[str, str], label: str) -> None:
        """A row starts from the figure that waits, if one does, so that another can cancel it."""
        held = balances_under(self.subject, prefix)
        waiting = {x.account: x for x in self.subject.movements.all() if not is_overtaken(x)}
        self.waiting = [key for key in names if prefix + key in waiting]
        for key, name in names.items():
            amount = held[key]
            if movement := waiting.get(prefix + key):
                name += f" (now {rupees(amount)}; this waits for {day_text(movement.effective)})"
                amount = target_of(movement)
            self.add_row(key, name, amount=RupeesField(label=label, initial=amount))

    def values(self) -> dict[str, Any]:
        said = super().values()
        changed = [key for key in said["amounts"] if f"amount-{key}" in self.changed_data]
        return said | {"amounts": {key: said["amounts"][key] for key in changed or self.waiting}}


class ContributionsForm(BalancesForm):
    step = SetContributions
    row_heading = "Member"

    def prepare(self) -> None:
        prefix = accounts.contribution(self.fund.code)
        listed = {*survivor_codes(self.fund.segment), *+balances_under(self.subject, prefix)}
        members = self.fund.segment.members.filter(code__in=listed)
        self.add_balances(prefix, dict(members.values_list("code", "name")), "Contribution, ₹")


class RecomputeForm(AmountsForm):
    step = monthly.Recompute
    row_heading = "Member"

    paid = forms.BooleanField(label="Contributions now stand at these amounts too", required=False)

    def prepare(self) -> None:
        was = required_of(self.fund, self.subject.today()) or balances_under(
            self.subject, accounts.contribution(self.fund.code)
        )
        for member in survivors(self.fund.segment):
            amount = RupeesField(label="Required, ₹", initial=was.get(member.code, 0))
            self.add_row(member.code, member.name, amount=amount)


class PotsForm(BalancesForm):
    step = SetPots
    row_heading = "Layer"

    def prepare(self) -> None:
        self.add_balances(accounts.layer(self.fund.code), SetPots.pots(self.fund), "Amount, ₹")


class CorpusForm(OfFund, TermsForm):
    step = monthly.SetCorpus

    mrc = RupeesField(label="Minimum required corpus, ₹")
    approved = RupeesField(
        label="Other segments' money, ₹",
        help_text="Row 6 of the disclosure. A case draws on it only with an approval of its own.",
    )

    def prepare(self) -> None:
        was = corpus_of(self.fund, self.for_day)
        self.initial = {**self.initial, "mrc": was.mrc, "approved": was.approved}

    def terms(self) -> monthly.SetCorpus:
        only = [name for name in monthly.CORPUS if name in self.changed_data]
        return monthly.SetCorpus(**self.values(), only=only)


class LayersForm(OfFund, TermsForm):
    step = SetLayers
    merges = False
    spare: ClassVar[int] = 3

    def prepare(self) -> None:
        layers = layers_of(self.fund, self.for_day)
        for index in range(max(len(layers) + self.spare, 6)):
            was = layers[index] if index < len(layers) else None
            self.add_row(
                index,
                f"Layer {index + 1}" if was else f"New layer {index + 1 - len(layers)}",
                place=NumberField(
                    label="Place in the order", required=False, initial=10 * (index + 1)
                ),
                name=forms.CharField(
                    label="Name", max_length=40, required=False, initial=was and was.name
                ),
                source=forms.ChoiceField(
                    label="Holds",
                    choices=[("", "Choose…"), *SOURCES.items()],
                    required=False,
                    initial=was and was.source,
                ),
                pot=CodeField(
                    label="Code, if set aside",
                    max_length=20,
                    required=False,
                    initial=was and was.pot,
                ),
            )

    def clean(self) -> None:
        self.require("place", "source", where=lambda row: row["name"])
        self.require("pot", where=lambda row: row["name"] and row["source"] == "pot")

    def values(self) -> dict[str, Any]:
        rows = sorted(
            (row for row in self.rows().values() if row["name"]), key=lambda row: row["place"]
        )
        layers = [
            LayerTerms(r["name"], r["source"], r["pot"] if r["source"] == "pot" else "")
            for r in rows
        ]
        return {**super().values(), "layers": layers}


class RemainingForm(EditingForm, ChangeForm):
    step = SetRemaining

    amount = RupeesField(label="Remaining resources, ₹")

    def prepare(self) -> None:
        self.initial["amount"] = balance(self.subject, accounts.REMAINING)


class CallReplenishmentForm(OfFund):
    step = monthly.CallReplenishment

    due_at = MomentField(label="Due by, IST")

    def prepare(self) -> None:
        self.initial["due_at"] = next_noon(self.subject)


class PublishForm(StepForm[Book]):
    step = monthly.Publish

    month = MonthField()


FORMS = [
    SegmentForm,
    AddFundForm,
    ContributionsForm,
    RecomputeForm,
    PotsForm,
    CorpusForm,
    LayersForm,
    RemainingForm,
    CallReplenishmentForm,
    PublishForm,
]
