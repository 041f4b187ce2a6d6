import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any
from uuid import uuid4

from django import forms
from django.http import QueryDict

from auctions.draft import IN_PAISE, MOST_ROWS, Entry, Page
from auctions.models import Bid, Offer, Round
from auctions.queries import offers_of
from auctions.services.bidding import MOST_BIDS
from ccilportal.core.forms.base import Form
from ccilportal.core.forms.choices import OneOf
from ccilportal.core.forms.editing import EditingForm
from ccilportal.core.forms.fields import NumberField, PriceField, reason_field
from ccilportal.core.forms.tables import TableField
from ccilportal.files.reader.kinds import BIDS
from ccilportal.files.reader.read import Known
from ccilportal.files.reader.shapes import Reading
from ccilportal.members.models import Member
from ccilportal.rulebook.refusal import Refusal

Offers = Mapping[int, Offer]
LONGEST_TYPED = 100
DIRECTIONS = {"receive": "I receive", "pay": "I pay"}


class BidPriceField(PriceField):
    """Typed in rupees a unit, or in paise a dollar. Its clean value is the rupee price."""

    def __init__(self, offer: Offer | None, **options: Any) -> None:
        super().__init__(**options)
        self.offer = offer

    def compress(self, data_list: list[Any]) -> int | None:
        direction, amount = data_list or (None, None)
        if direction not in IN_PAISE or amount is None or not self.offer:
            return super().compress(data_list)
        if amount < 0:
            raise forms.ValidationError("Leave out the sign, and choose wide or through instead.")
        try:
            return self.offer.price_at(amount if direction == "wide" else -amount)
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from None


def add_bid_rows(
    form: Form, offers: Offers, count: int, *, receive: str, pay: str, is_drawn: bool = True
) -> None:
    """Rows that are only read back, and not drawn from these fields, share them."""
    pools = {lot: offer.lot.name for lot, offer in offers.items()}
    by_id = {str(lot): offer for lot, offer in offers.items()}
    in_paise = IN_PAISE if any(offer.basis for offer in offers.values()) else None

    def pool_and_units() -> dict[str, forms.Field]:
        return {
            "lot": OneOf(pools, label="Pool", blank="", required=False),
            "units": NumberField(label="Units", least=1, required=False),
        }

    def price_in(lot: str) -> forms.Field:
        words = {"receive": receive, "pay": pay, "other_directions": in_paise}
        return BidPriceField(by_id.get(lot), label="Price a unit, ₹", required=False, **words)

    if not is_drawn:
        pool_and_units, price_in = cache(pool_and_units), cache(price_in)
    for line in range(count):
        price = price_in(form.data.get(f"lot-{line}", ""))
        form.add_row(line, f"Bid {line + 1}", **pool_and_units(), price=price)


def read_bid_rows(form: Form) -> list[Bid]:
    """An empty row is no bid. A half-filled one is an error on the form."""
    form.require(
        "lot", "units", "price", where=lambda row: row["units"] or row["price"] is not None
    )
    return [] if form.errors else [Bid(**row) for row in form.rows().values() if row["units"]]


