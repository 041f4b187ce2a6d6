"""SGF rows 3 to 7: what each row of the Core SGF waterfall holds, segment by segment."""

from collections.abc import Mapping
from dataclasses import field
from fractions import Fraction
from math import floor

from ccilportal.rulebook.layers import CappedCall
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.parameters import Parameters, Scope
from ccilportal.rulebook.records import Amount, Code, Record, Rule
from ccilportal.rulebook.shares import pro_rata


class CoreFund(Record):
    derivatives: bool
    mrc: Amount
    """The minimum required corpus."""
    penalties: Amount = 0
    corporation: Amount = 0
    exchange: Amount = 0
    members: dict[Code, Amount] = field(default_factory=dict)
    earmarked: Amount = 0
    approved: Amount = 0


class Corporation(Record):
    remaining_resources: Amount
    segments: dict[Code, CoreFund]
    scope: Scope | None = None
    """If it is left out, the parameter `call_scope` decides."""
    parameters: Parameters = Parameters()


class Rows(Record):
    segments: dict[Code, dict[str, Amount]]
    """By segment, then by the row's number."""


def sgf(given: Corporation) -> Rows:
    rules = given.parameters
    mrcs = {code: fund.mrc for code, fund in given.segments.items()}
    shared = remaining_shares(given.remaining_resources, mrcs, rules)
    segments = {}
    for code, fund in given.segments.items():
        ahead = min(fund.corporation, of_mrc(fund.mrc, rules.corporation_percent))
        core = {
            "4.1": fund.penalties,
            "4.2": ahead,
            "4.3": fund.corporation - ahead + fund.exchange + sum(fund.members.values()),
            "4.4": fund.earmarked,
        }
        call = capped_call(
            "7", fund.members, sum(core.values()), fund.derivatives, rules, given.scope
        )
        segments[code] = {
            "3": of_mrc(fund.mrc, rules.resources_percent),
            **core,
            "5": shared[code],
            "6": fund.approved,
            "7": call.available(),
        }
    return Rows(segments)


def of_mrc(mrc: int, percent: Fraction) -> int:
    return nearest(mrc * percent / 100)


def held_back(remaining: int, rules: Parameters) -> int:
    """Row 5's footnote: the reserve is left out only where the resources exceed it."""
    return rules.resources_held_back if remaining > rules.resources_held_back else 0


def remaining_shares(remaining: int, mrcs: Mapping[str, int], rules: Parameters) -> dict[str, int]:
    """Row 5."""
    return pro_rata(remaining - held_back(remaining, rules) if any(mrcs.values()) else 0, mrcs)


def capped_call(
    name: str,
    contributions: dict[str, int],
    core: int,
    derivatives: bool,
    rules: Parameters,
    scope: Scope | None = None,
) -> CappedCall:
    """Row 7. `core` is the sum of rows 4.1 to 4.4."""
    percent = rules.call_percent_derivatives if derivatives else rules.call_percent
    cap = floor(core * percent / 100)
    return CappedCall(name, contributions, rules.call_multiple, cap, scope or rules.call_scope)


SGF = Rule("sgf", Corporation, Rows, sgf)
