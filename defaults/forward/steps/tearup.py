"""FF 2.5.4: agreeing what is torn up, and at what prices. It takes effect at settlement."""

from collections.abc import Iterator
from dataclasses import field
from fractions import Fraction
from typing import Annotated, ClassVar

from pydantic import Field

from ccilportal.core.forms.fields import NumberField, RateField, choice_of
from ccilportal.core.models import Actor, Person
from ccilportal.core.slips import A_RUPEE, compares
from ccilportal.core.steps import corrected_by
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural, summed
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import balance
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import lapse_hollow_releases
from ccilportal.market.queries import curves
from ccilportal.members.models import HOUSE, OFFICER, Member
from ccilportal.members.services.notices import notify_members
from ccilportal.rulebook.money import RATE_SCALE, dollars, flow, grouped, rupees
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.tearup import Priced
from ccilportal.rulebook.value import net
from defaults.cases.queries import pseudonyms
from defaults.cases.steps import UNDER_WAY
from defaults.forward.facts import ForwardFacts, at_fair_prices
from defaults.forward.handover import Handover
from defaults.forward.pools import PoolState
from defaults.forward.steps.base import DmcStep, ValuedForm
from defaults.losses.reports.waterfall import outlook, stack_at
from defaults.models import Placement, TearUp

How = Placement.How


class TearUpStep(DmcStep):
    """The fair price of a date is the curve's, plus a shift."""

    curve: int = field(kw_only=True)
    shift: int = field(default=0, kw_only=True)

    def prices(
        self, facts: ForwardFacts, member: Member | None = None, percent: int = 100
    ) -> TearUp:
        """Unsaved."""
        curve = curves(facts.book).filter(pk=self.curve).first()
        if not curve or min(point.rate for point in curve.points) + self.shift < RATE_SCALE:
            raise Refusal(
                "no_fair_price", "That curve and shift give no usable price.", field="shift"
            )
        return TearUp(
            case=facts.case,
            member=member,
            percent=percent,
            curve=curve,
            shift=self.shift,
            date=facts.today,
        )

    @compares("shift")
    def with_the_curve(self, facts: ForwardFacts) -> Iterator[str]:
        if abs(self.shift) > A_RUPEE:
            rate = facts.curve.points[0].rate
            yield (
                f"The shift is added to every rate, so spot's {grouped(rate, 4)} "
                f"becomes {grouped(rate + self.shift, 4)}."
            )


def _prices_table(tear_up: TearUp, priced: list[Priced]) -> Table:
    rows: list[Row] = [(p.date, p.usd, p.price, p.value) for p in priced]
    columns: dict[str, Kind] = {
        "Date": "day",
        "Torn": "position",
        "Fair price": "rate",
        "The other side": "price",
    }
    note = f"{tear_up.curve}, shifted by {grouped(tear_up.shift, 4)}."
    return Table("Fair prices", columns, rows, summed(rows, 1, 3, label=""), note)


def tearable(facts: ForwardFacts) -> list[PoolState]:
    return [pool for pool in facts.pools if pool.offers and pool.unsold]


def after_tear_up(facts: ForwardFacts, tear_up: TearUp) -> ForwardFacts:
    """The case with its auctioned but unsold units torn up at these prices."""
    after = facts.keeping_until(facts.horizon)
    after.tear_ups[None] = tear_up
    for pool in tearable(after):
        pool.redraw([*pool.placements, Placement(pool=pool.pool, how=How.TORN, units=pool.unsold)])
    return after


class TearUpUnits(TearUpStep):
    slug = "tear-up"
    title = "Tear up the unsold units"
    about = "Their positions end at a fair price, with survivors' opposite ones (FF 2.5.4)."
    remedy = corrected_by("withdraw-tear-up", "That can be done until settlement.")

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        if facts.live_round:
            return UNDER_WAY
        return "" if tearable(facts) else "No auctioned unit is unsold."

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        after = after_tear_up(facts, cls(curve=facts.curve.pk).prices(facts))
        return f"{outlook(after.likely_losses().total)} at the curve."

    def headline(self, facts: ForwardFacts) -> str:
        return f"Tear up {plural(sum(pool.unsold for pool in tearable(facts)), 'unit')}"

    def plan(self, facts: ForwardFacts) -> Blocks:
        tear_up = self.prices(facts)
        torn = net(
            position for pool in after_tear_up(facts, tear_up).pools for position in pool.torn
        )
        units = Facts(
            {f"Torn up in {pool.name}": plural(pool.unsold, "unit") for pool in tearable(facts)}
        )
        return [units, _prices_table(tear_up, at_fair_prices(tear_up, torn))]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        after = after_tear_up(facts, self.prices(facts))
        blocks: Blocks = [stack_at("The waterfall afterwards", after.loss(after.likely_losses()))]
        if stood_in := sum(abs(position.usd) for position in Handover(after).ended[HOUSE]):
            text = (
                "Survivors hold too few opposite positions, "
                f"so the clearing house would take {dollars(stood_in)} itself."
            )
            blocks.insert(0, Text(text, "warning"))
        return blocks

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        self.prices(facts).save()
        for pool in tearable(facts):
            pool.pool.placements.create(how=How.TORN, units=pool.unsold)


