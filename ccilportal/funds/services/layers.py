"""Creating a fund, and setting the order of its layers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

from ccilportal.core.models import Book, Person
from ccilportal.core.steps import corrected_by, for_good
from ccilportal.files.document import Blocks, Text
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.funds import fund_named, layers_of
from ccilportal.funds.queries.snapshot import FundState
from ccilportal.funds.reports.fund import order_table
from ccilportal.funds.services.changes import FundChange
from ccilportal.funds.terms import (
    CALLED,
    CCIL_ORDER,
    SECURITIES_ORDER,
    SGF_ORDER,
    SURVIVORS,
    LayerOrder,
    LayerTerms,
)
from ccilportal.members.models import Segment
from ccilportal.members.queries import segment_named
from ccilportal.members.services.registry import check_code
from ccilportal.members.services.steps import DatedStep
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal

Preset = Literal["ccil", "securities", "sgf", "empty"]
ORDERS: dict[Preset, LayerOrder] = {
    "ccil": CCIL_ORDER,
    "securities": SECURITIES_ORDER,
    "sgf": SGF_ORDER,
    "empty": LayerOrder([]),
}
USUAL: dict[str, Preset] = {
    Segment.Kind.FORWARD: "ccil",
    Segment.Kind.SECURITIES: "securities",
    Segment.Kind.CASH: "sgf",
    Segment.Kind.DERIVATIVES: "sgf",
}
"""The kinds of segment that have a default fund, and the order that each starts with."""


def plan_fund(book: Book, code: str, name: str, preset: Preset) -> Blocks:
    check_code(code)
    if book.funds.filter(code=code):
        raise Refusal("code_taken", f"The code {code} is in use.", field="code")
    return [order_table(ORDERS[preset].layers, f"{name} ({code}): its layers, in order of use")]


def create_fund(segment: Segment, code: str, name: str, preset: Preset, day: date) -> Fund:
    fund = segment.funds.create(book=segment.book, code=code, name=name)
    fund.waterfalls.create(effective=day, order=dump(ORDERS[preset]))
    return fund


class AddFund(DatedStep):
    slug = "add-fund"
    page = "funds"
    title = "Add a fund to a segment"
    about = "For a segment that keeps more than one fund. A forward segment has only its first."
    remedy = for_good("Its code names accounts. One with no money and no layers does nothing.")

    segment: str
    code: str
    name: str
    preset: Preset

    @classmethod
    def obstacle(cls, book: Book) -> str:
        there = book.segments.exclude(kind=Segment.Kind.FORWARD).exists()
        return "" if there else "No segment can take another fund. Create a segment instead."

    def headline(self, book: Book) -> str:
        return f"Add the fund {self.name}"

    def plan(self, book: Book) -> Blocks:
        segment = segment_named(book, self.segment)
        if segment.kind == Segment.Kind.FORWARD:
            message = f"{segment} clears forwards, and such a segment has one fund."
            raise Refusal("one_fund", message, field="segment")
        return [Text(f"In {segment}."), *plan_fund(book, self.code, self.name, self.preset)]

    def apply(self, book: Book, by: Person) -> str:
        segment = segment_named(book, self.segment)
        return create_fund(
            segment, self.code, self.name, self.preset, self.day(book)
        ).get_absolute_url()


class SetLayers(FundChange):
    slug = "set-layers"
    title = "Change the layers"
    about = (
        "Each is used in full before the next, the lowest place first. Clear a name to remove its "
        "layer. A case under way keeps the order that it had."
    )
    remedy = corrected_by("set-layers", "A case that is declared meanwhile keeps this order.")

    layers: Sequence[LayerTerms]

    def plan(self, book: Book) -> Blocks:
        before = layers_of(fund_named(book, self.fund), self.day(book))
        _check(self.layers)
        return [order_table(before, "Before"), order_table(self.layers, "After")]

    def undone_on(self, book: Book) -> Iterable[date]:
        fund = fund_named(book, self.fund)
        later = fund.waterfalls.filter(effective__gt=self.day(book))
        return [x.effective for x in later if layers_of(fund, x.effective) != list(self.layers)]

    def after(self, before: FundState) -> FundState:
        return replace(before, layers=list(self.layers))

    def apply(self, book: Book, by: Person) -> str:
        fund = fund_named(book, self.fund)
        fund.waterfalls.create(effective=self.day(book), order=dump(LayerOrder(list(self.layers))))
        return fund.get_absolute_url()


def _check(layers: Sequence[LayerTerms]) -> None:
    def money(layer: LayerTerms) -> tuple[str, str]:
        group = next((g[0] for g in (SURVIVORS, CALLED) if layer.source in g), layer.source)
        return group, layer.pot

    for index, layer in enumerate(layers):
        if not layer.name.strip():
            raise Refusal("bad_layer", f"Layer {index + 1} needs a name.")
        if bool(layer.pot) != (layer.source == "pot"):
            message = (
                f"“{layer.name}”: money set aside has a reserve's code, and no other layer does."
            )
            raise Refusal("bad_layer", message)
        if layer.pot:
            check_code(layer.pot)
        for earlier in layers[:index]:
            if earlier.name == layer.name:
                raise Refusal("repeated", f"Two layers are named “{layer.name}”. Rename one.")
            if money(earlier) == money(layer):
                message = f"“{earlier.name}” and “{layer.name}” draw on the same money. Keep one."
                raise Refusal("repeated", message)
            if earlier.source == "haircut":
                raise Refusal("bad_layer", "A haircut is the last resort, so it must come last.")
