"""Auctioning lots that attached files describe."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from hashlib import sha256
from typing import ClassVar

from django import forms

from auctions.models import Offer, Seat
from auctions.services.rounds import announce, check_schedule, doubts_about_schedule
from ccilportal.core import health
from ccilportal.core.forms.base import Form, StepForm
from ccilportal.core.forms.fields import MomentField, NumberField, PriceField, choice_of
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Actor, Person
from ccilportal.core.services.trail import record
from ccilportal.core.slips import compares, far_amount, too_large
from ccilportal.core.steps import Panel, corrected_by
from ccilportal.files.document import Blocks, Document, Facts, Kind, Link, Row, Table, Text, plural
from ccilportal.members.models import INSIDERS, Role
from ccilportal.members.services.registry import check_once_each
from ccilportal.members.services.steps import second_officer
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.records import Money, Record, Units, dump
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.steps import soon, the_dmc
from defaults.losses.reports.waterfall import stack_at
from defaults.models import Attachment, Case
from defaults.segment.facts import CLOSE_OUT, ROUNDS, SegmentFacts
from defaults.segment.steps.base import SegmentStep

LARGEST_FILE = 10 * 2**20


def attach(*, by: Role, case: Case, name: str, content: bytes) -> Attachment:
    if len(content) > LARGEST_FILE:
        raise Refusal(
            "too_large", f"A file can have {LARGEST_FILE // 2**20} MB at most.", field="file"
        )
    digest = sha256(content).hexdigest()
    with book_transaction(by.book):
        if known := case.attachments.defer("content").filter(name=name).first():
            if known.sha256 == digest:
                return known
            message = f"Another file named {name} is attached, and stays. Rename this one."
            raise Refusal("name_taken", message, field="file")
        record(case.matter, by.person, "file.attached", f"Attached {name}")
        return case.attachments.create(name=name, content=content, sha256=digest)


class LotTerms(Record):
    name: str
    units: Units
    reserve: Money
    """A unit's."""
    file: int
    minimum: Units = 1


class AuctionLots(SegmentStep):
    slug = "auction-lots"
    title = "Auction lots"
    about = (
        "A lot is sold in equal units, as an attached file describes it. Its reserve is the worst "
        "price that you will take, and no bidder sees it. Unsold units may go to one more round."
    )
    remedy = corrected_by("cancel-round", "A cut-off alone can be extended, or brought forward.")
    readers: ClassVar[Collection[str]] = INSIDERS

    lots: Sequence[LotTerms]
    closes_at: datetime
    opens_at: datetime | None = None

    @classmethod
    def panel(cls, facts: SegmentFacts) -> Panel:
        return (
            the_dmc(facts.case)
            if facts.case.segment.committee.exists()
            else second_officer(facts.book)
        )

    @classmethod
    def not_yet(cls, facts: SegmentFacts) -> str:
        return super().not_yet(facts) or (
            "" if facts.files else "Attach a file that describes a lot first."
        )

    def headline(self, facts: SegmentFacts) -> str:
        return f"Auction {plural(len(self.lots), 'lot')}"

    def plan(self, facts: SegmentFacts) -> Blocks:
        check_schedule(facts.now, self.opens_at, self.closes_at)
        if not self.lots:
            raise Refusal("nothing_to_do", "Enter at least one lot.")
        check_once_each(lot.name for lot in self.lots)
        files = facts.files.in_bulk()
        for lot in self.lots:
            _check(facts, lot, files)
        rows: list[Row] = [
            (
                x.name,
                Link(files[x.file].name, files[x.file].get_absolute_url()),
                x.units,
                x.minimum,
                x.reserve,
            )
            for x in self.lots
        ]
        columns: dict[str, Kind] = {
            "Lot": "text",
            "File": "text",
            "Units": "count",
            "Minimum bid": "count",
            "At the reserve, the winner": "price",
        }
        opens = time_text(self.opens_at) if self.opens_at else "On approval"
        blocks: Blocks = [
            Facts({"Opens": opens, "Closes": time_text(self.closes_at)}),
            Table("Lots", columns, rows),
        ]
        if facts.liquidation:
            blocks.append(
                Text(
                    "The close-out loss stands only if the unsold units end up as they are now.",
                    "warning",
                )
            )
        return blocks

    def advice(self, facts: SegmentFacts, by: Actor) -> Blocks:
        losses = facts.losses()
        pools = {x.name: losses.pools.get(x.name, 0) - x.units * x.reserve for x in self.lots}
        return [
            *health.warnings(),
            stack_at(
                "If everything sells at the reserves",
                facts.loss(losses._replace(pools=losses.pools | pools)),
            ),
        ]

    @compares("opens_at", "closes_at")
    def with_the_clock(self, facts: SegmentFacts) -> list[str]:
        return doubts_about_schedule(facts.now, self.opens_at, self.closes_at)

    @compares("lots")
    def with_the_resources(self, facts: SegmentFacts) -> Iterator[str]:
        """The portal cannot value these lots."""
        last = {offer.lot.name: offer.reserve for offer in facts.offers}
        for lot in self.lots:
            if lot.reserve < 0:
                what = f"At its reserve, the cost of {lot.name}"
                yield too_large(what, lot.units * lot.reserve, "all resources", facts.available)
            if lot.reserve * last.get(lot.name, 0) < 0:
                yield f"The reserve of {lot.name} goes the other way from its last."
            yield far_amount(
                f"The reserve of {lot.name}", lot.reserve, "its last", last.get(lot.name, 0)
            )

    def apply(self, facts: SegmentFacts, by: Person) -> None:
        auction, files, offers = facts.matter.auction, facts.files.in_bulk(), []
        for terms in self.lots:
            lot, _ = auction.lots.get_or_create(name=terms.name, defaults={"units": terms.units})
            lot.minimum = terms.minimum
            lot.save()
            file = files[terms.file]
            text = f"A unit is one part in {lot.units} of what this file describes:"
            about = Document(lot.name, [Text(text, link=Link(file.name, file.get_absolute_url()))])
            reserve = facts.matter.seal(terms.reserve)
            offers.append(
                Offer(lot=lot, units=terms.units, description=dump(about), sealed_reserve=reserve)
            )
        clients = facts.case.segment.members.filter(clearer__in=facts.survivors)
        seats = [Seat(member=member) for member in (*facts.survivors, *clients)]
        announce(
            auction, opens_at=self.opens_at, closes_at=self.closes_at, offers=offers, seats=seats
        )
        for terms, offer in zip(self.lots, offers, strict=True):
            files[terms.file].offers.add(offer)


