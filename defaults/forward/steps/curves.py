"""Striking out a curve that was loaded in error."""

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import choice_of, reason_field
from ccilportal.core.models import Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Link, Text
from ccilportal.market.models import Curve
from ccilportal.market.queries import curves
from ccilportal.members.services.steps import upload_url
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from defaults.cases.correcting import Correction
from defaults.forward.facts import ForwardFacts
from defaults.losses.corrections import revise, revision_note
from defaults.models import Case, TearUp


class StrikeCurve(Correction[ForwardFacts]):
    slug = "strike-curve"
    title = "Correct a curve"
    about = (
        "Upload the right curve first. This strikes out the wrong one, "
        "and values again what rested on it."
    )
    kinds = (Case.Kind.FORWARD,)
    remedy = corrected_by("strike-curve", "Upload the curve again first.")

    curve: int
    reason: str

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        return (
            "" if curves(facts.book).count() > 1 else "There is no other curve to take its place."
        )

    def plan(self, facts: ForwardFacts) -> Blocks:
        wrong = self._wrong(facts)
        if not (right := curves(facts.book).filter(date=wrong.date, pk__gt=wrong.pk).first()):
            raise Refusal(
                "no_replacement", "Upload the right curve for that day first.", field="curve"
            )
        if TearUp.objects.filter(curve=wrong, case__closed_at=None).exists():
            note = (
                "Tear-up prices were agreed by the DMC, and stand. Record any difference as a cost."
            )
        else:
            note = "Prices that members bid, or that the DMC agreed, stand."
        details = {"Struck out": str(wrong), "In its place": str(right)}
        if days := wrong.rates.keys() & right.rates.keys():
            apart = max(abs(wrong.rates[day] - right.rates[day]) for day in days)
            details["Their rates differ by up to"] = f"₹{grouped(apart, 4)} a dollar"
        return [Facts({**details, "Reason": self.reason}), Text(note), *revision_note(facts)]

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        Curve.objects.filter(pk=self._wrong(facts).pk).update(struck=True)
        if facts.case.settled_at:
            booked = totals(((cost.client_id, cost.date), cost.amount) for cost in facts.costs)
            affected = {cost.date for cost in facts.costs if cost.curve_id == self.curve}
            for cost in facts.kept_costs():
                cost.amount -= booked[cost.client_id, cost.date]
                if cost.date in affected and cost.amount:
                    cost.reason += ": corrected"
                    cost.save()
        revise(facts, f"A curve was corrected: {self.reason}")

    def _wrong(self, facts: ForwardFacts) -> Curve:
        if curve := curves(facts.book).filter(pk=self.curve).first():
            return curve
        raise Refusal("no_such_curve", "Choose a curve that stands.", field="curve")


class StrikeCurveForm(StepForm[ForwardFacts]):
    step = StrikeCurve

    reason = reason_field()

    def prepare(self) -> None:
        self.fields["curve"] = choice_of(
            curves(self.subject.book)[:50], by="pk", label="The wrong curve"
        )
        self.order_fields(["curve"])

    def background(self) -> Blocks:
        upload = Link("Upload the right curve", upload_url(self.subject.book, "curve"))
        return [Text("Not loaded yet?", link=upload)]
