"""Auctioning lots that attached files describe."""

from collections.abc import Collection, Sequence
from datetime import datetime
from hashlib import sha256
from typing import ClassVar

from auctions.models import Offer, Seat
from auctions.services.rounds import announce, check_schedule
from ccilportal.core import health
from ccilportal.core.locks import writing
from ccilportal.core.models import Actor, Person
from ccilportal.core.services.trail import record
from ccilportal.core.steps import Panel
from ccilportal.files.document import Blocks, Document, Facts, Kind, Link, Row, Table, Text, plural
from ccilportal.members.models import INSIDERS, Role
from ccilportal.members.services.registry import check_once_each
from ccilportal.members.services.steps import second_officer
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.records import Money, Record, Units, dump
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Attachment, Case
from defaults.queries.segment import CLOSE_OUT, ROUNDS, SegmentLoss
from defaults.reports.waterfall import stack_at
from defaults.services.segment.course import SegmentStep
from defaults.services.steps import the_dmc

LARGEST_FILE = 10 * 2**20


def attach(*, by: Role, case: Case, name: str, content: bytes) -> Attachment:
    if len(content) > LARGEST_FILE:
        raise Refusal(
            "too_large", f"A file can have {LARGEST_FILE // 2**20} MB at most.", field="file"
        )
    digest = sha256(content).hexdigest()
    with writing(by.book):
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
    readers: ClassVar[Collection[str]] = INSIDERS

    lots: Sequence[LotTerms]
    closes_at: datetime
    opens_at: datetime | None = None

    @classmethod
    def panel(cls, s: SegmentLoss) -> Panel:
        return the_dmc(s.case) if s.case.segment.committee.exists() else second_officer(s.book)

    @classmethod
    def not_yet(cls, s: SegmentLoss) -> str:
        return super().not_yet(s) or (
            "" if s.files else "Attach a file that describes a lot first."
        )

    def headline(self, s: SegmentLoss) -> str:
        return f"Auction {plural(len(self.lots), 'lot')}"

    def plan(self, s: SegmentLoss) -> Blocks:
        check_schedule(s.now, self.opens_at, self.closes_at)
        if not self.lots:
            raise Refusal("nothing_to_do", "Enter at least one lot.")
        check_once_each(lot.name for lot in self.lots)
        files = s.files.in_bulk()
        for lot in self.lots:
            _check(s, lot, files)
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
            "At the reserve, a taker": "price",
        }
        opens = time_text(self.opens_at) if self.opens_at else "On approval"
        blocks: Blocks = [
            Facts({"Opens": opens, "Closes": time_text(self.closes_at)}),
            Table("Lots", columns, rows),
        ]
        if s.liquidation:
            blocks.append(
                Text(
                    "The close-out loss stands only if the unsold units end up as they are now.",
                    "warning",
                )
            )
        return blocks

    def advice(self, s: SegmentLoss, by: Actor) -> Blocks:
        losses = s.losses()
        pools = {x.name: losses.pools.get(x.name, 0) - x.units * x.reserve for x in self.lots}
        return [
            *health.warnings(),
            stack_at(
                "If everything sells at the reserves",
                s.loss(losses._replace(pools=losses.pools | pools)),
            ),
        ]

    def apply(self, s: SegmentLoss, by: Person) -> None:
        auction, files, offers = s.matter.auction, s.files.in_bulk(), []
        for terms in self.lots:
            lot, _ = auction.lots.get_or_create(name=terms.name, defaults={"units": terms.units})
            lot.minimum = terms.minimum
            lot.save()
            file = files[terms.file]
            text = f"A unit is one part in {lot.units} of what this file describes:"
            about = Document(lot.name, [Text(text, link=Link(file.name, file.get_absolute_url()))])
            reserve = s.matter.seal(terms.reserve)
            offers.append(
                Offer(lot=lot, units=terms.units, description=dump(about), sealed_reserve=reserve)
            )
        clients = s.case.segment.members.filter(clearer__in=s.survivors)
        seats = [Seat(member=member) for member in (*s.survivors, *clients)]
        announce(
            auction, opens_at=self.opens_at, closes_at=self.closes_at, offers=offers, seats=seats
        )
        for terms, offer in zip(self.lots, offers, strict=True):
            files[terms.file].offers.add(offer)


def _check(s: SegmentLoss, lot: LotTerms, files: Collection[int]) -> None:
    if lot.name in ("", CLOSE_OUT, "costs") or len(lot.name) > 40:
        raise Refusal("bad_name", f"A lot cannot be named “{lot.name}”.")
    if lot.file not in files:
        raise Refusal("no_such_file", f"Choose one of this case's files for {lot.name}.")
    if lot.minimum > lot.units:
        raise Refusal("bad_minimum", f"The minimum bid for {lot.name} is more than its units.")
    if any(lot.name == known.name for known in s.lots):
        if not any(lot.name == known.name for known in s.for_another_round):
            raise Refusal("not_for_auction", f"{lot.name} is sold, or has had its {ROUNDS} rounds.")
        if lot.units != s.unsold[lot.name]:
            raise Refusal(
                "wrong_units",
                f"{lot.name} has {plural(s.unsold[lot.name], 'unit')} unsold. Offer those.",
            )
