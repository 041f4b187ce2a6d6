"""A forward default's portfolio: what was lifted, whose it is, and what it is worth."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self
from uuid import UUID

from django.db.models import Count, Sum

from ccilportal.core.memory import process_cached
from ccilportal.core.queries import edition_of
from ccilportal.market.models import Curve, Trade
from ccilportal.market.queries import curve_for, curves, market_on, on_curve
from ccilportal.members.models import Member
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import rupee_leg
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Portfolio, Position, Valuation, net, value
from defaults.cases.facts import CaseFacts
from defaults.models import Constituent, Cost, Fill, Part, Request

Outcome = Constituent.Outcome


class TradeSum(NamedTuple):
    parcel: int | None
    member: int
    position: Position
    trades: int


@process_cached
def _holdings(matter: int, edition: UUID) -> list[TradeSum]:
    rows = Trade.objects.filter(lifted_by=matter).values_list("parcel", "member", "date")
    sums = rows.order_by().annotate(Sum("usd"), Sum("inr"), Count("pk"))
    held = {(parcel, member, day): figures for parcel, member, day, *figures in sums}
    for part in Part.objects.filter(trade__lifted_by=matter).select_related("trade", "pool"):
        trade = part.trade
        for parcel, usd in ((part.pool.number, part.usd), (trade.parcel, -part.usd)):
            figures = held.setdefault((parcel, trade.member_id, trade.date), [0, 0, 0])
            figures[0] += usd
            figures[1] += rupee_leg(usd, trade.rate)
    return [
        TradeSum(parcel, member, Position(day, usd, inr), trades)
        for (parcel, member, day), (usd, inr, trades) in held.items()
    ]


class DefaultPortfolio(CaseFacts):
    @cached_property
    def constituents(self) -> list[Constituent]:
        return list(self.case.constituents.select_related("client"))

    def clients(self, outcome: str) -> list[Member]:
        return [each.client for each in self.constituents if each.outcome == outcome]

    @cached_property
    def open_requests(self) -> list[Request]:
        return list(self.case.requests.filter(state=Request.State.OPEN, deadline__gt=self.now))

    @cached_property
    def holdings(self) -> list[TradeSum]:
        return _holdings(self.matter.pk, edition_of(self.book))

    @cached_property
    def horizon(self) -> date:
        """The last settlement date that the clearing house keeps: no unit can pass in time."""
        kept = self.case.kept_until or self.declared_on
        return kept if self.case.settled_at else max(kept, self.today)

    def keeping_until(self, day: date) -> Self:
        """The same case, if its units were to pass on this day."""
        later = type(self)(self.case)
        later.holdings, later.horizon = self.holdings, max(self.horizon, day)
        later.members, later.resources = self.members, self.resources
        return later

    def owner(self, member_id: int) -> Member:
        """A merged client's trades are the defaulter's own."""
        apart = (c.client for c in self.constituents if c.outcome != Outcome.MERGED)
        return next((client for client in apart if client.pk == member_id), self.case.member)

    def portfolio(self, owner: Member | None = None) -> list[Position]:
        return self.outstanding(h for h in self.holdings if owner in (None, self.owner(h.member)))

    @cached_property
    def fills(self) -> list[Fill]:
        fills = Fill.objects.filter(hedge__case=self.case)
        found = list(fills.select_related("hedge__owner", "hedge__pool", "counterparty", "by"))
        for fill in found:
            fill.hedge.case = self.case
        return found

    def unhedged(self, owner: Member | None = None) -> list[Position]:
        """The portfolio without its hedges."""
        fills = [fill for fill in self.fills if owner in (None, fill.hedge.owner)]
        hedges = [leg.position for fill in fills for leg in fill.legs if leg.date > self.horizon]
        return net([*self.portfolio(owner), *(Position(p.date, -p.usd, -p.inr) for p in hedges)])

    def outstanding(self, holdings: Iterable[TradeSum]) -> list[Position]:
        return net(h.position for h in holdings if h.position.date > self.horizon)

    @cached_property
    def curve(self) -> Curve:
        if curve := curves(self.book).first():
            return curve
        raise Refusal("no_curve", "There is no forward curve. Upload one first.")

    @cached_property
    def market(self) -> Portfolio:
        return market_on(self.curve, self.today)

    def priced(self, positions: Sequence[Position]) -> Portfolio:
        return on_curve(self.curve, positions, self.today)

    def value(self, positions: Sequence[Position]) -> Valuation:
        return value(self.priced(positions)) if positions else Valuation([], 0)

    @cached_property
    def valuation_fault(self) -> str:
        """Why the portfolio cannot be valued now, or ""."""
        try:
            self.value([h.position for h in self.holdings if h.position.date > self.horizon])
            self.kept_costs()
        except Refusal as refusal:
            hint = " Upload a curve that covers it." if refusal.name == "outside_curve" else ""
            return refusal.message + hint
        return ""

    @cached_property
    def kept(self) -> list[tuple[Member, Position]]:
        """What the clearing house settles itself, by owner and date: all that is in no unit."""
        is_pooled = any(h.parcel for h in self.holdings)
        rows = [
            (self.owner(h.member), h.position)
            for h in self.holdings
            if h.position.date <= self.horizon or (is_pooled and not h.parcel)
        ]
        owners = sorted({owner for owner, _ in rows}, key=lambda owner: owner.code)
        return [
            (o, position) for o in owners for position in net(p for owner, p in rows if owner == o)
        ]

    def kept_costs(self) -> list[Cost]:
        """Unsaved: each kept date's result, on the last curve that priced it."""
        costs = []
        for owner, position in self.kept:
            day = position.date
            curve = curve_for(self.book, day)
            worth = value(on_curve(curve, [position], min(day, self.today))).value
            reason = f"{day_text(day)}, settled by the clearing house"
            if day > self.horizon:
                reason = f"Hedges for {day_text(day)} that are in no pool"
            client = owner if owner != self.case.member else None
            costs.append(
                Cost(
                    case=self.case,
                    amount=-worth,
                    reason=reason,
                    client=client,
                    date=day,
                    curve=curve,
                )
            )
        return costs