class TicketForm(Form):
    """All of a bidder's bids in a round. Placing it replaces those that stand."""

    key = forms.UUIDField(widget=forms.HiddenInput)

    def __init__(self, data: QueryDict, offers: Offers, *, more: int = 0) -> None:
        super().__init__(data)
        self.count = min(sum(name.startswith("units-") for name in data) + more, MOST_ROWS)
        add_bid_rows(
            self,
            offers,
            self.count,
            receive=DIRECTIONS["receive"],
            pay=DIRECTIONS["pay"],
            is_drawn=False,
        )
        self.bids: list[Bid] = []

    @classmethod
    def holding(
        cls, bids: Sequence[Bid], auction_round: Round, *, blank: Sequence[int] = ()
    ) -> "TicketForm":
        """A new ticket with these bids filled in, and an empty row for each lot in `blank`."""
        return cls.showing(
            [*map(Entry.of, bids), *(Entry(str(lot)) for lot in blank)], auction_round
        )

    @classmethod
    def showing(cls, entries: Iterable[Entry], auction_round: Round) -> "TicketForm":
        data = QueryDict(mutable=True)
        data["key"] = str(uuid4())
        for line, entry in enumerate(entries):
            data.update(dict(zip(box_names(line), entry.typed, strict=True)))
        return cls(data, offers_of(auction_round))

    def clean(self) -> dict[str, Any]:
        self.bids = read_bid_rows(self)
        return self.cleaned_data

    def entries(self) -> list[Entry]:
        """Every row as it was typed, whether or not it makes a bid."""
        self.is_valid()
        entries = []
        for line, row in enumerate(self.rows().values()):
            lot, units, direction, amount = map(self._typed, box_names(line))
            bid = None if None in row.values() else Bid(**row)
            entries.append(Entry(lot, units, direction, amount, bid))
        return entries

    def replacing(self) -> int | None:
        """The receipt that the page was drawn from, or 0 if there was none."""
        return self._number("replacing")

    def page(self) -> Page | None:
        """None for a ticket that holds only the bids, as a member's own script may send it."""
        if not self._typed("page"):
            return None
        page = Page(self._typed("page"), self.replacing() or 0, sent_at=self._number("sent") or 0)
        for line, entry in enumerate(self.entries()):
            if row_id := self._typed(f"row-{line}"):
                page.entries[row_id] = entry
                page.drawn[row_id] = self.data.get(f"drawn-{line}", "")
        return page

    def mark(self, refusal: Refusal) -> None:
        """Put a refusal beside the bid that it names, or else above the rows."""
        field = None
        if named := re.fullmatch(r"bids\[(\d+)\]\.(units|price)", refusal.field):
            lines = [line for line, row in self.rows().items() if row["units"]]
            field = f"{named[2]}-{lines[int(named[1])]}"
        self.add_error(field, refusal.message)

    def _number(self, name: str) -> int | None:
        digits = self._typed(name)
        return int(digits[:18]) if digits.isdecimal() else None

    def _typed(self, name: str) -> str:
        return " ".join(self.data.get(name, "").split())[:LONGEST_TYPED]


def box_names(line: int) -> tuple[str, ...]:
    return f"lot-{line}", f"units-{line}", f"price-{line}_0", f"price-{line}_1"


class BidsField(TableField):
    """Bids for one round's pools, in a file or in pasted cells."""

    cr_is_crore = True

    def __init__(self, auction_round: Round, **options: Any) -> None:
        self.offers = offers_of(auction_round)
        self.lots = {offer.lot.name: lot for lot, offer in self.offers.items()}
        pools = Known({name: name for name in self.lots}, f"one of: {', '.join(self.lots)}")
        super().__init__(BIDS, known={"pool": pools}, **options)
        self.widget.template_url = auction_round.book.url("bids-template", auction_round.pk)
        self.widget.attrs["placeholder"] = f"{next(iter(self.lots))}\t20\treceive\t1.32 cr"

    def validate(self, reading: Reading | None) -> None:
        super().validate(reading)
        if reading and len(reading) > MOST_BIDS:
            raise forms.ValidationError(f"A ticket holds at most {MOST_BIDS} bids.")
        try:
            self.bids(reading)
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from None

    def bids(self, reading: Reading | None) -> list[Bid]:
        return [self._bid(row) for row in reading.rows()] if reading else []

    def _bid(self, row: Mapping[str, Any]) -> Bid:
        lot = self.lots[row["pool"]]
        price = self.offers[lot].price_at(row["spread"]) if "spread" in row else row["price"]
        return Bid(lot, row["units"], price)


class PasteForm(Form):
    """Bids from a spreadsheet. They only fill the ticket's rows, and no file is kept."""

    def __init__(self, data: QueryDict | None, files: Any, auction_round: Round) -> None:
        super().__init__(data, files=files)
        self.table = self.fields["cells"] = BidsField(auction_round, label="Your bids as cells")

    def bids(self, standing: Sequence[Bid] = ()) -> list[Bid]:
        """The table's bids, after those that stand in pools that it does not name."""
        read = self.table.bids(self.cleaned_data["cells"])
        named = {bid.lot for bid in read}
        return [*(bid for bid in standing if bid.lot not in named), *read]


class QuestionForm(Form):
    question = reason_field("Your question")


class ClientsForm(EditingForm):
    row_heading = "Client"

    def __init__(self, data: QueryDict | None, clients: Sequence[Member]) -> None:
        super().__init__(data)
        for client in clients:
            self.add_row(
                client.code,
                client.name,
                may_bid=forms.BooleanField(label="May bid", required=False, initial=client.may_bid),
                limit=NumberField(
                    label="Most units a pool", least=1, required=False, initial=client.bid_limit
                ),
            )
