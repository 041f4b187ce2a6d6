"""What the steps of a forward default, and their forms, have in common."""

from collections.abc import Collection
from dataclasses import field
from typing import Any, ClassVar

from django import forms
from django.http import QueryDict

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import reason_field
from ccilportal.core.steps import Panel
from ccilportal.files.document import Blocks, Kind, Row, Table, Text
from ccilportal.market.queries import is_stale
from ccilportal.members.models import INSIDERS
from ccilportal.rulebook.money import flow
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.steps import CaseStep, the_dmc
from defaults.forward.facts import ForwardFacts
from defaults.forward.pools import PoolState
from defaults.models import Case


class ForwardStep(CaseStep[ForwardFacts]):
    """A step toward a matched book, so none is taken once the units have passed."""

    kinds: ClassVar[Collection[str]] = (Case.Kind.FORWARD,)

    @classmethod
    def obstacle(cls, facts: ForwardFacts) -> str:
        return "The units have passed." if facts.case.settled_at else super().obstacle(facts)


class ValuedStep(ForwardStep):
    """It rests on the curve, so going ahead on a stale one takes a reason."""

    stale_reason: str = field(default="", kw_only=True)

    @classmethod
    def obstacle(cls, facts: ForwardFacts) -> str:
        return super().obstacle(facts) or facts.valuation_fault

    def topic(self) -> str:
        return ""

    def checked_plan(self, facts: ForwardFacts) -> Blocks:
        plan = super().checked_plan(facts)
        if self.stale_reason:
            return [*plan, Text(f"On a stale curve, because: {self.stale_reason}", "warning")]
        if facts.holdings and is_stale(facts.curve):
            message = (
                f"The curve is stale ({facts.curve}). "
                "Upload a fresh one, or give a reason to go ahead."
            )
            raise Refusal("stale_curve", message, field="stale_reason")
        return plan


class DmcStep(ValuedStep):
    """The DMC is consulted. Its officials read the plan, so that names no bidder."""

    readers: ClassVar[Collection[str]] = INSIDERS

    @classmethod
    def panel(cls, facts: ForwardFacts) -> Panel:
        return the_dmc(facts.case)


def side_field(**options: Any) -> forms.Field:
    return forms.TypedChoiceField(
        label="Side", choices=[(1, "Buy"), (-1, "Sell")], coerce=int, **options
    )


class ValuedForm(StepForm[ForwardFacts]):
    """Asks for a reason, but only when the curve is stale."""

    def __init__(self, data: QueryDict | None, *, subject: ForwardFacts, **options: Any):
        super().__init__(data, subject=subject, **options)
        if subject.holdings and is_stale(subject.curve):
            why = f"{subject.curve}. It is better to upload a fresh one."
            self.fields["stale_reason"] = reason_field(
                "Why go ahead on a stale curve", help_text=why
            )


def unit_values(facts: ForwardFacts, pools: list[PoolState]) -> Blocks:
    rows: list[Row] = [
        (
            p.name,
            p.unsold,
            p.unit_value,
            p.offers[-1].reserve if p.offers else "None yet",
            str(p.basis),
        )
        for p in pools
    ]
    columns: dict[str, Kind] = {
        "Pool": "text",
        "Unsold": "count",
        "At MTM, the winner": "price",
        "At the last reserve": "price",
        "Paise are counted on": "text",
    }
    return [Table("A unit of each pool", columns, rows, note=f"{facts.curve}.")]


def far_price(what: str, price: int, pool: PoolState) -> str:
    """Against the MTM of a unit. A pool worth little for its size is judged by the dollar."""
    worth = pool.unit_value
    a_rupee_a_dollar = sum(abs(position.usd) for position in pool.positions) // pool.units
    apart, (smaller, larger) = abs(price - worth), sorted([abs(price), abs(worth)])
    said = f"At {what} of {pool.name}, {flow(price, 'the winner')} a unit, but at MTM"
    if price * worth < 0:
        return f"{said} {flow(worth, 'it')}. Is the direction right?"
    if apart > a_rupee_a_dollar or (4 * apart > a_rupee_a_dollar and larger >= 5 * smaller):
        return f"{said} {flow(worth, 'it')}. Is a digit missing, or one too many?"
    return ""
