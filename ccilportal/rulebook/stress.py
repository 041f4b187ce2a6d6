"""What the largest defaulters would cost, beyond their margin, if the market moved sharply."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from fractions import Fraction
from functools import cached_property

from ccilportal.rulebook.money import RATE_SCALE, nearest
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Code, Day, Number, Ratio, Record, Rule, Units
from ccilportal.rulebook.refusal import bad_input
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.value import (
    Point,
    Portfolio,
    Position,
    ZeroRate,
    check_date,
    checked_curve,
    net,
    price_on,
)


class Scenario(Record):
    name: Code
    spot: Number = Fraction(0)
    """In percent."""
    premium: Number = Fraction(0)
    """In percentage points a year."""

    def moved(self, price: int, days: int) -> int:
        return nearest(price * (100 + self.spot + self.premium * days / 365), over=100)


class Account(Record):
    member: Code
    margin: Amount = 0
    positions: Sequence[Position] = ()
    group: str | None = None
    """Affiliates have the same one, and default together."""
    client_of: str | None = None


class ClearedBook(Record):
    date: Day
    curve: Sequence[Point]
    scenarios: Sequence[Scenario]
    accounts: Sequence[Account]
    interest: Ratio | None = None
    zero_curve: Sequence[ZeroRate] = ()
    cover: Units | None = None
    """How many groups default. The parameter, unless it is given."""
    parameters: Parameters = Parameters()

    @property
    def market(self) -> Portfolio:
        return Portfolio(self.date, self.interest, self.curve, zero_curve=self.zero_curve)

    @cached_property
    def netted(self) -> dict[str, Sequence[Position]]:
        def once_a_date(held: Sequence[Position]) -> Sequence[Position]:
            return held if len({p.date for p in held}) == len(held) else net(held)

        return {account.member: once_a_date(account.positions) for account in self.accounts}

    @cached_property
    def prices(self) -> "dict[Day, tuple[int, Fraction]]":
        """The curve's price and the discount factor, for each date that anyone holds."""
        market = self.market
        found: dict[date, tuple[int, Fraction]] = {}
        curve = checked_curve(market)
        for index, account in enumerate(self.accounts):
            for day in {position.date for position in account.positions} - found.keys():
                check_date(day, self.date, curve, field=f"accounts[{index}].positions")
                found[day] = price_on(day, curve), market.discount_to(day)
        return found


class Stressed(Record):
    name: str
    by_member: dict[str, Amount]
    """Only those with a loss."""
    defaulters: list[str]
    """Groups, the largest first. A member with no affiliate is a group under its own code."""
    loss: Amount


class StressLosses(Record):
    scenarios: list[Stressed]
    worst: str
    loss: Amount


def stress(book: ClearedBook) -> StressLosses:
    _check(book)
    cover, groups = book.cover or book.parameters.stress_cover, groups_of(book.accounts)
    found = [
        largest(each.name, beyond_margin(book.accounts, values_in(each, book)), groups, cover)
        for each in book.scenarios
    ]
    worst = worst_of(found)
    return StressLosses(found, worst.name, worst.loss)


def values_in(scenario: Scenario, book: ClearedBook) -> dict[str, int]:
    """Each account's value. It is `worth_at` in whole numbers, since there may be a million."""
    terms: dict[date, tuple[int, int, int, int]] = {}
    for day, (price, factor) in book.prices.items():
        moved, whole = (
            scenario.moved(price, (day - book.date).days),
            RATE_SCALE * factor.denominator,
        )
        twice = 2 * factor.numerator
        terms[day] = twice * moved, twice * RATE_SCALE, whole, 2 * whole
    values = {}
    for member, held in book.netted.items():
        worth = 0
        for position in held:
            a_dollar, a_rupee, half, whole = terms[position.date]
            exact = position.usd * a_dollar + position.inr * a_rupee
            worth += (exact + half - (exact < 0)) // whole
        values[member] = worth
    return values


def beyond_margin(accounts: Sequence[Account], values: Mapping[str, int]) -> dict[str, int]:
    """Each member's stress loss. Its surplus covers its clients, and a client's covers nobody."""
    losses: Counter[str] = Counter()
    for account in accounts:
        short = -values[account.member] - account.margin
        losses[account.client_of or account.member] += max(short, 0) if account.client_of else short
    return dict(sorted((+losses).items()))


def groups_of(accounts: Sequence[Account]) -> dict[str, str]:
    return {each.member: each.group or each.member for each in accounts if not each.client_of}


def largest(name: str, losses: dict[str, int], groups: Mapping[str, str], cover: int) -> Stressed:
    by_group = totals((groups[member], loss) for member, loss in losses.items())
    defaulters = sorted(by_group, key=lambda group: (-by_group[group], group))[:cover]
    return Stressed(name, losses, defaulters, sum(by_group[group] for group in defaulters))


def worst_of(scenarios: Sequence[Stressed]) -> Stressed:
    return max(scenarios, key=lambda each: each.loss)


def _check(book: ClearedBook) -> None:
    if not book.scenarios or len({each.name for each in book.scenarios}) < len(book.scenarios):
        raise bad_input("scenarios", "Give at least one scenario, and a name of its own to each.")
    if len(book.netted) < len(book.accounts):
        raise bad_input("accounts", "A member has two accounts.")
    members = groups_of(book.accounts)
    for index, account in enumerate(book.accounts):
        if account.client_of and account.client_of not in members:
            message = f"{account.client_of} has no account as a clearing member."
            raise bad_input(f"accounts[{index}].client_of", message)
    for index, scenario in enumerate(book.scenarios):
        for day, (price, _) in book.prices.items():
            if scenario.moved(price, (day - book.date).days) <= 0:
                message = f"It takes the rate for {day} to zero or below."
                raise bad_input(f"scenarios[{index}]", message)


STRESS = Rule("stress", ClearedBook, StressLosses, stress)
