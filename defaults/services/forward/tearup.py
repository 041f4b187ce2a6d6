"""FF 2.5.4: agreeing what is torn up, and at what prices. It takes effect at settlement."""

from dataclasses import field
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from ccilportal.core.models import Actor, Person
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural, summed
from ccilportal.funds import accounts
from ccilportal.funds.models import Obligation
from ccilportal.funds.queries.ledger import balance
from ccilportal.funds.services.ledger import Move, post
from ccilportal.funds.services.obligations import lapse_hollow_releases
from ccilportal.market.queries import curves
from ccilportal.members.models import HOUSE, OFFICER, Member
from ccilportal.members.services.notices import tell_members
from ccilportal.rulebook.money import RATE_SCALE, dollars, flow, grouped, rupees
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.tearup import Priced
from ccilportal.rulebook.value import net
from defaults.models import Placement, TearUp
from defaults.queries.cases import pseudonyms
from defaults.queries.forward import Forward, at_fair_prices
from defaults.queries.handover import Handover
from defaults.queries.pools import PoolState
from defaults.reports.waterfall import outlook, stack_at
from defaults.services.forward.auctioning import UNDER_WAY
from defaults.services.steps import DmcStep

How = Placement.How


class TearUpStep(DmcStep):
    """The fair price of a date is the curve's, plus a shift."""

    curve: int = field(kw_only=True)
    shift: int = field(default=0, kw_only=True)

    def prices(self, s: Forward, member: Member | None = None, percent: int = 100) -> TearUp:
        """Unsaved."""
        curve = curves(s.book).filter(pk=self.curve).first()
        if not curve or min(point.rate for point in curve.points) + self.shift < RATE_SCALE:
            raise Refusal(
                "no_fair_price", "That curve and shift give no usable price.", field="shift"
            )
        return TearUp(
            case=s.case, member=member, percent=percent, curve=curve, shift=self.shift, date=s.today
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


def tearable(s: Forward) -> list[PoolState]:
    return [pool for pool in s.pools if pool.offers and pool.unsold]


def after_tear_up(s: Forward, tear_up: TearUp) -> Forward:
    """The case with its auctioned but unsold units torn up at these prices."""
    after = s.keeping_until(s.horizon)
    after.tear_ups[None] = tear_up
    for pool in tearable(after):
        pool.redraw([*pool.placements, Placement(pool=pool.pool, how=How.TORN, units=pool.unsold)])
    return after


class TearUpUnits(TearUpStep):
    slug = "tear-up"
    title = "Tear up the unsold units"
    about = "Their positions end at a fair price, with survivors' opposite ones (FF 2.5.4)."

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        if s.live_round:
            return UNDER_WAY
        return "" if tearable(s) else "No auctioned unit is unsold."

    @classmethod
    def likely_cost(cls, s: Forward) -> str:
        after = after_tear_up(s, cls(curve=s.curve.pk).prices(s))
        return f"{outlook(after.likely_losses().total)} at the curve."

    def headline(self, s: Forward) -> str:
        return f"Tear up {plural(sum(pool.unsold for pool in tearable(s)), 'unit')}"

    def plan(self, s: Forward) -> Blocks:
        tear_up = self.prices(s)
        torn = net(position for pool in after_tear_up(s, tear_up).pools for position in pool.torn)
        units = Facts(
            {f"Torn up in {pool.name}": plural(pool.unsold, "unit") for pool in tearable(s)}
        )
        return [units, _prices_table(tear_up, at_fair_prices(tear_up, torn))]

    def advice(self, s: Forward, by: Actor) -> Blocks:
        after = after_tear_up(s, self.prices(s))
        blocks: Blocks = [stack_at("The waterfall afterwards", after.loss(after.likely_losses()))]
        if stood_in := sum(abs(position.usd) for position in Handover(after).ended[HOUSE]):
            text = (
                "Survivors hold too few opposite positions, "
                f"so the clearing house would take {dollars(stood_in)} itself."
            )
            blocks.insert(0, Text(text, "warning"))
        return blocks

    def apply(self, s: Forward, by: Person) -> None:
        self.prices(s).save()
        for pool in tearable(s):
            pool.pool.placements.create(how=How.TORN, units=pool.unsold)


def failing(s: Forward) -> list[Member]:
    """Members with an assessment call or a margin call overdue, not yet torn up in full."""
    late = {o.member for o in s.obligations if o.amount > 0 and o.is_overdue(s.now)}
    done = {pk for pk, tear_up in s.tear_ups.items() if tear_up.percent == 100}
    return [member for member in s.survivors if member in late and member.pk not in done]


class TearUpMember(TearUpStep):
    slug = "tear-up-member"
    title = "Tear up a failing member's positions"
    about = (
        "For an unpaid margin call or assessment call. "
        "Its margin is the resource (FF 2.5.4, 2.5.5)."
    )

    member: str
    percent: Annotated[int, Field(ge=1, le=100)] = 100

    @classmethod
    def not_yet(cls, s: Forward) -> str:
        return "" if failing(s) else "No member is failing a margin call or an assessment call."

    @classmethod
    def likely_cost(cls, s: Forward) -> str:
        return f"{plural(len(failing(s)), 'member')} overdue."

    def topic(self) -> str:
        return self.member

    def plan(self, s: Forward) -> Blocks:
        tear_up, priced, spare = self._worked_out(s)
        facts = {
            "Member, as the DMC knows it": pseudonyms(s.case)(self.member),
            "Torn up": f"{self.percent}% of each position, allocated units included",
            "At settlement": flow(-sum(position.value for position in priced), "it"),
        }
        if self._unpaid_calls(s):
            facts["Margin taken now, toward its unpaid call"] = rupees(spare)
        if earlier := s.tear_ups.get(tear_up.member_id):
            facts["In place of"] = f"The {earlier.percent}% agreed before, and its prices"
        return [Facts(facts), _prices_table(tear_up, priced)]

    def advice(self, s: Forward, by: Actor) -> Blocks:
        if by.kind != OFFICER:
            return []
        held = rupees(balance(s.book, self._margin(s)))
        return [Facts({"Member": s.name(self.member), "Its margin": held})]

    def apply(self, s: Forward, by: Person) -> None:
        tear_up, _, spare = self._worked_out(s)
        tear_up.save()
        for call in self._unpaid_calls(s):
            taken = min(spare, call.outstanding)
            post(
                s.matter,
                [Move(self._margin(s), call.account, taken, "Margin taken (FF 2.5.5)", call)],
            )
            call.paid += taken
            call.save()
            spare -= taken
        lapse_hollow_releases(s.book)
        text = f"{s.case}: {self.percent}% of your positions will be torn up, for an unpaid call"
        tell_members(s.matter, [s.members[self.member]], text, s.case.statement_url)

    def _worked_out(self, s: Forward) -> tuple[TearUp, list[Priced], int]:
        """The prices, the positions at them, and the margin to spare for its unpaid calls."""
        if self.member not in [member.code for member in failing(s)]:
            raise Refusal("not_failing", "Choose a member with an overdue call.", field="member")
        tear_up = self.prices(s, s.members[self.member], self.percent)
        others = s.keeping_until(s.horizon)
        earlier = others.tear_ups.pop(tear_up.member_id, None)
        if earlier and self.percent < earlier.percent:
            message = f"{earlier.percent}% is agreed already. Enter the percent in all."
            raise Refusal("less_than_agreed", message, field="percent")
        priced = at_fair_prices(
            tear_up, Handover(others).positions_of(self.member, Fraction(self.percent, 100))
        )
        cost = max(-sum(position.value for position in priced), 0)
        spare = max(balance(s.book, self._margin(s)) - cost, 0)
        return tear_up, priced, min(spare, sum(call.outstanding for call in self._unpaid_calls(s)))

    def _margin(self, s: Forward) -> str:
        return accounts.margin(s.case.segment.code, self.member)

    def _unpaid_calls(self, s: Forward) -> list[Obligation]:
        return [
            call for call in s.calls if call.member.code == self.member and call.is_overdue(s.now)
        ]
