"""What a day's stress test found, as it is stored. Give any new field a default."""

from collections.abc import Mapping, Sequence
from datetime import datetime

from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.records import Amount, Day, Money, Number, Rate, Record
from ccilportal.rulebook.stress import (
    Account,
    Scenario,
    Stressed,
    beyond_margin,
    groups_of,
    largest,
    worst_of,
)


def defaulting(stressed: Stressed, groups: Mapping[str, str]) -> list[tuple[str, int]]:
    """Every member of the groups that default, with its loss, the largest first."""
    members = [code for code, group in groups.items() if group in stressed.defaulters]
    losses = [(code, stressed.by_member.get(code, 0)) for code in members]
    return sorted(losses, key=lambda pair: -pair[1])


class Holder(Record):
    """An account in brief. Its value in any scenario follows, but for the rounding of prices."""

    account: Account
    """With no positions."""
    mtm: Money
    spot: Money
    """What it gains if spot doubles."""
    premium: Money
    """What it gains if premia rise by 100 points a year."""
    usd: Money
    month: Day | None
    """The one in which it is most open."""
    usd_in_month: Money

    def value_in(self, scenario: Scenario) -> int:
        return self.mtm + sum(
            nearest(move, times=gain, over=100)
            for move, gain in ((scenario.spot, self.spot), (scenario.premium, self.premium))
        )


class Holders(Record):
    accounts: Sequence[Holder]
    cover: int

    @property
    def groups(self) -> dict[str, str]:
        return groups_of([each.account for each in self.accounts])

    def tried(self, scenario: Scenario) -> Stressed:
        values = {each.account.member: each.value_in(scenario) for each in self.accounts}
        losses = beyond_margin([each.account for each in self.accounts], values)
        return largest(scenario.name, losses, self.groups, self.cover)

    def defaulting(self, stressed: Stressed) -> list[tuple[str, int]]:
        return defaulting(stressed, self.groups)


class BreakingPoint(Record):
    """The smallest moves of spot, in percent, that use up a layer. None if no move does."""

    layer: str
    up: Number | None
    down: Number | None


class Finding(Record):
    holders: Holders
    scenarios: Sequence[Scenario]
    results: Sequence[Stressed]
    spot: Rate
    a_year: Rate
    """The outright rate for a year on."""
    loaded: dict[str, datetime | None]
    """When each input came, by its name."""
    left_out: Sequence[str]
    layers: dict[str, tuple[Amount, Amount]]
    """Used and available, in the worst scenario."""
    breaking_points: Sequence[BreakingPoint]

    @property
    def worst(self) -> Stressed:
        return worst_of(self.results)

    @property
    def worst_alone(self) -> Stressed:
        """For one group's default."""
        groups = self.holders.groups
        return worst_of([largest(x.name, x.by_member, groups, 1) for x in self.results])

    def worst_for(self, member: str) -> tuple[int, Scenario]:
        losses = [result.by_member.get(member, 0) for result in self.results]
        return max(losses), self.scenarios[losses.index(max(losses))]

    def scenario_of(self, stressed: Stressed) -> Scenario:
        return next(each for each in self.scenarios if each.name == stressed.name)
