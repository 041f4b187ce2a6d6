"""FF 2.4: a DMC official deals a hedge in the market. A fill recorded in error is reversed."""

from collections import defaultdict
from collections.abc import Collection
from typing import ClassVar

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import DollarsField, RateField, choice_of, reason_field
from ccilportal.core.models import Person
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Text
from ccilportal.market.models import Trade
from ccilportal.market.services.snapshots import Deal, sides
from ccilportal.members.models import DMC, INSIDERS, Member
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import RATE_SCALE, dollars, plain
from ccilportal.rulebook.records import Amount, Rate
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Position
from defaults.forward.facts import ForwardFacts
from defaults.forward.steps.base import ForwardStep
from defaults.forward.steps.constituents import survivor
from defaults.forward.steps.hedges import hedge_text, open_hedges
from defaults.models import Fill, Hedge

SLIP = RATE_SCALE
"""A fill more than one rupee better than the curve is taken for a typing mistake."""


def _check_near_the_market(facts: ForwardFacts, hedge: Hedge, rate: int) -> None:
    """Nobody confirms a fill, and a slip in the right direction would pass for a good price."""
    [held] = facts.value([Position(hedge.date, hedge.usd, 0)]).positions
    if not min(held.price, hedge.reserve) - SLIP <= rate <= max(held.price, hedge.reserve) + SLIP:
        message = (
            f"That is more than a rupee from the curve's {plain(held.price, 4)}. "
            "Check the rate. If the market has moved, ask an officer to upload a fresh curve."
        )
        raise Refusal("off_the_market", message, field="rate")


def _book(
    facts: ForwardFacts, by: Person, hedge: Hedge, counterparty: Member, usd: int, rate: int
) -> str:
    """A fill and its trade, whose reference is returned. Negative dollars reverse a fill."""
    fill = hedge.fills.create(counterparty=counterparty, usd=usd, rate=rate, by=by, at=facts.now)
    reference, bought = f"D{facts.case.reference}-H{fill.pk}", usd if hedge.usd > 0 else -usd
    deal = Deal(reference, hedge.owner.code, counterparty.code, bought, rate, hedge.date)
    own, other = sides(facts.case.segment, deal, facts.members)
    own.lifted_by = own.made_by = other.made_by = facts.matter
    other.counterparty = None
    Trade.objects.bulk_create([own, other])
    return reference


class RecordFill(ForwardStep):
    slug = "record-fill"
    title = "Record a hedge's fill"
    about = "A DMC official deals for the clearing house, at the reserve price or better (FF 2.4)."
    bounds = {"usd": "What is unfilled", "rate": "The reserve price, and a rupee from the curve"}
    remedy = corrected_by(
        "reverse-fill", "Once the pools are fixed, record any difference as a cost."
    )
    proposers: ClassVar[Collection[str]] = (DMC,)
    readers: ClassVar[Collection[str]] = INSIDERS

    hedge: int
    counterparty: str
    usd: Amount
    rate: Rate

    @classmethod
    def panel(cls, facts: ForwardFacts) -> None:
        return None

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        return "" if open_hedges(facts) else "No approved hedge is unfilled."

    def plan(self, facts: ForwardFacts) -> Blocks:
        hedge, counterparty = self._hedge(facts), survivor(facts, self.counterparty, "counterparty")
        if not 0 < self.usd <= hedge.unfilled:
            raise Refusal("overfilled", f"Enter up to {dollars(hedge.unfilled)}.", field="usd")
        if (self.rate - hedge.reserve) * hedge.usd > 0:
            message = f"That is worse than the reserve price, {plain(hedge.reserve, 4)}."
            raise Refusal("beyond_reserve", message, field="rate")
        _check_near_the_market(facts, hedge, self.rate)
        dealt = f"{dollars(self.usd)} at {plain(self.rate, 4)}"
        return [
            Facts({"Hedge": hedge_text(hedge), "Dealt": dealt, "With": counterparty.name}),
            Text("This books the trade at once. Only two officers can reverse it.", "warning"),
        ]

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        counterparty = facts.members[self.counterparty]
        reference = _book(facts, by, self._hedge(facts), counterparty, self.usd, self.rate)
        text = f"{facts.case}: your hedge trade {reference} with the clearing house is booked"
        notify_members(facts.matter, [counterparty], text, facts.case.statement_url)

    def _hedge(self, facts: ForwardFacts) -> Hedge:
        if found := next((hedge for hedge in open_hedges(facts) if hedge.pk == self.hedge), None):
            return found
        raise Refusal("no_such_hedge", "Choose a hedge that is still unfilled.", field="hedge")


