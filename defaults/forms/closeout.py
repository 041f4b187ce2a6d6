"""The forms of a close-out."""

from datetime import date
from typing import Any

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.choices import OneOf
from ccilportal.core.forms.fields import DollarsField, RateField, choice_of, reason_field
from ccilportal.core.forms.tables import TableField
from ccilportal.files.document import Blocks, Facts
from ccilportal.files.reader.kinds import COVERS
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import dollars, grouped
from ccilportal.rulebook.refusal import Refusal
from defaults.forms import settlement
from defaults.models import Closure
from defaults.queries.closeout import CloseOut
from defaults.reports import closeout as reports
from defaults.services.settlement import closing, covers


class DeclareForm(settlement.OpeningForm):
    step = closing.DeclareCloseOut

    ground = reason_field("Ground", help_text="What the member failed to do, and when.")

    def prepare(self) -> None:
        super().prepare()
        self.fields["member"] = choice_of(self.banks)
        self.order_fields(["segment", "member"])


class CloseOutForm(StepForm[CloseOut]):
    step = closing.CloseOutTrades

    moment = forms.TypedChoiceField(
        label="Close out at",
        choices=[("", "Choose…"), *Closure.Moment.choices],
        coerce=Closure.Moment,
        help_text="Trades that settle today are closed out only at the start of the day.",
    )

    def background(self) -> Blocks:
        return [Facts({moment.label: self._rates(moment) for moment in Closure.Moment})]

    def _rates(self, moment: str) -> str:
        try:
            self.subject.outstanding(moment)
            return str(self.subject.closing_curve(moment))
        except Refusal as refusal:
            return refusal.message


class WithdrawForm(StepForm[CloseOut]):
    step = closing.WithdrawCloseOut

    reason = reason_field()


class CoversForm(settlement.OwnForm):
    step = covers.ReportCovers
    row_heading = "Your close-out trade"

    table = TableField(COVERS, label="Many covers at once", required=False)

    def prepare(self) -> None:
        s: CloseOut = self.subject
        if any(s.code(cover.member_id) == self.code for cover in s.undecided):
            label = "Withdraw our earlier covers that await a decision"
            self.fields["replacing"] = forms.BooleanField(label=label, required=False)
        for t in s.trades_of(self.code):
            self.add_row(
                f"{t.date:%Y%m%d}",
                f"{day_text(t.date)}: you {t.side} {dollars(t.usd)} at {grouped(t.price, 4)}",
                usd=DollarsField(label="Covered, $", least=1, required=False),
                rate=RateField(label="At the rate", required=False),
            )

    def clean(self) -> dict[str, Any]:
        self.require("usd", "rate", where=lambda row: row["usd"] or row["rate"])
        return self.cleaned_data

    def background(self) -> Blocks:
        s: CloseOut = self.subject
        own = [cover for cover in s.covers if s.code(cover.member_id) == self.code]
        return [Facts({"Report by": time_text(s.report_by)}), reports.own_covers_table(s, own)]

    def terms(self) -> covers.ReportCovers:
        values = self.values()
        table = values.pop("table")
        typed = [{"date": date.fromisoformat(k), **r} for k, r in self.rows().items() if r["usd"]]
        reported = [covers.CoverTerms(**row) for row in (*typed, *(table.rows() if table else ()))]
        return covers.ReportCovers(self.code, reported, **values)


class RangeForm(StepForm[CloseOut]):
    step = covers.RecordRange

    low = RateField(label="Spot's low")
    high = RateField(label="Spot's high")


class DecisionsForm(StepForm[CloseOut]):
    step = covers.DecideCovers
    row_heading = "Cover"

    def prepare(self) -> None:
        s = self.subject
        verdicts = {"admit": "Admit", "reject": "Reject"}
        for c in s.undecided:
            usual = "" if s.is_outlier(c) else "admit"
            self.add_row(
                c.pk,
                f"{s.name(s.code(c.member_id))}, {day_text(c.date)}, {dollars(c.usd)} at "
                f"{grouped(c.rate, 4)} ({reports.against_market(s, c)})",
                verdict=OneOf(
                    verdicts, label="Decision", blank="Decide later", initial=usual, required=False
                ),
                reason=forms.CharField(label="Reason", max_length=300, required=False),
            )

    def background(self) -> Blocks:
        return [reports.covers_table("Against the market", self.subject, self.subject.undecided)]

    def terms(self) -> covers.DecideCovers:
        return covers.DecideCovers(
            {
                int(pk): covers.Decision(row["verdict"] == "admit", row["reason"])
                for pk, row in self.rows().items()
                if row["verdict"]
            }
        )


class LossesForm(StepForm[CloseOut]):
    step = covers.FixLosses


class RecoveryForm(settlement.CollectForm):
    step = covers.RecoverLoss
