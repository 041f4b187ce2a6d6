"""The forms of a forward default, from the pools to a matched book."""

from typing import Any, ClassVar

from django import forms

from ccilportal.core.forms.base import StepForm
from ccilportal.core.forms.fields import (
    DayField,
    MomentField,
    NumberField,
    PriceField,
    RateField,
    RupeesField,
    choice_of,
    reason_field,
)
from ccilportal.files.document import Blocks, Kind, Link, Row, Table, Text
from ccilportal.market.queries import curves
from ccilportal.members.queries import next_noon
from ccilportal.members.services.steps import upload_url
from defaults.forms.cases import soon
from defaults.forms.portfolio import ValuedForm
from defaults.models.forward import Reserve
from defaults.queries.forward import Forward
from defaults.queries.pools import PoolState
from defaults.services.forward import allocation, sale, tearup
from defaults.services.forward.auctioning import AnnounceRound, SecondRound, SetReserves
from defaults.services.forward.curves import StrikeCurve
from defaults.services.forward.settlement import Finalise


def _values(s: Forward, pools: list[PoolState]) -> Blocks:
    rows: list[Row] = [
        (p.name, p.unsold, p.unit_value, p.offers[-1].reserve if p.offers else "None yet")
        for p in pools
    ]
    columns: dict[str, Kind] = {
        "Pool": "text",
        "Unsold": "count",
        "At our value, a taker": "price",
        "At the last reserve": "price",
    }
    return [Table("A unit of each pool", columns, rows, note=f"{s.curve}.")]


class SaleForm(ValuedForm):
    step = sale.SellPool

    price = PriceField(label="Price a unit, ₹")
    deadline = MomentField(label="The buyer must accept by, IST")

    def prepare(self) -> None:
        s = self.subject
        self.fields["pool"] = choice_of([pool.pool.lot for pool in sale.saleable(s)], by="name")
        self.fields["buyer"] = choice_of(s.survivors)
        self.initial["deadline"] = soon(s, 90)
        self.order_fields(["pool", "buyer"])

    def background(self) -> Blocks:
        return _values(self.subject, sale.saleable(self.subject))


class ReservesForm(ValuedForm):
    step: ClassVar[type[SetReserves]] = SetReserves
    row_heading = "Pool"

    passes_on = DayField(
        label="The units will pass on",
        help_text=(
            "Settlement dates up to this day stay with the clearing house. "
            "A pool left empty below stays out of the round."
        ),
    )

    def prepare(self) -> None:
        self.initial["passes_on"] = self.subject.horizon
        for pool in self.step.pools(self.subject):
            self.add_row(
                pool.pool.number,
                pool.name,
                price=PriceField(label="Reserve price a unit, ₹", required=False),
                below=RupeesField(label="Or this far below its value, ₹", required=False),
            )

    def background(self) -> Blocks:
        return _values(self.subject, self.step.pools(self.subject))

    def clean(self) -> dict[str, Any]:
        for number, row in self.rows().items():
            if None not in row.values():
                self.add_error(f"below-{number}", "Give a figure or a distance, not both.")
        return self.cleaned_data

    def terms(self) -> SetReserves:
        rows = zip(self.step.pools(self.subject), self.rows().values(), strict=True)
        reserves = {
            pool.name: Reserve(row["price"], row["below"] or 0)
            for pool, row in rows
            if (row["price"], row["below"]) != (None, None)
        }
        return self.step(reserves, **self.values())


class SecondRoundForm(ReservesForm):
    step = SecondRound


class AnnounceForm(ValuedForm):
    step = AnnounceRound

    opens_at = MomentField(
        label="Opens, IST", required=False, help_text="Leave this empty to open at once."
    )
    closes_at = MomentField(label="Cut-off, IST")
    publish_value = forms.BooleanField(
        label="Show bidders our value of a unit", required=False, initial=True
    )

    def prepare(self) -> None:
        self.initial["closes_at"] = soon(self.subject, 45)


class AllocateForm(ValuedForm):
    step = allocation.Allocate
    row_heading = "Pool"

    margin_due = MomentField(label="Margin for the units is due by, IST")
    allocate_unsold = forms.BooleanField(
        label="Allocate unsold units to members short of their expectation",
        required=False,
        initial=True,
    )

    def prepare(self) -> None:
        s = self.subject
        self.initial["margin_due"] = soon(s, 120)
        for name, price in allocation.usual_prices(s).items():
            self.add_row(
                s.pool(name).pool.number,
                name,
                price=PriceField(label="Allocation price a unit, ₹", initial=price),
            )

    def background(self) -> Blocks:
        return _values(self.subject, allocation.auctioned(self.subject))

    def terms(self) -> allocation.Allocate:
        rows = self.rows()
        prices = {
            p.name: rows[str(p.pool.number)]["price"] for p in allocation.auctioned(self.subject)
        }
        return allocation.Allocate(prices, **self.values())


class TearUpForm(ValuedForm):
    step: ClassVar[type[tearup.TearUpStep]] = tearup.TearUpUnits

    shift = RateField(
        label="Add to every rate, ₹ a dollar",
        least=None,
        initial=0,
        help_text="Zero makes the curve's rates the fair prices.",
    )

    def prepare(self) -> None:
        self.fields["curve"] = choice_of([self.subject.curve], by="pk", label="Fair prices from")
        self.order_fields(["curve"])


class TearUpMemberForm(TearUpForm):
    step = tearup.TearUpMember

    percent = NumberField(label="Percent of its positions", least=1, most=100, initial=100)

    def prepare(self) -> None:
        super().prepare()
        self.fields["member"] = choice_of(tearup.failing(self.subject))
        self.order_fields(["member", "percent"])


class FinaliseForm(ValuedForm):
    step = Finalise

    due_at = MomentField(label="Funds and margin are due by, IST")

    def prepare(self) -> None:
        self.initial["due_at"] = next_noon(self.subject.book)


class StrikeCurveForm(StepForm[Forward]):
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
