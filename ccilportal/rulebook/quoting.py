"""A unit's price as dealers say it: so many paise a dollar wide of the clearing house's MTM."""

from collections.abc import Sequence

from ccilportal.rulebook.money import RATE_SCALE, dollars, grouped, nearest
from ccilportal.rulebook.records import Amount, Record
from ccilportal.rulebook.value import Position

LEAST_NET = 5
"""Net dollars are quoted on if they are at least one part in so many of the gross."""
WIDEST = 10 * RATE_SCALE


class Basis(Record):
    """The dollars of one unit that its paise are counted on. A spread is scaled as a rate is."""

    usd: Amount = 0
    is_gross: bool = False

    def __bool__(self) -> bool:
        return self.usd > 0

    def __str__(self) -> str:
        return f"{dollars(self.usd)} {'gross' if self.is_gross else 'net'}"

    def rupees(self, spread: int) -> int:
        return nearest(spread, times=self.usd, over=RATE_SCALE)

    def spread(self, rupees: int) -> int:
        return nearest(rupees, times=RATE_SCALE, over=self.usd)


def basis_of(pool: Sequence[Position], units: int) -> Basis:
    net, gross = abs(sum(p.usd for p in pool)), sum(abs(p.usd) for p in pool)
    is_gross = LEAST_NET * net < gross
    return Basis(nearest(gross if is_gross else net, over=units), is_gross)


def spread_text(spread: int) -> str:
    """Wide favours whoever takes the unit, and through favours the clearing house."""
    return f"{grouped(abs(spread))} paise {'through' if spread < 0 else 'wide'}"
