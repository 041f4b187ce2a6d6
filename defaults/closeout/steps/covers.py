"""CO 7 and 8: counterparties report the deals by which they covered."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from typing import Annotated, Any, ClassVar

from django import forms

from ccilportal.core.forms.fields import DollarsField, RateField
from ccilportal.core.forms.tables import TableField
from ccilportal.core.models import Person
from ccilportal.core.services.trail import notify
from ccilportal.core.slips import compares, far_rate
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text, plural
from ccilportal.files.reader.kinds import COVERS
from ccilportal.members.models import OFFICER
from ccilportal.members.queries import people
from ccilportal.rulebook.closeout import closeout
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import dollars, grouped
from ccilportal.rulebook.records import Day, Money, Positive, Rate, Record
from ccilportal.rulebook.refusal import Refusal
from defaults.closeout.facts import CloseOutFacts
from defaults.closeout.reports import own_covers_table
from defaults.closeout.steps.base import CLOSE_OUTS
from defaults.debts.steps import MemberStep, OwnForm
from defaults.models import Cover


class CoverTerms(Record):
    date: Day
    usd: Annotated[Money, Positive]
    rate: Rate


class ReportCovers(MemberStep[CloseOutFacts]):
    slug = "report-covers"
    title = "Report covers"
    about = "Deals that you made in the market to undo your close-out trades (CO 7)."
    remedy = corrected_by(
        "report-covers", "You can withdraw covers until the clearing house decides on them."
    )
    kinds: ClassVar[Collection[str]] = CLOSE_OUTS

    covers: Sequence[CoverTerms]
    replacing: bool = False
    """Withdraw the member's earlier covers that await a decision."""

    @classmethod
    def concerns(cls, facts: CloseOutFacts, code: str) -> bool:
        return bool(facts.trades_of(code))

    @classmethod
    def not_yet(cls, facts: CloseOutFacts) -> str:
        if facts.takes_covers:
            return ""
        if facts.case.settled_at:
            return "The losses are final."
        return f"Covers had to be reported by {time_text(facts.report_by)}."

    def headline(self, facts: CloseOutFacts) -> str:
        return f"{facts.name(self.member)} reported {plural(len(self.covers), 'cover')}"

    def plan(self, facts: CloseOutFacts) -> Blocks:
        for terms in self.covers:
            if (self.member, terms.date) not in facts.closings:
                raise Refusal("no_such_trade", f"You have no trade for {day_text(terms.date)}.")
        new, dropped = self._new(facts), self._dropped(facts)
        if not new and not dropped:
            raise Refusal("nothing_to_do", "Enter at least one cover.")
        closeout(facts.with_covers([*(c for c in facts.covers if c not in dropped), *new]))
        text = f"{plural(len(dropped), 'earlier cover')} will be withdrawn."
        return [own_covers_table(facts, new), *([Text(text, "warning")] if dropped else [])]

    @compares("covers")
    def with_the_close_out_prices(self, facts: CloseOutFacts) -> Iterator[str]:
        for cover in self.covers:
            usual = {"your close-out price": facts.closings[self.member, cover.date].price}
            yield far_rate(f"The rate for {day_text(cover.date)}", cover.rate, usual)

    def apply(self, facts: CloseOutFacts, by: Person) -> str:
        self.own_member(facts, by)
        dropped = [cover.pk for cover in self._dropped(facts)]
        facts.case.covers.filter(pk__in=dropped).update(state=Cover.State.WITHDRAWN)
        Cover.objects.bulk_create(self._new(facts, case=facts.case, by=by, reported_at=facts.now))
        if self.covers:
            notify(
                facts.matter,
                people(facts.book, OFFICER),
                f"{facts.case}: {self.headline(facts)}",
                facts.matter.url,
            )
        return facts.case.statement_url

    def _new(self, facts: CloseOutFacts, **more: object) -> list[Cover]:
        return [
            Cover(member=facts.members[self.member], date=c.date, usd=c.usd, rate=c.rate, **more)
            for c in self.covers
        ]

    def _dropped(self, facts: CloseOutFacts) -> list[Cover]:
        return [
            c for c in facts.undecided if self.replacing and facts.code(c.member_id) == self.member
        ]


class CoversForm(OwnForm):
    step = ReportCovers
    row_heading = "Your close-out trade"

    table = TableField(COVERS, label="Many covers at once", required=False)

    def prepare(self) -> None:
        facts: CloseOutFacts = self.subject
        if any(facts.code(cover.member_id) == self.code for cover in facts.undecided):
            label = "Withdraw our earlier covers that await a decision"
            self.fields["replacing"] = forms.BooleanField(label=label, required=False)
        for t in facts.trades_of(self.code):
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
        facts: CloseOutFacts = self.subject
        own = [cover for cover in facts.covers if facts.code(cover.member_id) == self.code]
        return [Facts({"Report by": time_text(facts.report_by)}), own_covers_table(facts, own)]

    def terms(self) -> ReportCovers:
        values = self.values()
        table = values.pop("table")
        typed = [{"date": date.fromisoformat(k), **r} for k, r in self.rows().items() if r["usd"]]
        reported = [CoverTerms(**row) for row in (*typed, *(table.rows() if table else ()))]
        return ReportCovers(self.code, reported, **values)
