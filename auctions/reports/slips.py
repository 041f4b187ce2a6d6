"""Prices that look like slips of the finger.

A bidder reads these warnings, so they rest on its own bids and on published figures alone.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from statistics import median_low

from auctions.models import Bid, Offer
from ccilportal.files.document import plural
from ccilportal.rulebook.margin import PAISA
from ccilportal.rulebook.money import flow, rupees
from ccilportal.rulebook.quoting import spread_text

SLIP = Fraction(3, 2)
"""Dropping a price's first digit at least halves it. The rest leaves room for a bid's spread."""
OUT_OF_SCALE = 100
"""A price is within so many times a unit's margin, unless a word such as "lakh" has slipped."""
TINY = 1000_00
"""Under ₹1,000, a price was probably meant in lakh or crore."""
USUAL_SPREAD = 10 * PAISA
"""A price up to so wide is no slip, even where that is most of a unit's value."""
FAR_SPREAD = 60 * PAISA


def slips(
    bids: Sequence[Bid], offers: Mapping[int, Offer], replaced: Sequence[Bid] = (), who: str = "you"
) -> dict[int, str]:
    """A warning for each doubtful bid, by its index. `replaced` are the bids that make way."""
    found = {}
    for index, bid in enumerate(bids):
        offer = offers[bid.lot]
        others = [*bids[:index], *bids[index + 1 :], *replaced]
        own_prices = [other.price for other in others if other.lot == bid.lot]
        if doubt := _doubt(bid.price, offer, own_prices, who):
            which = f"the bid for {plural(bid.units, 'unit')} of {offer.lot}"
            found[index] = f"Check {which}: {flow(bid.price, who)} a unit, {doubt}"
    return found


def _doubt(price: int, offer: Offer, own_prices: Sequence[int], who: str) -> str:
    spread = offer.spread_at(price)
    if spread is not None and 0 <= spread <= USUAL_SPREAD and abs(price) >= TINY:
        return ""
    if offer.value and (doubt := _against(price, offer.value, "the MTM", who)):
        return doubt
    if spread is not None and abs(spread) > FAR_SPREAD:
        return f"which is {spread_text(spread)}. Is a digit, or the decimal point, out of place?"
    if offer.value:
        return ""
    if doubt := _out_of_scale(abs(price), offer.lot.margin):
        return doubt
    return _against(price, median_low(own_prices), "the other bids", who) if own_prices else ""


def _against(price: int, usual: int, source: str, who: str) -> str:
    compared = f"but at {source} {flow(usual, who)}."
    smaller, larger = sorted([abs(price), abs(usual)])
    if price * usual < 0:
        return f"{compared} Is the direction right?"
    if usual and larger >= SLIP * smaller:
        return f"{compared} Is a digit missing, or one too many?"
    return ""


def _out_of_scale(size: int, margin: int) -> str:
    """With no value to go by, only the order of magnitude can be judged."""
    if margin and max(size, margin) >= OUT_OF_SCALE * min(size, margin):
        return f"but a unit's margin is about {rupees(margin)}. Is it in rupees, lakh or crore?"
    if 0 < size < TINY:
        return "which is very little. Did you mean lakh or crore?"
    return ""
