from collections.abc import Mapping, Sequence
from typing import Any
from uuid import uuid4

from django import forms
from django.http import QueryDict

from auctions.models import Bid, Offer, Round
from auctions.queries import offers_of
from auctions.services.bidding import MOST_BIDS
from ccilportal.core.forms.base import Form
from ccilportal.core.forms.choices import OneOf
from ccilportal.core.forms.fields import NumberField, PriceField, reason_field
from ccilportal.core.forms.tables import TableField
from ccilportal.files.reader.kinds import BIDS
from ccilportal.files.reader.read import Known
from ccilportal.files.reader.shapes import Reading
from ccilportal.members.models import Member

Offers = Mapping[int, Offer]


def add_bid_rows(form: Form, offers: Offers, count: int, *, receive: str, pay: str) -> None:
    pools = {lot: offer.lot.name for lot, offer in offers.items()}
    for line in range(count):
        form.add_row(
            line,
            f"Bid {line + 1}",
            lot=OneOf(pools, label="Pool", blank="", required=False),
            units=NumberField(label="Units", least=1, required=False),
            price=PriceField(label="Price a unit, ₹", receive=receive, pay=pay, required=False),
        )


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
        count = sum(name.startswith("units-") for name in data) + more
        add_bid_rows(self, offers, min(count, MOST_BIDS + 1), receive="I receive", pay="I pay")
        self.bids: list[Bid] = []

    @classmethod
    def holding(
        cls, bids: Sequence[Bid], held: Round, *, blank: Sequence[int] = ()
    ) -> "TicketForm":
        """A new ticket with these bids filled in, and an empty row for each lot in `blank`."""
        data = QueryDict(mutable=True)
        data["key"] = str(uuid4())
        decompress = PriceField().widget.decompress
        for line, bid in enumerate(bids):
            direction, amount = decompress(bid.price)
            data.update({f"lot-{line}": str(bid.lot), f"units-{line}": str(bid.units)})
            data.update({f"price-{line}_0": direction, f"price-{line}_1": amount})
        for line, lot in enumerate(blank, len(bids)):
            data.update({f"lot-{line}": str(lot), f"units-{line}": ""})
        return cls(data, offers_of(held))

    def clean(self) -> dict[str, Any]:
        self.bids = read_bid_rows(self)
        return self.cleaned_data


class BidsField(TableField):
    """Bids for one round's pools, in a file or in pasted cells."""

    def __init__(self, held: Round, **options: Any) -> None:
        self.lots = {offer.lot.name: lot for lot, offer in offers_of(held).items()}
        pools = Known({name: name for name in self.lots}, f"one of: {', '.join(self.lots)}")
        super().__init__(BIDS, known={"pool": pools}, **options)

    def validate(self, reading: Reading | None) -> None:
        super().validate(reading)
        if reading and len(reading) > MOST_BIDS:
            raise forms.ValidationError(f"A ticket holds at most {MOST_BIDS} bids.")

    def bids(self, reading: Reading | None) -> list[Bid]:
        rows = reading.rows() if reading else ()
        return [Bid(self.lots[row["pool"]], row["units"], row["price"]) for row in rows]


class PasteForm(Form):
    """Bids from a spreadsheet. They only fill the ticket's rows, and nothing of them is kept."""

    def __init__(self, data: QueryDict | None, files: Any, held: Round) -> None:
        super().__init__(data, files=files)
        self.table = self.fields["cells"] = BidsField(held, label="Your bids as cells")

    def bids(self, standing: Sequence[Bid]) -> list[Bid]:
        """The table's bids, after those that stand in pools that it does not name."""
        read = self.table.bids(self.cleaned_data["cells"])
        named = {bid.lot for bid in read}
        return [*(bid for bid in standing if bid.lot not in named), *read]


class QuestionForm(Form):
    question = reason_field("Your question")


class ClientsForm(Form):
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
