"""The forms of a forward default, from the declaration to the pools."""

import re
from typing import Any

from django import forms
from django.http import QueryDict

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import (
    DayField,
    DollarsField,
    MomentField,
    NumberField,
    RateField,
    RupeesField,
    choice_of,
    reason_field,
)
from ccilportal.core.models import Book
from ccilportal.files.document import Blocks, Link, Text
from ccilportal.market.queries import is_stale
from ccilportal.market.reports import ladder
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.models import Segment
from ccilportal.rulebook.value import net
from defaults.foresight.pools import pools_advice, proposed_pools
from defaults.forms.cases import soon
from defaults.models import Case, Constituent
from defaults.queries.forward import Forward
from defaults.services.forward import hedging
from defaults.services.forward.constituents import DecideConstituent
from defaults.services.forward.declaration import Declare, WithdrawDeclaration
from defaults.services.forward.gate import OfferTrade
from defaults.services.forward.pooling import FixPools, PoolTerms, history_weights

Outcome = Constituent.Outcome


def side_field(**options: Any) -> forms.Field:
    return forms.TypedChoiceField(
        label="Side", choices=[(1, "Buy"), (-1, "Sell")], coerce=int, **options
    )


class ValuedForm(StepForm[Forward]):
    """Asks for a reason, but only when the curve is stale."""

    def __init__(self, data: QueryDict | None, *, subject: Forward, **options: Any):
        super().__init__(data, subject=subject, **options)
        if subject.holdings and is_stale(subject.curve):
            why = f"{subject.curve}. It is better to upload a fresh one."
            self.fields["stale_reason"] = reason_field(
                "Why go ahead on a stale curve", help_text=why
            )


class DeclareForm(StepForm[Book]):
    step = Declare

    ground = reason_field("Ground", help_text="What the member failed to do, and when.")
    gate = forms.TypedChoiceField(
        label="From now on",
        choices=Case.Gate.choices,
        coerce=Case.Gate,
        widget=forms.RadioSelect,
        initial=Case.Gate.SHUT,
    )

    def prepare(self) -> None:
        segments = self.subject.segments.filter(kind=Segment.Kind.FORWARD)
        members = self.subject.members.filter(segments__in=segments, clearer=None).distinct()
        declared = Case.objects.filter(segment__in=segments, holds_default=True).values("member")
        self.fields["segment"] = choice_of(segments)
        self.fields["member"] = choice_of(
            members if len(segments) > 1 else members.exclude(pk__in=declared)
        )
        self.order_fields(["segment", "member"])


class WithdrawForm(StepForm[Forward]):
    step = WithdrawDeclaration

    reason = reason_field()


class TradeForm(StepForm[Forward]):
    step = OfferTrade

    reference = forms.CharField(max_length=40)
    side = side_field()
    usd = DollarsField(label="Dollars", least=1)
    rate = RateField()
    date = DayField(label="Settlement date")

    def prepare(self) -> None:
        s = self.subject
        self.fields["member"] = choice_of(
            [s.case.member, *s.case.member.clients.all()], label="From"
        )
        self.fields["counterparty"] = choice_of(s.survivors)
        self.order_fields(["reference", "member", "counterparty"])

    def terms(self) -> OfferTrade:
        said = self.values()
        said["usd"] *= said.pop("side")
        return OfferTrade(Deal(**said))


class ConstituentForm(StepForm[Forward]):
    step = DecideConstituent

    outcome = forms.TypedChoiceField(
        choices=Outcome.choices[1:], coerce=Outcome, widget=forms.RadioSelect
    )
    intimation = reason_field("To merge: the member's intimation", required=False)
    deadline = MomentField(label="To port: it must accept by, IST", required=False)

    def prepare(self) -> None:
        s = self.subject
        self.fields["client"] = choice_of(s.clients(Outcome.UNDECIDED))
        self.fields["receiver"] = choice_of(
            s.survivors, label="To port: the receiving member", required=False
        )
        self.initial["deadline"] = soon(s, 60)
        self.order_fields(["client", "outcome", "intimation", "receiver"])


class HedgesForm(ValuedForm):
    step = hedging.OrderHedges
    row_heading = "Hedge"

    def prepare(self) -> None:
        s = self.subject
        owners = hedging.hedgeable(s)
        self.owner = next(
            (each for each in owners if each.code == self.query.get("owner")), owners[0]
        )
        held = net([*s.portfolio(self.owner), *hedging.on_order(s, self.owner)])
        valued = s.value(held).positions
        prices = {position.date: position.price for position in valued}
        for day, usd in [*hedging.flattening(valued).items(), (None, 0)]:
            self.add_row(
                len(self.grid()),
                f"Flatten {day:%b %Y}" if day else "Another",
                chosen=forms.BooleanField(label="Order", required=False),
                date=DayField(label="Date", initial=day, required=False),
                side=side_field(initial=1 if usd >= 0 else -1),
                usd=DollarsField(
                    label="Dollars", least=1, initial=abs(usd) or None, required=False
                ),
                reserve=RateField(
                    label="Reserve price", initial=day and prices[day], required=False
                ),
            )

    def background(self) -> Blocks:
        s = self.subject
        others = [
            Text("Or hedge for", link=Link(m.name, f"?owner={m.code}"))
            for m in hedging.hedgeable(s)
            if m != self.owner
        ]
        return [
            Text("The suggestions allow for hedges on order, and take the curve's rates."),
            ladder(self.owner.name, s.portfolio(self.owner)),
            *others,
        ]

    def clean(self) -> dict[str, Any]:
        self.require("date", "usd", "reserve", where=lambda row: row["chosen"])
        line, own = list(self.rows().items())[-1]
        if own["usd"] and not own["chosen"]:
            self.add_error(f"chosen-{line}", "Tick this to order it, or clear the row.")
        return self.cleaned_data

    def terms(self) -> hedging.OrderHedges:
        chosen = [row for row in self.rows().values() if row["chosen"]]
        orders = [
            hedging.Order(row["date"], row["side"] * row["usd"], row["reserve"]) for row in chosen
        ]
        return hedging.OrderHedges(self.owner.code, orders, **self.values())


