"""FF 2.5.1: selling a pool to one member at an agreed price, with no auction."""

from collections.abc import Iterator
from datetime import datetime

from ccilportal.core.forms.fields import MomentField, PriceField, choice_of
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import WITHIN_THE_DAY, compares, far_deadline
from ccilportal.core.steps import for_good
from ccilportal.files.document import Blocks, Document, Facts, plural
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import flow, rupees, summary
from ccilportal.rulebook.records import Money
from ccilportal.rulebook.refusal import Refusal
from defaults.cases.steps import check_ahead, soon
from defaults.forward.facts import ForwardFacts
from defaults.forward.pools import PoolState
from defaults.forward.reports.units import unit_description
from defaults.forward.steps.base import DmcStep, ValuedForm, far_price, unit_values
from defaults.forward.steps.constituents import ask_member, survivor
from defaults.losses.reports.waterfall import outlook
from defaults.models import Placement, Request


def saleable(facts: ForwardFacts) -> list[PoolState]:
    return (
        [] if facts.live_round else [p for p in facts.pools if p.may_be_auctioned and not p.offers]
    )


def probable_loss(facts: ForwardFacts, pool: PoolState | None = None, price: int = 0) -> int:
    """With this sale and those awaiting an answer at their prices, and all else at its value."""
    prices = {each.name: each.unit_value for each in facts.pools}
    prices |= {str(asked.pool): asked.price for asked in facts.open_requests if asked.pool}
    return facts.likely_losses(prices | ({pool.name: price} if pool else {})).total


def check_guard(facts: ForwardFacts, pool: PoolState, price: int) -> None:
    if (loss := probable_loss(facts, pool, price)) > facts.defaulters_own:
        message = (
            f"The loss would be {rupees(loss)}, and the defaulter's margin and contribution are "
            f"{rupees(facts.defaulters_own)}. The auction must start (FF 2.5.1)."
        )
        raise Refusal("sale_too_dear", message, field="price")


class SellPool(DmcStep):
    slug = "sell-pool"
    title = "Propose a sale"
    about = "With no auction, and only if the defaulter's own money meets the loss (FF 2.5.1)."
    remedy = for_good("The buyer can accept until the deadline, and the sale is then binding.")

    pool: str
    buyer: str
    price: Money
    deadline: datetime

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if not saleable(facts):
            return "No pool is waiting for its first round."
        if (loss := probable_loss(facts)) > facts.defaulters_own:
            return (
                f"The likely loss, {summary(loss)}, "
                f"is more than the defaulter's own {summary(facts.defaulters_own)}."
            )
        return ""

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        return f"{outlook(probable_loss(facts))} at MTM."

    def topic(self) -> str:
        return self.pool

    def headline(self, facts: ForwardFacts) -> str:
        return f"Offer the pool {self.pool} to a buyer"

    def plan(self, facts: ForwardFacts) -> Blocks:
        pool, buyer = facts.pool(self.pool), survivor(facts, self.buyer, "buyer")
        if pool not in saleable(facts):
            raise Refusal(
                "not_for_sale", f"{pool.name} is sold, on offer or auctioned.", field="pool"
            )
        check_ahead(facts, self.deadline, "deadline")
        check_guard(facts, pool, self.price)
        return [
            Facts(
                {
                    "Buyer": buyer.name,
                    **self._terms(pool, "buyer"),
                    "It must accept by": time_text(self.deadline),
                }
            )
        ]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        return [
            Facts(
                {
                    "Clearing house MTM a unit": flow(facts.pool(self.pool).unit_value, "winner"),
                    "On": str(facts.curve),
                }
            )
        ]

    @compares("deadline")
    def with_the_clock(self, facts: ForwardFacts) -> Iterator[str]:
        yield far_deadline("The buyer's deadline", self.deadline, facts.now, WITHIN_THE_DAY)

    @compares("price")
    def with_our_value(self, facts: ForwardFacts) -> Iterator[str]:
        yield far_price("the price", self.price, facts.pool(self.pool))

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        pool = facts.pool(self.pool)
        blocks = [Facts(self._terms(pool, "you")), *unit_description(facts, pool, valued=True)]
        request = Request(
            member=facts.members[self.buyer],
            pool=pool.pool,
            price=self.price,
            deadline=self.deadline,
        )
        ask_member(
            facts,
            request,
            Document(
                f"Will you buy the pool {pool.name} of case {facts.case.shown_number}?", blocks
            ),
        )

    def _terms(self, pool: PoolState, who: str) -> dict[str, str]:
        return {
            "Pool": f"{pool.name}, {plural(pool.units, 'unit')}",
            "A unit": flow(self.price, who),
            "In all": flow(self.price * pool.units, who),
            "Estimated margin": rupees(pool.unit_margin * pool.units),
        }


def complete_sale(facts: ForwardFacts, request: Request) -> None:
    pool = facts.pool(str(request.pool))
    try:
        check_guard(facts, pool, request.price)
    except Refusal:  # Its figures are not the buyer's to see.
        raise Refusal(
            "sale_off", "This sale can no longer go ahead. Call the clearing house."
        ) from None
    pool.pool.placements.create(
        member=request.member, how=Placement.How.BOUGHT, units=pool.units, price=request.price
    )
    pool.pool.sealed_reserve = ""
    pool.pool.save()


class SellPoolForm(ValuedForm):
    step = SellPool

    price = PriceField(label="Price a unit, ₹")
    deadline = MomentField(label="The buyer must accept by, IST")

    def prepare(self) -> None:
        facts = self.subject
        self.fields["pool"] = choice_of([pool.pool.lot for pool in saleable(facts)], by="name")
        self.fields["buyer"] = choice_of(facts.survivors)
        self.initial["deadline"] = soon(facts, 90)
        self.order_fields(["pool", "buyer"])

    def background(self) -> Blocks:
        return unit_values(self.subject, saleable(self.subject))
