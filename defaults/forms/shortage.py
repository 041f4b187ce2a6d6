"""The forms of a settlement shortage."""

from datetime import timedelta
from typing import Any

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import DayField, MomentField, RateField, choice_of
from ccilportal.core.forms.tables import TableField
from ccilportal.files.document import Blocks, Facts
from ccilportal.files.reader.kinds import OBLIGATIONS
from ccilportal.files.reader.read import Known
from ccilportal.rulebook.money import RATE_SCALE
from ccilportal.rulebook.shares import totals
from defaults.forms import settlement
from defaults.queries.shortage import INTEREST, Shortage
from defaults.services.settlement import allocation, making_whole
from defaults.services.settlement.closing import Escalate

FAILURES_AT_ONCE = 4


class OpenForm(settlement.OpeningForm):
    step = allocation.OpenShortage
    row_heading = "Who failed to pay"

    currency = settlement.currency_field()
    date = DayField(label="Settlement date")
    rate = RateField(label="Rate of the day", help_text="Counter-values are worked out at this.")
    benchmark = RateField(
        label="Fed Funds or MIBOR, % a year",
        help_text="On that day: Fed Funds for dollars, before the spread, and MIBOR for rupees.",
        least=0,
        most=100 * RATE_SCALE,
    )
    cut_off = MomentField(
        label="PvP cut-off, IST", help_text="The allocation is provisional until then (SH iv)."
    )

    def prepare(self) -> None:
        super().prepare()
        now = self.subject.now()
        self.initial["date"] = now.date()
        self.initial["cut_off"] = now.replace(minute=0, second=0) + timedelta(hours=3)
        known = Known({bank.code: bank.name for bank in self.banks}, "a member of the segment")
        self.fields["nets"] = TableField(OBLIGATIONS, known={"member": known})
        for number in range(1, FAILURES_AT_ONCE + 1):
            self.add_row(
                number,
                f"Failure {number}",
                member=choice_of(self.banks, label="Member", required=False),
                amount=settlement.either_currency_field("Unpaid", least=1, required=False),
            )

    def clean(self) -> dict[str, Any]:
        self.require("member", "amount", where=lambda row: row["member"] or row["amount"])
        return self.cleaned_data

    def terms(self) -> allocation.OpenShortage:
        values = self.values()
        nets = [allocation.Net(**row) for row in values.pop("nets").rows()]
        failed = totals((r["member"], r["amount"]) for r in self.rows().values() if r["member"])
        return allocation.OpenShortage(nets=nets, failed=dict(failed), **values)


class ShortfallForm(StepForm[Shortage]):
    def background(self) -> Blocks:
        s = self.subject
        short = {f"{s.name(code)} is short": s.money(n) for code, n in s.shortfalls.items() if n}
        return [Facts(short)] if short else []


class LateMoneyForm(ShortfallForm):
    step = allocation.RecordLateMoney

    def prepare(self) -> None:
        s = self.subject
        self.fields["member"] = choice_of(s.members[c] for c, n in s.shortfalls.items() if n)
        self.fields["amount"] = settlement.amount_field(s.currency, "Paid", least=1)


class FailureForm(ShortfallForm):
    step = allocation.RecordFailure

    def prepare(self) -> None:
        s = self.subject
        payers = sorted(code for code, net in s.day.nets[s.currency].items() if net > 0)
        self.fields["member"] = choice_of(s.members[code] for code in payers)
        self.fields["amount"] = settlement.amount_field(s.currency, "Its shortfall")


class ReplenishForm(settlement.CollectForm):
    step = making_whole.Replenish


class SaleForm(StepForm[Shortage]):
    step = making_whole.SellWithheld

    rate = RateField(label="Rate obtained")


class InterestForm(settlement.CollectForm):
    step = making_whole.RecoverInterest


class ChoiceForm(settlement.OwnForm):
    step = making_whole.ChooseCompensation

    choice = forms.ChoiceField(
        label="Your bank takes", choices=[("interest", "Interest"), ("value", "Good value")]
    )

    def prepare(self) -> None:
        if self.code in self.subject.in_good_value(INTEREST):
            self.initial["choice"] = "value"

    def terms(self) -> making_whole.ChooseCompensation:
        return making_whole.ChooseCompensation(self.code, self.cleaned_data["choice"] == "value")


class EscalateForm(StepForm[Shortage]):
    step = Escalate

    def prepare(self) -> None:
        self.fields["member"] = choice_of(Escalate.candidates(self.subject))