class FillForm(StepForm[Forward]):
    step = hedging.RecordFill

    usd = DollarsField(label="Dollars dealt", least=1)
    rate = RateField()

    def prepare(self) -> None:
        hedges = [
            (hedge.pk, hedging.hedge_text(hedge)) for hedge in hedging.open_hedges(self.subject)
        ]
        self.fields["hedge"] = forms.TypedChoiceField(choices=hedges, coerce=int)
        self.fields["counterparty"] = choice_of(self.subject.survivors)
        self.order_fields(["hedge", "counterparty"])


class ReverseFillForm(StepForm[Forward]):
    step = hedging.ReverseFill

    reason = reason_field()

    def prepare(self) -> None:
        fills = [(fill.pk, hedging.fill_text(fill)) for fill in hedging.reversible(self.subject)]
        self.fields["fill"] = forms.TypedChoiceField(
            label="The wrong fill", choices=fills, coerce=int, widget=forms.RadioSelect
        )
        self.order_fields(["fill"])


class PoolsForm(ValuedForm):
    step = FixPools

    def prepare(self) -> None:
        s = self.subject
        clients = [*s.clients(Outcome.LIQUIDATED), *s.clients(Outcome.MERGED)]
        asked = self.query.get("rows", "")
        self.count = min(int(asked[:2]) if asked.isdecimal() else 4 + len(clients), 40)
        for line in range(self.count):
            fields: dict[str, forms.Field] = {
                "name": forms.CharField(
                    label="Name",
                    max_length=40,
                    required=False,
                    widget=forms.TextInput({"size": 12}),
                ),
                "until": DayField(label="Dates up to", required=False),
                "units": NumberField(label="Units", least=1, required=False),
                "minimum": NumberField(label="Minimum bid", least=1, initial=1, required=False),
                "margin": RupeesField(label="Margin a unit, ₹", required=False),
                "trades": forms.CharField(
                    label="Or only these trades",
                    required=False,
                    widget=forms.TextInput({"size": 14}),
                ),
            }
            if clients:
                fields["client"] = choice_of(
                    clients, label="Of", required=False, blank="The defaulter"
                )
            self.add_row(line, f"Pool {line + 1}", **fields)
        for line, terms in enumerate(proposed_pools(s) if "proposed" in self.query else ()):
            self.initial.update({f"{name}-{line}": v or None for name, v in vars(terms).items()})
        if not any(history_weights(s).values()):
            for index, member in enumerate(s.survivors):
                why = (
                    "There is no history of gross positions, so expectations follow these."
                    if not index
                    else ""
                )
                self.fields[f"weight_{member.pk}"] = NumberField(
                    label=f"Weight of {member}", initial=1, help_text=why
                )

    def foreword(self) -> Blocks:
        """Shown above the form."""
        s = self.subject
        how = (
            "A pool takes its owner's trades up to its date, "
            "from where the pool before it ends. Leave the last "
            "pool's date empty. To pick trades by hand, list their references."
        )
        return [
            Text(how, "note", Link("See the trades.", s.book.url("portfolio", s.case.number))),
            Text("For a quick start:", link=Link("Fill in the proposed pools", "?proposed=1")),
        ]

    def background(self) -> Blocks:
        s = self.subject
        return [
            Text(
                "Need more pools?",
                link=Link("Start again with more rows.", f"?rows={self.count + 8}"),
            ),
            *pools_advice(s),
            ladder("Portfolio", s.portfolio()),
        ]

    def clean(self) -> dict[str, Any]:
        telling = ("name", "until", "units", "margin", "trades", "client")
        self.require(
            "name", "units", "minimum", "margin", where=lambda row: any(map(row.get, telling))
        )
        return self.cleaned_data

    def terms(self) -> FixPools:
        said = self.values()
        weights = {
            m.code: said.pop(key)
            for m in self.subject.survivors
            if (key := f"weight_{m.pk}") in said
        }
        rows = [row for row in self.rows().values() if row["name"]]
        pools = [
            PoolTerms(**row | {"trades": re.findall(r"[^\s,;]+", row["trades"])}) for row in rows
        ]
        return FixPools(pools, weights, **said)
