"""Striking out a curve that was loaded in error."""

from ccilportal.core.models import Person
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.market.models import Curve
from ccilportal.market.queries import curves
from ccilportal.rulebook.money import grouped
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from defaults.models import Case, TearUp
from defaults.queries.forward import Forward
from defaults.services.corrections import revise, revision_note
from defaults.services.steps import CaseStep


class StrikeCurve(CaseStep[Forward]):
    slug = "strike-curve"
    title = "Correct a curve"
    about = (
        "Upload the right curve first. This strikes out the wrong one, "
        "and values again what rested on it."
    )
    kinds = (Case.Kind.FORWARD,)

    curve: int
    reason: str

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        return "" if curves(s.book).count() > 1 else "There is no other curve to take its place."

    def plan(self, s: Forward) -> Blocks:
        wrong = self._wrong(s)
        if not (right := curves(s.book).filter(date=wrong.date, pk__gt=wrong.pk).first()):
            raise Refusal(
                "no_replacement", "Upload the right curve for that day first.", field="curve"
            )
        if TearUp.objects.filter(curve=wrong, case__closed_at=None).exists():
            note = (
                "Tear-up prices were agreed by the DMC, and stand. Record any difference as a cost."
            )
        else:
            note = "Prices that members bid, or that the DMC agreed, stand."
        facts = {"Struck out": str(wrong), "In its place": str(right)}
        if days := wrong.rates.keys() & right.rates.keys():
            apart = max(abs(wrong.rates[day] - right.rates[day]) for day in days)
            facts["Their rates differ by up to"] = f"₹{grouped(apart, 4)} a dollar"
        return [Facts({**facts, "Reason": self.reason}), Text(note), *revision_note(s)]

    def apply(self, s: Forward, by: Person) -> None:
        Curve.objects.filter(pk=self._wrong(s).pk).update(struck=True)
        if s.case.settled_at:
            booked = totals(((cost.client_id, cost.date), cost.amount) for cost in s.costs)
            affected = {cost.date for cost in s.costs if cost.curve_id == self.curve}
            for cost in s.kept_costs():
                cost.amount -= booked[cost.client_id, cost.date]
                if cost.date in affected and cost.amount:
                    cost.reason += ": corrected"
                    cost.save()
        revise(s, f"A curve was corrected: {self.reason}")

    def _wrong(self, s: Forward) -> Curve:
        if curve := curves(s.book).filter(pk=self.curve).first():
            return curve
        raise Refusal("no_such_curve", "Choose a curve that stands.", field="curve")
