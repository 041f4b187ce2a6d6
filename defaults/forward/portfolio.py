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
from ccilportal.market.queries import curve_for, curves, on_curve
from ccilportal.members.models import Member
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Portfolio, Position, Valuation, net, value
from defaults.cases.facts import CaseFacts
from defaults.models import Constituent, Cost, Request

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
    return [
        TradeSum(parcel, member, Position(day, usd, inr), trades)
        for parcel, member, day, usd, inr, trades in sums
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

    def outstanding(self, holdings: Iterable[TradeSum]) -> list[Position]:
        return net(h.position for h in holdings if h.position.date > self.horizon)

    @cached_property
    def curve(self) -> Curve:
        if curve := curves(self.book).first():
            return curve
        raise Refusal("no_curve", "There is no forward curve. Upload one first.")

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
        """What the clearing house settles itself, by owner and date."""
        rows = [
            (self.owner(h.member), h.position)
            for h in self.holdings
            if h.position.date <= self.horizon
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
