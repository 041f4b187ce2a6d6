"""One pool of a forward default, and where its units are."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from auctions.models import Offer
from ccilportal.members.models import Member
from ccilportal.rulebook.margin import Exposure, exposure, unit_margin
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.quoting import Basis, basis_of
from ccilportal.rulebook.shares import pro_rata, totals
from ccilportal.rulebook.value import Position, Valuation
from defaults.forward.portfolio import DefaultPortfolio
from defaults.models import Placement, Pool
from defaults.models.forward import Reserve

How = Placement.How
TORN = "~torn"
"""Stands among a pool's takers for its torn units. It sorts after every code."""


class Placed(NamedTuple):
    how: str
    units: int
    amount: int


@dataclass(eq=False)
class PoolState:
    forward: DefaultPortfolio
    pool: Pool
    offers: list[Offer]
    """Of the rounds that have been allotted."""
    sums: list[Placed]

    def __post_init__(self) -> None:
        self.name, self.units = self.pool.lot.name, self.pool.lot.units

    @property
    def owner(self) -> Member:
        return self.pool.client or self.forward.case.member

    @cached_property
    def positions(self) -> list[Position]:
        lifted, number = self.forward, self.pool.number
        return lifted.outstanding(h for h in lifted.holdings if h.parcel == number)

    @cached_property
    def placements(self) -> list[Placement]:
        return list(self.pool.placements.filter(stands=True))

    def redraw(self, placements: list[Placement]) -> None:
        """In memory only, to see where a step would leave the case."""
        self.placements = placements
        self.sums = [Placed(p.how, p.units, p.units * p.price) for p in placements]

    def placed(self, *hows: str) -> int:
        return sum(each.units for each in self.sums if each.how in hows)

    @property
    def unsold(self) -> int:
        """A pool whose every date has left it needs no taker."""
        return self.units - self.placed(*How) if self.positions else 0

    @property
    def may_be_auctioned(self) -> bool:
        forced = self.placed(*Placement.ALLOCATED, How.TORN)
        on_sale = any(asked.pool_id == self.pool.pk for asked in self.forward.open_requests)
        return self.unsold > 0 and len(self.offers) < 2 and not forced and not on_sale

    @cached_property
    def valuation(self) -> Valuation:
        return self.forward.value(self.positions)

    @property
    def unit_value(self) -> int:
        return nearest(Fraction(self.valuation.value, self.units))

    @property
    def basis(self) -> Basis:
        return basis_of(self.positions, self.units)

    @cached_property
    def exposure(self) -> Exposure:
        return exposure(self.forward.market, self.positions)

    @property
    def unit_margin(self) -> int:
        """For a taker with no book of its own."""
        lot = self.pool.lot
        return unit_margin(self.exposure, self.units) if lot.margin_is_estimated else lot.margin

    @property
    def next_reserve(self) -> Reserve | None:
        sealed = self.pool.sealed_reserve
        return self.forward.matter.unseal(Reserve, sealed) if sealed else None

    @property
    def likely_price(self) -> int:
        """Of an unsold unit: the reserve if it has one, or else its value."""
        if reserve := self.next_reserve:
            return reserve.price if reserve.price is not None else reserve.given(self.unit_value)
        return self.offers[-1].reserve if self.offers else self.unit_value

    @cached_property
    def shares(self) -> dict[str, list[Position]]:
        """Each taker's part of every date, so that together they hold what the defaulter held."""
        code = self.forward.code
        units = totals(
            (TORN if p.how == How.TORN else code(p.member_id), p.units) for p in self.placements
        )
        weights = {**units, "~unsold": self.units - units.total()}
        parts = [
            (p.date, pro_rata(p.usd, weights), pro_rata(p.inr, weights)) for p in self.positions
        ]
        return {
            taker: [Position(day, usd[taker], inr[taker]) for day, usd, inr in parts]
            for taker in units
        }

    @property
    def torn(self) -> list[Position]:
        return self.shares[TORN] if self.placed(How.TORN) else []
