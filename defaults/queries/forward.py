"""A forward default's pools, and what they cost."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from django.db.models import BigIntegerField, F, Sum

from auctions.models import Auction, Offer, Round
from auctions.queries import live_round
from ccilportal.funds import accounts
from ccilportal.market.queries import on_curve
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.tearup import Priced
from ccilportal.rulebook.value import Position, discount, net, value
from defaults.models import Constituent, Cost, Placement, TearUp
from defaults.queries.pools import Placed, PoolState
from defaults.queries.portfolio import Lifted
from defaults.queries.situation import KeptApart, Losses

Outcome = Constituent.Outcome


class Forward(Lifted):
    @cached_property
    def auction(self) -> Auction:
        return self.matter.auction

    @cached_property
    def live_round(self) -> Round | None:
        return live_round(self.auction)

    @cached_property
    def tear_ups(self) -> dict[int | None, TearUp]:
        """By the failing member's id, with None for the unsold units."""
        return {each.member_id: each for each in self.case.tear_ups.select_related("curve")}

    @property
    def needs_pools(self) -> bool:
        return not self.pools and any(h.position.date > self.horizon for h in self.holdings)

    @cached_property
    def pools(self) -> list[PoolState]:
        standing = Placement.objects.filter(pool__case=self.case, stands=True).order_by()
        amount = Sum(F("units") * F("price"), output_field=BigIntegerField())
        sums = list(standing.values_list("pool", "how").annotate(count=Sum("units"), amount=amount))
        allotted = Offer.objects.filter(round__auction=self.auction).exclude(working=None)
        offers = list(allotted.select_related("round", "lot").defer("description").order_by("pk"))
        for offer in offers:
            offer.round.auction = self.auction
        return [
            PoolState(
                self,
                pool,
                [offer for offer in offers if offer.lot_id == pool.lot_id],
                [Placed(how, units, amount) for pk, how, units, amount in sums if pk == pool.pk],
            )
            for pool in self.case.pools.select_related("lot", "client")
        ]

    def pool(self, name: str) -> PoolState:
        if found := next((pool for pool in self.pools if pool.name == name), None):
            return found
        raise Refusal("no_such_pool", f"This case has no pool named {name}.")

    @property
    def unsold(self) -> int:
        return sum(pool.unsold for pool in self.pools)

    @cached_property
    def costs(self) -> list[Cost]:
        return [*self.case.costs.all(), *([] if self.case.settled_at else self.kept_costs())]

    @cached_property
    def pool_losses(self) -> dict[str, int]:
        """What is paid for each pool's placed units, less what is received for them."""
        if self.case.settled_at:
            return {pool.name: pool.pool.loss or 0 for pool in self.pools}
        losses = {pool.name: -sum(each.amount for each in pool.sums) for pool in self.pools}
        # The torn positions of all pools end as one, so each pool bears what it adds to the whole.
        torn: list[Position] = []
        before = 0
        for pool in self.pools:
            if pool.torn:
                torn = net([*torn, *pool.torn])
                after = sum(
                    position.value for position in at_fair_prices(self.tear_ups[None], torn)
                )
                losses[pool.name] += before - after
                before = after
        return losses

    def losses(self) -> Losses:
        return self._after_clients(self.pool_losses)

    def likely_losses(self, prices: Mapping[str, int] | None = None) -> Losses:
        """With unsold units at these prices, or else at each pool's likely price."""
        if self.needs_pools:
            return Losses({"Portfolio": -self.value(self.portfolio()).value}, self.losses().costs)
        losses = dict(self.pool_losses)
        for pool in self.pools:
            if pool.unsold:
                price = prices[pool.name] if prices and pool.name in prices else pool.likely_price
                losses[pool.name] -= pool.unsold * price
        return self._after_clients(losses)

    def kept_apart(self, pool_losses: Mapping[str, int] | None = None) -> list[KeptApart]:
        losses = pool_losses or self.pool_losses
        return [
            KeptApart(
                each.client,
                accounts.estate(self.matter, each.client.code),
                each.margin,
                sum(losses[pool.name] for pool in self.pools if pool.pool.client == each.client)
                + sum(cost.amount for cost in self.costs if cost.client_id == each.client_id),
            )
            for each in self.constituents
            if each.outcome == Outcome.LIQUIDATED
        ]

    def _after_clients(self, pool_losses: Mapping[str, int]) -> Losses:
        """A client's pools enter the loss only beyond its margin, and never as a gain."""
        losses = dict(pool_losses)
        costs = sum(cost.amount for cost in self.costs if not cost.client_id)
        for apart in self.kept_apart(pool_losses):
            own = {
                p.name: max(losses[p.name], 0) for p in self.pools if p.pool.client == apart.client
            }
            borne = apart.excess if any(own.values()) else 0
            losses |= pro_rata(borne, own)
            costs += apart.excess - borne
        return Losses(losses, costs)

    def ranks(self) -> dict[str, dict[str, int]]:
        ranks = {}
        contributors = [
            party
            for layer in self.weighed
            if layer.source == "juniorised"
            for party in layer.holdings
        ]
        for pool in self.pools:
            if ranked := pool.pool.ranks:
                last = len(ranked) + 1  # For one that was in default when the ranks were made.
                ranks[pool.name] = {member: ranked.get(member, last) for member in contributors}
        return ranks


def at_fair_prices(tear_up: TearUp, positions: Sequence[Position]) -> list[Priced]:
    """The discount is cut to twelve decimals, so that a working holds it exactly."""
    curve = tear_up.curve
    return [
        Priced(
            p.date,
            p.usd,
            p.inr,
            p.price + tear_up.shift,
            round(discount(curve.percent, (p.date - tear_up.date).days), 12),
        )
        for p in value(on_curve(curve, positions, tear_up.date)).positions
    ]