def failing(facts: ForwardFacts) -> list[Member]:
    """Members with an assessment call or a margin call overdue, not yet torn up in full."""
    late = {o.member for o in facts.obligations if o.amount > 0 and o.is_overdue(facts.now)}
    done = {pk for pk, tear_up in facts.tear_ups.items() if tear_up.percent == 100}
    return [member for member in facts.survivors if member in late and member.pk not in done]


class TearUpMember(TearUpStep):
    slug = "tear-up-member"
    title = "Tear up a failing member's positions"
    about = (
        "For an unpaid margin call or assessment call. "
        "Its margin is the resource (FF 2.5.4, 2.5.5)."
    )
    remedy = corrected_by("withdraw-tear-up", "That can be done until settlement.")

    member: str
    percent: Annotated[int, Field(ge=1, le=100)] = 100

    @classmethod
    def not_yet(cls, facts: ForwardFacts) -> str:
        return "" if failing(facts) else "No member is failing a margin call or an assessment call."

    @classmethod
    def likely_cost(cls, facts: ForwardFacts) -> str:
        return f"{plural(len(failing(facts)), 'member')} overdue."

    def topic(self) -> str:
        return self.member

    def plan(self, facts: ForwardFacts) -> Blocks:
        tear_up, priced, spare = self._worked_out(facts)
        details = {
            "Member, as the DMC knows it": pseudonyms(facts.case)(self.member),
            "Torn up": f"{self.percent}% of each position, allocated units included",
            "At settlement": flow(-sum(position.value for position in priced), "it"),
        }
        if self._unpaid_calls(facts):
            details["Margin taken now, toward its unpaid call"] = rupees(spare)
        if earlier := facts.tear_ups.get(tear_up.member_id):
            details["In place of"] = f"The {earlier.percent}% agreed before, and its prices"
        return [Facts(details), _prices_table(tear_up, priced)]

    def advice(self, facts: ForwardFacts, by: Actor) -> Blocks:
        if by.kind != OFFICER:
            return []
        held = rupees(balance(facts.book, self._margin(facts)))
        return [Facts({"Member": facts.name(self.member), "Its margin": held})]

    def apply(self, facts: ForwardFacts, by: Person) -> None:
        tear_up, _, spare = self._worked_out(facts)
        tear_up.save()
        for call in self._unpaid_calls(facts):
            taken = min(spare, call.outstanding)
            post(
                facts.matter,
                [Move(self._margin(facts), call.account, taken, "Margin taken (FF 2.5.5)", call)],
            )
            call.paid += taken
            call.save()
            spare -= taken
        lapse_hollow_releases(facts.book)
        text = (
            f"{facts.case}: {self.percent}% of your positions will be torn up, for an unpaid call"
        )
        notify_members(facts.matter, [facts.members[self.member]], text, facts.case.statement_url)

    def _worked_out(self, facts: ForwardFacts) -> tuple[TearUp, list[Priced], int]:
        """The prices, the positions at them, and the margin to spare for its unpaid calls."""
        if self.member not in [member.code for member in failing(facts)]:
            raise Refusal("not_failing", "Choose a member with an overdue call.", field="member")
        tear_up = self.prices(facts, facts.members[self.member], self.percent)
        others = facts.keeping_until(facts.horizon)
        earlier = others.tear_ups.pop(tear_up.member_id, None)
        if earlier and self.percent < earlier.percent:
            message = f"{earlier.percent}% is agreed already. Enter the percent in all."
            raise Refusal("less_than_agreed", message, field="percent")
        priced = at_fair_prices(
            tear_up, Handover(others).positions_of(self.member, Fraction(self.percent, 100))
        )
        cost = max(-sum(position.value for position in priced), 0)
        spare = max(balance(facts.book, self._margin(facts)) - cost, 0)
        return (
            tear_up,
            priced,
            min(spare, sum(call.outstanding for call in self._unpaid_calls(facts))),
        )

    def _margin(self, facts: ForwardFacts) -> str:
        return accounts.margin(facts.case.segment.code, self.member)

    def _unpaid_calls(self, facts: ForwardFacts) -> list[Obligation]:
        return [
            call
            for call in facts.calls
            if call.member.code == self.member and call.is_overdue(facts.now)
        ]


class TearUpForm(ValuedForm):
    step: ClassVar[type[TearUpStep]] = TearUpUnits

    shift = RateField(
        label="Add to every rate, ₹ a dollar",
        least=None,
        initial=0,
        help_text="Zero makes the curve's rates the fair prices.",
    )

    def prepare(self) -> None:
        self.fields["curve"] = choice_of([self.subject.curve], by="pk", label="Fair prices from")
        self.order_fields(["curve"])


class TearUpMemberForm(TearUpForm):
    step = TearUpMember

    percent = NumberField(label="Percent of its positions", least=1, most=100, initial=100)

    def prepare(self) -> None:
        super().prepare()
        self.fields["member"] = choice_of(failing(self.subject))
        self.order_fields(["member", "percent"])
