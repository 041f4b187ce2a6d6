"""A ticket's boxes as HTML. `TicketForm` reads them back.

Django's widgets would take as long over forty rows as all the rest of the room does.
"""

from collections.abc import Mapping, Sequence
from html import escape

from django.urls import reverse
from django.utils.safestring import SafeString

from auctions.draft import IN_PAISE, Entry
from auctions.forms.ticket import DIRECTIONS, Offers, box_names
from ccilportal.core.forms.fields import echo_of

Faults = Mapping[str, Sequence[str]]
"""By a row's field: lot, units or price."""


class Boxes:
    def __init__(self, offers: Offers) -> None:
        takes_paise = any(offer.basis for offer in offers.values())
        self.pools = _options({str(lot): offer.lot.name for lot, offer in offers.items()})
        self.directions = _options(DIRECTIONS | (IN_PAISE if takes_paise else {}))
        self.echo_url = reverse("echo")

    def of(self, line: int, row_id: str, entry: Entry, faults: Faults) -> SafeString:
        """By their ids the cursor finds its place in the next drawing."""
        lot, units, direction, amount = box_names(line)
        row_id = escape(row_id)

        def about(field: str, label: str, part: str = "") -> str:
            said = f'id="{field}-{row_id}{part}" aria-label="{label}: Bid {line + 1}"'
            fault = f' aria-invalid="true" aria-describedby="{field}-{row_id}-error"'
            return said + fault * (field in faults)

        echo = " ".join(f'{k}="{v}"' for k, v in echo_of(amount, self.echo_url).items())
        return SafeString(
            f'<span data-label="Pool"><select {about("lot", "Pool")} name="{lot}">'
            f"{_choosing(self.pools, entry.lot)}</select></span>"
            f'<span data-label="Units"><input type="text" name="{units}" '
            f'value="{escape(entry.units)}" class="figure places-0" autocomplete="off" '
            f"{about('units', 'Units')}></span>"
            '<span data-label="Price a unit, ₹"><span class="price">'
            f'<select aria-label="Who pays" id="price-{row_id}_0" name="{direction}">'
            f"{_choosing(self.directions, entry.direction)}</select>"
            f'<span class="amount"><input type="text" name="{amount}" '
            f'value="{escape(entry.amount)}" class="figure places-2" autocomplete="off" '
            f"{about('price', 'Price a unit, ₹', '_1')} {echo}>"
            '<output class="echo"></output></span></span></span>'
        )


def hidden_boxes(line: int, entry: Entry) -> SafeString:
    boxes = zip(box_names(line), entry.typed, strict=True)
    return SafeString(
        "".join(f'<input type="hidden" name="{name}" value="{escape(x)}">' for name, x in boxes)
    )


def _options(labels: Mapping[str, str]) -> str:
    return "".join(
        f'<option value="{key}">{escape(label)}</option>' for key, label in labels.items()
    )


def _choosing(options: str, key: str) -> str:
    start = f'<option value="{escape(key)}"'
    return options.replace(start, f"{start} selected")
