"""FF 2.5.1: selling a pool to one member at an agreed price, with no auction."""

from datetime import datetime

from ccilportal.core.models import Actor, Person
from ccilportal.files.document import Blocks, Document, Facts, plural
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import flow, rupees, summary
from ccilportal.rulebook.records import Money
from ccilportal.rulebook.refusal import Refusal
from defaults.models import Placement, Request
from defaults.queries.forward import Forward
from defaults.queries.pools import PoolState
from defaults.reports.units import unit_description
from defaults.reports.waterfall import outlook
from defaults.services.forward.constituents import ask_member, survivor
from defaults.services.steps import DmcStep, check_ahead


def saleable(s: Forward) -> list[PoolState]:
    return [] if s.live_round else [p for p in s.pools if p.may_be_auctioned and not p.offers]


def probable_loss(s: Forward, pool: PoolState | None = None, price: int = 0) -> int:
    """With this sale and those awaiting an answer at their prices, and all else at its value."""
    prices = {each.name: each.unit_value for each in s.pools}
    prices |= {str(asked.pool): asked.price for asked in s.open_requests if asked.pool}
    return s.likely_losses(prices | ({pool.name: price} if pool else {})).total


def check_guard(s: Forward, pool: PoolState, price: int) -> None:
    if (loss := probable_loss(s, pool, price)) > s.defaulters_own:
        message = (
            f"The loss would be {rupees(loss)}, and the defaulter's margin and contribution are "
            f"{rupees(s.defaulters_own)}. The auction must start (FF 2.5.1)."
        )
        raise Refusal("sale_too_dear", message, field="price")


class SellPool(DmcStep):
    slug = "sell-pool"
    title = "Propose a sale"
    about = "With no auction, and only if the defaulter's own money meets the loss (FF 2.5.1)."

    pool: str
    buyer: str
    price: Money
    deadline: datetime

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        if not saleable(s):
            return "No pool is waiting for its first round."
        if (loss := probable_loss(s)) > s.defaulters_own:
            return (
                f"The likely loss, {summary(loss)}, "
                f"is more than the defaulter's own {summary(s.defaulters_own)}."
            )
        return ""

    @classmethod
    def likely_cost(cls, s: Forward) -> str:
        return f"{outlook(probable_loss(s))} at our value."

    def topic(self) -> str:
        return self.pool

    def headline(self, s: Forward) -> str:
        return f"Offer the pool {self.pool} to a buyer"

    def plan(self, s: Forward) -> Blocks:
        pool, buyer = s.pool(self.pool), survivor(s, self.buyer, "buyer")
        if pool not in saleable(s):
            raise Refusal(
                "not_for_sale", f"{pool.name} is sold, on offer or auctioned.", field="pool"
            )
        check_ahead(s, self.deadline, "deadline")
        check_guard(s, pool, self.price)
        return [
            Facts(
                {
                    "Buyer": buyer.name,
                    **self._terms(pool, "buyer"),
                    "It must accept by": time_text(self.deadline),
                }
            )
        ]

    def advice(self, s: Forward, by: Actor) -> Blocks:
        return [
            Facts(
                {
                    "Our value of a unit": flow(s.pool(self.pool).unit_value, "taker"),
                    "On": str(s.curve),
                }
            )
        ]

    def apply(self, s: Forward, by: Person) -> None:
        pool = s.pool(self.pool)
        blocks = [Facts(self._terms(pool, "you")), *unit_description(s, pool, valued=True)]
        request = Request(
            member=s.members[self.buyer], pool=pool.pool, price=self.price, deadline=self.deadline
        )
        ask_member(
            s,
            request,
            Document(f"Will you buy the pool {pool.name} of default {s.case.reference}?", blocks),
        )

    def _terms(self, pool: PoolState, who: str) -> dict[str, str]:
        return {
            "Pool": f"{pool.name}, {plural(pool.units, 'unit')}",
            "A unit": flow(self.price, who),
            "In all": flow(self.price * pool.units, who),
            "Margin, about": rupees(pool.pool.lot.margin * pool.units),
        }


def complete_sale(s: Forward, request: Request) -> None:
    pool = s.pool(str(request.pool))
    try:
        check_guard(s, pool, request.price)
    except Refusal:  # Its figures are not the buyer's to see.
        raise Refusal(
            "sale_off", "This sale can no longer go ahead. Ring the clearing house."
        ) from None
    pool.pool.placements.create(
        member=request.member, how=Placement.How.BOUGHT, units=pool.units, price=request.price
    )
    pool.pool.sealed_reserve = ""
    pool.pool.save()
