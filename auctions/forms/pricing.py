"""A trader's own curve, in any layout that the clearing house's may have."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.http import QueryDict

from auctions.models import Offer, OwnCurve
from auctions.reports.pricing import unit_value_on
from ccilportal.core.forms.base import Form
from ccilportal.core.forms.tables import TableField
from ccilportal.files.reader.kinds import CURVE
from ccilportal.market.quotes import rates_in
from ccilportal.rulebook.refusal import Refusal

MOST_RATES = 500


class OwnCurveForm(Form):
    cells = TableField(CURVE, label="Your curve")

    def __init__(self, data: QueryDict | None, files: Any, offers: Sequence[Offer]) -> None:
        super().__init__(data, files=files)
        self.offers = offers

    def clean_cells(self) -> OwnCurve:
        reading, book = self.cleaned_data["cells"], self.offers[0].round.book
        if not 2 <= len(reading) <= MOST_RATES:
            raise forms.ValidationError(f"A curve has from 2 to {MOST_RATES} rows.")
        try:
            rates = rates_in(reading, book, book.today())
            values = {offer.lot_id: unit_value_on(offer, *rates) for offer in self.offers}
        except Refusal as refusal:
            raise forms.ValidationError(refusal.message) from None
        return OwnCurve(*rates, book.now(), values)