def reversible(facts: ForwardFacts) -> list[Fill]:
    """The fills that stand, while the portfolio can still change and the other side survives."""
    if facts.pools:
        return []
    fills = Fill.objects.filter(
        hedge__case=facts.case, hedge__date__gt=facts.horizon, counterparty__in=facts.survivors
    )
    alike = defaultdict[tuple[int, ...], list[Fill]](list)
    for fill in fills.select_related("hedge", "counterparty"):
        same = alike[fill.hedge_id, fill.counterparty_id, fill.rate, abs(fill.usd)]
        if fill.usd > 0:
            same.append(fill)
        else:
            same.pop()
    return [fill for same in alike.values() for fill in same]


def fill_text(fill: Fill) -> str:
    way = "Bought {} from" if fill.hedge.usd > 0 else "Sold {} to"
    return (
        f"{way.format(dollars(fill.usd))} {fill.counterparty} at {plain(fill.rate, 4)}, "
        f"for {day_text(fill.hedge.date)}"
    )


class ReverseFill(ForwardStep):
    slug = "reverse-fill"
    title = "Reverse a hedge's fill"
    about = "For a fill recorded in error. A DMC official can then record the right one."
    remedy = corrected_by("record-fill")
    readers: ClassVar[Collection[str]] = INSIDERS

    fill: int
    reason: str

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.pools:
            return "The pools are fixed. Record any difference as a cost."
        return "" if reversible(facts) else "No fill can be reversed."

    def plan(self, facts: ForwardFacts) -> Blocks:
        wrong = self._wrong(facts)
        text = (
            f"The opposite trade is booked at the same rate, and {wrong.counterparty} is told. "
            f"{dollars(wrong.usd)} of the hedge is unfilled again."
        )
        return [Facts({"Reversed": fill_text(wrong), "Reason": self.reason}), Text(text, "warning")]

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        wrong = self._wrong(facts)
        reference = _book(facts, by, wrong.hedge, wrong.counterparty, -wrong.usd, wrong.rate)
        text = f"{facts.case}: trade {reference} reverses a hedge trade that was booked in error"
        notify_members(facts.matter, [wrong.counterparty], text, facts.case.statement_url)

    def _wrong(self, facts: ForwardFacts) -> Fill:
        if found := next((fill for fill in reversible(facts) if fill.pk == self.fill), None):
            return found
        raise Refusal("no_such_fill", "Choose a fill that stands.", field="fill")


class FillForm(StepForm[ForwardFacts]):
    step = RecordFill

    usd = DollarsField(label="Dollars dealt", least=1)
    rate = RateField()

    def prepare(self) -> None:
        hedges = [(hedge.pk, hedge_text(hedge)) for hedge in open_hedges(self.subject)]
        self.fields["hedge"] = forms.TypedChoiceField(choices=hedges, coerce=int)
        self.fields["counterparty"] = choice_of(self.subject.survivors)
        self.order_fields(["hedge", "counterparty"])


class ReverseFillForm(StepForm[ForwardFacts]):
    step = ReverseFill

    reason = reason_field()

    def prepare(self) -> None:
        fills = [(fill.pk, fill_text(fill)) for fill in reversible(self.subject)]
        self.fields["fill"] = forms.TypedChoiceField(
            label="The wrong fill", choices=fills, coerce=int, widget=forms.RadioSelect
        )
        self.order_fields(["fill"])
