from fractions import Fraction
from typing import Any

from django import forms

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.fields import DayField, MomentField, NumberField, RupeesField
from ccilportal.files.document import Blocks, Text
from ccilportal.funds.forms.funding import OfFund, TermsForm
from ccilportal.members.queries import next_noon, survivors
from ccilportal.risk.queries.history import has_mrc, history_of
from ccilportal.risk.queries.scenarios import groups_on, scenarios_on, with_premia, worst_moves
from ccilportal.risk.reports.sizing import how_it_is_sized
from ccilportal.risk.services.settings import SetAffiliates, SetScenarios
from ccilportal.risk.services.sizing import SizeFund, StrikeDay
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.sizing import Size, sizing
from ccilportal.rulebook.stress import Scenario

SPARE_ROWS = 3


class MoveField(NumberField):
    """In hundredths of a percent, either way. The largest of both together leave a rate above 0."""

    places = 2
    largest = 40_00

    def __init__(self, **options: Any) -> None:
        super().__init__(least=None, required=False, **options)

    def to_python(self, value: Any) -> int | None:
        if "," in (typed := str(value or "").strip()):
            raise forms.ValidationError("Write it with a decimal point, like 7.01.")
        return super().to_python(typed.removesuffix("%").removeprefix("+"))


def _scenario(name: str, spot: int | None, premium: int | None) -> Scenario:
    return Scenario(name, Fraction(spot or 0, 100), Fraction(premium or 0, 100))


class TryForm(Form):
    spot = MoveField(label="Spot moves by, %", help_text="A minus is a fall of the dollar.")
    premium = MoveField(label="Premia move by, % a year")

    def scenario(self) -> Scenario:
        return _scenario("Tried", **self.values())


class WorstMovesForm(Form):
    days = NumberField(label="Over so many business days", least=1, most=250, initial=5)


class SettingsForm(TermsForm):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        del self.fields["trial_loss"]


class ScenariosForm(SettingsForm):
    step = SetScenarios
    merges = False

    def prepare(self) -> None:
        kept, asked = scenarios_on(self.subject, self.for_day), WorstMovesForm(self.query)
        moves = worst_moves(self.subject, asked.cleaned_data["days"]) if asked.is_valid() else []
        names = {each.name for each in kept}
        new = [
            x for move in moves for x in with_premia(move.name, move.spot) if x.name not in names
        ]
        for line, each in enumerate([*kept, *new, *[None] * SPARE_ROWS]):
            spot, premium = (
                (nearest(x, times=100) for x in (each.spot, each.premium)) if each else (None, None)
            )
            name = forms.CharField(label="Name", max_length=60, required=False)
            name.initial, name.widget.attrs["size"] = each and each.name, 32
            self.add_row(
                line,
                f"Scenario {line + 1}",
                name=name,
                spot=MoveField(label="Spot, %", initial=spot),
                premium=MoveField(label="Premia, % a year", initial=premium),
            )

    def foreword(self) -> Blocks:
        return [Text("A minus is a fall of the dollar. To drop a scenario, clear its row.", "note")]

    def clean(self) -> None:
        self.require("name", where=lambda row: row["spot"] or row["premium"])

    def terms(self) -> SetScenarios:
        rows = (row for row in self.rows().values() if row["name"])
        return SetScenarios([_scenario(**row) for row in rows], **self.values())


class AffiliatesForm(SettingsForm):
    step = SetAffiliates
    row_heading = "Member"

    def prepare(self) -> None:
        groups = groups_on(self.subject, self.for_day)
        for member in self.subject.members.filter(clearer=None):
            group = forms.CharField(label="Group", max_length=40, required=False)
            group.initial = groups.get(member.code, "")
            self.add_row(member.code, member.name, group=group)

    def foreword(self) -> Blocks:
        return [Text("Give affiliates the same group. Leave the others empty.", "note")]

    def terms(self) -> SetAffiliates:
        rows = self.rows().items()
        changed = {code: row["group"] for code, row in rows if f"group-{code}" in self.changed_data}
        return SetAffiliates(changed, **self.values())


class SizeForm(OfFund):
    step = SizeFund
    row_heading = "Member"

    mrc = RupeesField(label="Minimum required corpus, ₹")
    due_at = MomentField(label="Shortfalls are due by, IST")

    def prepare(self) -> None:
        book, self.fault = self.subject, ""
        try:
            found = sizing(history_of(self.fund, book.today()))
        except Refusal as refusal:
            found, self.fault = Size(0, {}), refusal.message
        self.prefill({"mrc": found.size, "due_at": next_noon(book)})
        if not has_mrc(self.fund):
            del self.fields["mrc"]
        for member in survivors(self.fund.segment):
            amount = RupeesField(label="Required, ₹", initial=found.required.get(member.code))
            self.add_row(member.code, member.name, amount=amount)

    def foreword(self) -> Blocks:
        text = f"{self.fault} Record the monthly recomputation by hand, on the fund's page."
        return [Text(text, "warning")] if self.fault else []

    def background(self) -> Blocks:
        return [] if self.fault else how_it_is_sized(self.fund, self.subject.today())

    def terms(self) -> SizeFund:
        amounts = {code: row["amount"] for code, row in self.rows().items()}
        return SizeFund(amounts=amounts, until=self.subject.today(), **self.values())


class StrikeDayForm(OfFund):
    step = StrikeDay

    day = DayField(label="Day")
    reason = forms.CharField(label="What was wrong", max_length=300)


FORMS = [ScenariosForm, AffiliatesForm, SizeForm, StrikeDayForm]
