"""Forms that only ask what to show."""

from contextlib import suppress
from datetime import date, datetime
from typing import Any

from django import forms
from django.http import QueryDict

from ccilportal.core.forms.base import Form
from ccilportal.core.forms.fields import DayField, RupeesField, choice_of
from ccilportal.funds.models import Fund
from ccilportal.members.queries import survivors
from ccilportal.rulebook.days import IST


def month_of(text: str) -> date | None:
    for pattern in ("%Y-%m", "%B %Y", "%b %Y", "%m/%Y"):
        with suppress(ValueError):
            return datetime.strptime(text.strip(), pattern).replace(tzinfo=IST).date()
    return None


class MonthField(forms.Field):
    """Its clean value is the month's first day."""

    def to_python(self, value: Any) -> date | None:
        if value and not month_of(value):
            raise forms.ValidationError("Write a month and a year, like April 2020.")
        return month_of(value or "")


class MonthForm(Form):
    month = MonthField(required=False, help_text="Like April 2020.")


class AsOnForm(Form):
    on = DayField(label="Day", required=False, help_text="Past or to come, like 14 May 2026.")


class TrialForm(Form):
    loss = RupeesField(label="Its loss, ₹", least=1)
    second_loss = RupeesField(label="The second loss, ₹", least=1, required=False)

    def __init__(self, data: QueryDict | None, fund: Fund) -> None:
        super().__init__(data)
        members = list(survivors(fund.segment))
        self.fields["defaulter"] = choice_of(members)
        self.fields["second"] = choice_of(
            members, label="A second defaulter", required=False, blank="None"
        )
        self.order_fields(["defaulter", "loss", "second"])

    def clean(self) -> None:
        said = self.cleaned_data
        if said.get("second") and said["second"] == said.get("defaulter"):
            self.add_error("second", "Choose another member than the first.")
        elif not self.errors and bool(said["second"]) != bool(said["second_loss"]):
            self.add_error("second_loss", "A second default needs both a member and a loss.")

    def losses(self) -> list[tuple[str, int]]:
        said = self.cleaned_data
        pairs = [(said["defaulter"], said["loss"]), (said["second"], said["second_loss"])]
        return [(member, loss) for member, loss in pairs if member]