def _check(facts: SegmentFacts, lot: LotTerms, files: Collection[int]) -> None:
    if lot.name in ("", CLOSE_OUT, "costs") or len(lot.name) > 40:
        raise Refusal("bad_name", f"A lot cannot be named “{lot.name}”.")
    if lot.file not in files:
        raise Refusal("no_such_file", f"Choose one of this case's files for {lot.name}.")
    if lot.minimum > lot.units:
        raise Refusal("bad_minimum", f"The minimum bid for {lot.name} is more than its units.")
    if any(lot.name == known.name for known in facts.lots):
        if not any(lot.name == known.name for known in facts.for_another_round):
            raise Refusal("not_for_auction", f"{lot.name} is sold, or has had its {ROUNDS} rounds.")
        if lot.units != facts.unsold[lot.name]:
            raise Refusal(
                "wrong_units",
                f"{lot.name} has {plural(facts.unsold[lot.name], 'unit')} unsold. Offer those.",
            )


class AttachmentForm(Form):
    file = forms.FileField(
        max_length=120, help_text="Any kind, up to 10 MB. Bidders get it as it is."
    )


class LotsForm(StepForm[SegmentFacts]):
    step = AuctionLots

    opens_at = MomentField(
        label="Opens, IST", required=False, help_text="If it is empty, on approval."
    )
    closes_at = MomentField(label="Closes, IST")

    def prepare(self) -> None:
        facts = self.subject
        self.initial["closes_at"] = soon(facts, 120)
        files = list(facts.files)
        only = files[0].pk if len(files) == 1 else None
        for number, lot in enumerate([*facts.for_another_round, *[None] * 4], 1):
            self.add_row(
                number,
                f"Lot {number}",
                name=forms.CharField(
                    label="Name", max_length=40, required=False, initial=lot and lot.name
                ),
                file=choice_of(files, by="pk", label="File", required=False, initial=only),
                units=NumberField(
                    label="Units", least=1, required=False, initial=lot and facts.unsold[lot.name]
                ),
                minimum=NumberField(label="Minimum bid", least=1, required=False, initial=1),
                reserve=PriceField(label="Reserve a unit, ₹", required=False),
            )

    def clean(self) -> None:
        self.require(
            "name",
            "file",
            "units",
            "minimum",
            "reserve",
            where=lambda row: row["name"] or row["units"] or row["reserve"] is not None,
        )

    def terms(self) -> AuctionLots:
        return AuctionLots(
            [LotTerms(**r) for r in self.rows().values() if r["name"]], **self.values()
        )
