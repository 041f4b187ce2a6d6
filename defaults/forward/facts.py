"""A forward default's pools, and what they cost."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from django.db.models import BigIntegerField, F, Sum

from auctions.models import Auction, Offer, Round
from auctions.queries import live_round
from ccilportal.files.document import plural
from ccilportal.funds import accounts
from ccilportal.market.queries import on_curve
from ccilportal.members.models import Member
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import pro_rata
from ccilportal.rulebook.tearup import Priced
from ccilportal.rulebook.value import Position, net, value
from defaults.cases.facts import KeptApart, Losses
from defaults.forward.pools import Placed, PoolState
from defaults.forward.portfolio import DefaultPortfolio
from defaults.models import Constituent, Cost, Placement, TearUp

Outcome = Constituent.Outcome


class ForwardFacts(DefaultPortfolio):
    @cached_property
    def auction(self) -> Auction:
        return self.matter.auction

    @cached_property
    def live_round(self) -> Round | None:
        return live_round(self.auction)

    @cached_property
    def tear_ups(self) -> dict[int | None, TearUp]:
        """By the failing member's id, with None for the unsold units."""
        standing = {}
        for each in self.case.tear_ups.select_related("curve"):
            standing[each.member_id] = each
            if not each.percent:
                del standing[each.member_id]
        return standing

    @property
    def needs_pools(self) -> bool:
        return not self.pools and any(h.position.date > self.horizon for h in self.holdings)

    @cached_property
    def pools(self) -> list[PoolState]:
        standing = Placement.objects.filter(pool__case=self.case, stands=True).order_by()
        amount = Sum(F("units") * F("price"), output_field=BigIntegerField())
        sums = list(standing.values_list("pool", "how").annotate(count=Sum("units"), amount=amount))
        allotted = Offer.objects.filter(round__auction=self.auction).exclude(working=None)
        allotted = allotted.select_related("round", "lot").defer("description", "portfolio")
        offers = list(allotted.order_by("pk"))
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

    def may_bid_again(self) -> bool:
        return any(pool.may_be_auctioned for pool in self.pools)

    def estimated(self) -> str:
        if not self.unsold:
            return ""
        units = plural(self.unsold, "unsold unit")
        return f"It counts {units} at the reserve, or at MTM where there is none."

    @cached_property
    def costs(self) -> list[Cost]:
        return [*self.case.costs.all(), *([] if self.case.settled_at else self.kept_costs())]

    @cached_property
    def pool_losses(self) -> dict[str, int]:
        """FF 2.5.2.4: what is paid for each pool's placed units, less what is received for them."""
        if self.case.settled_at:
            return {pool.name: pool.pool.loss or 0 for pool in self.pools}
        losses = {}
        torn: list[Position] = []
        torn_value = 0
        for pool in self.pools:
            losses[pool.name] = -sum(placed.amount for placed in pool.sums)
            if pool.torn:
                # The torn positions of all pools end as one, and are rounded as one. So each
                # pool bears what it adds to their value, and the parts add up to the paisa.
                torn = net([*torn, *pool.torn])
                priced = at_fair_prices(self.tear_ups[None], torn)
                with_this_pool = sum(position.value for position in priced)
                losses[pool.name] -= with_this_pool - torn_value
                torn_value = with_this_pool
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
        """FF 2.2: each liquidated client, with the loss on its own pools and kept dates."""
        losses = pool_losses or self.pool_losses
        clients = []
        for each in self.constituents:
            if each.outcome != Outcome.LIQUIDATED:
                continue
            on_pools = sum(losses[pool.name] for pool in self._pools_of(each.client))
            on_dates = sum(cost.amount for cost in self.costs if cost.client_id == each.client_id)
            account = accounts.estate(self.matter, each.client.code)
            clients.append(KeptApart(each.client, account, each.margin, on_pools + on_dates))
        return clients

    def _pools_of(self, client: Member) -> list[PoolState]:
        return [pool for pool in self.pools if pool.pool.client == client]

    def _after_clients(self, pool_losses: Mapping[str, int]) -> Losses:
        """A client's pools enter the loss only beyond its margin, and never as a gain."""
        losses = dict(pool_losses)
        costs = sum(cost.amount for cost in self.costs if not cost.client_id)
        for apart in self.kept_apart(pool_losses):
            losing = {pool.name: max(losses[pool.name], 0) for pool in self._pools_of(apart.client)}
            if any(losing.values()):
                losses |= pro_rata(apart.excess, losing)
            else:  # Any excess is of its kept dates, so no pool's ranks apply to it.
                losses |= losing
                costs += apart.excess
        return Losses(losses, costs)

    def ranks(self) -> dict[str, dict[str, int]]:
        """FF 2.5.2.3: each contributor's rank in each pool that was auctioned."""
        contributors: list[str] = []
        for layer in self.weighed:
            if layer.source == "juniorised":
                contributors += layer.holdings
        ranks = {}
        for pool in self.pools:
            if ranked := pool.pool.ranks:
                last = len(ranked) + 1  # For one that was in default when the ranks were made.
                ranks[pool.name] = {member: ranked.get(member, last) for member in contributors}
        return ranks


def at_fair_prices(tear_up: TearUp, positions: Sequence[Position]) -> list[Priced]:
    """FF 2.5.4: a date's fair price is the curve's, plus the shift that the DMC agreed."""
    market, priced = on_curve(tear_up.curve, positions, tear_up.date), []
    for position in value(market).positions:
        factor = round(market.discount_to(position.date), 12)  # So that a working holds it exactly.
        fair_price = position.price + tear_up.shift
        priced.append(Priced(position.date, position.usd, position.inr, fair_price, factor))
    return priced
