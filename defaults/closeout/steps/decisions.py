"""CO 11: each cover is admitted, or rejected as an outlier."""

from collections.abc import Iterator

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.choices import OneOf
from ccilportal.core.forms.fields import RateField
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import A_RUPEE, compares, far_rate
from ccilportal.core.steps import Panel, corrected_by, for_good
from ccilportal.files.document import Blocks, Facts, Text, plural
from ccilportal.market.queries import spot
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import dollars, grouped
from ccilportal.rulebook.records import Rate, Record
from ccilportal.rulebook.refusal import Refusal
from defaults.closeout.facts import CloseOutFacts
from defaults.closeout.reports import against_market, covers_table
from defaults.closeout.steps.base import CoverStep
from defaults.models import Cover


class RecordRange(CoverStep):
    slug = "record-range"
    title = "Record the market's range"
    about = "Spot's low and high while counterparties covered. It marks likely outliers, no more."
    remedy = corrected_by("record-range")

    low: Rate
    high: Rate

    @classmethod
    def panel(cls, facts: CloseOutFacts) -> Panel | None:
        return None

    def plan(self, facts: CloseOutFacts) -> Blocks:
        if self.low > self.high:
            raise Refusal("bad_range", "The high cannot be below the low.", field="high")
        return [Facts({"Low": grouped(self.low, 4), "High": grouped(self.high, 4)})]

    @compares("low", "high")
    def with_the_curve(self, facts: CloseOutFacts) -> Iterator[str]:
        yield far_rate("The low", self.low, spot(facts.book), 2 * A_RUPEE)
        yield far_rate("The high", self.high, spot(facts.book), 2 * A_RUPEE)

    def apply(self, facts: CloseOutFacts, by: Person) -> None:
        facts.closure.low, facts.closure.high = self.low, self.high
        facts.closure.save()


class CoverDecision(Record):
    admit: bool
    reason: str = ""


class DecideCovers(CoverStep):
    slug = "decide-covers"
    title = "Admit or reject covers"
    about = "No loss is paid on a rate that is an outlier. A decision is final (CO 11)."
    remedy = for_good("The notice makes each decision final (CO 11).")

    decisions: dict[int, CoverDecision]
    """By the cover's id."""

    @classmethod
    def not_yet(cls, facts: CloseOutFacts) -> str:
        return super().not_yet(facts) or ("" if facts.undecided else "No cover awaits a decision.")

    @classmethod
    def likely_cost(cls, facts: CloseOutFacts) -> str:
        outliers = plural(sum(map(facts.is_outlier, facts.undecided)), "likely outlier")
        return f"{plural(len(facts.undecided), 'cover')} to decide, with {outliers}."

    def headline(self, facts: CloseOutFacts) -> str:
        return f"Decide on {plural(len(self.decisions), 'cover')}"

    def plan(self, facts: CloseOutFacts) -> Blocks:
        warning = Text("These decisions are final, and cannot be revoked.", "warning")
        return [covers_table("Decisions", facts, self._decided(facts), market=False), warning]

    def advice(self, facts: CloseOutFacts, by: Actor) -> Blocks:
        return [covers_table("Against the market", facts, self._decided(facts))]

    @compares("decisions")
    def with_the_market(self, facts: CloseOutFacts) -> Iterator[str]:
        for cover in self._decided(facts):
            if cover.state == Cover.State.ADMITTED and facts.is_outlier(cover):
                whose = facts.name(facts.code(cover.member_id))
                yield f"This admits a likely outlier: {whose} at {grouped(cover.rate, 4)}."

    def apply(self, facts: CloseOutFacts, by: Person) -> None:
        decided = self._decided(facts)
        Cover.objects.bulk_update(decided, ["state", "reason"])
        text = f"{facts.case}: there is a decision on your covers"
        notify_members(
            facts.matter, {cover.member for cover in decided}, text, facts.case.statement_url
        )

    def _decided(self, facts: CloseOutFacts) -> list[Cover]:
        waiting = facts.case.covers.filter(state=Cover.State.REPORTED, pk__in=self.decisions)
        if not (covers := list(waiting)) or len(covers) < len(self.decisions):
            raise Refusal("not_undecided", "Decide on covers that still await a decision.")
        for cover in covers:
            decision = self.decisions[cover.pk]
            if not decision.admit and not decision.reason.strip():
                message = "Say why it is rejected. The member will read this."
                raise Refusal("reason_needed", message, field=f"reason-{cover.pk}")
            cover.state = Cover.State.ADMITTED if decision.admit else Cover.State.REJECTED
            cover.reason = decision.reason[:300]
        return covers


class RangeForm(StepForm[CloseOutFacts]):
    step = RecordRange

    low = RateField(label="Spot's low")
    high = RateField(label="Spot's high")


class DecisionsForm(StepForm[CloseOutFacts]):
    step = DecideCovers
    row_heading = "Cover"

    def prepare(self) -> None:
        facts = self.subject
        verdicts = {"admit": "Admit", "reject": "Reject"}
        for c in facts.undecided:
            usual = "" if facts.is_outlier(c) else "admit"
            self.add_row(
                c.pk,
                f"{facts.name(facts.code(c.member_id))}, {day_text(c.date)}, {dollars(c.usd)} at "
                f"{grouped(c.rate, 4)} ({against_market(facts, c)})",
                verdict=OneOf(
                    verdicts, label="Decision", blank="Decide later", initial=usual, required=False
                ),
                reason=forms.CharField(label="Reason", max_length=300, required=False),
            )

    def background(self) -> Blocks:
        return [covers_table("Against the market", self.subject, self.subject.undecided)]

    def terms(self) -> DecideCovers:
        return DecideCovers(
            {
                int(pk): CoverDecision(row["verdict"] == "admit", row["reason"])
                for pk, row in self.rows().items()
                if row["verdict"]
            }
        )
