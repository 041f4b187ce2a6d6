"""Who would pay what. Nothing is written, no auction ranks anyone, and the insurer pays at once."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ccilportal.funds import accounts
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.insurance import cover_left
from ccilportal.funds.queries.resignation import room_to_call
from ccilportal.funds.queries.snapshot import FundState
from ccilportal.funds.terms import CALLED, DEFAULTERS_OWN, THE_INSURER, THE_PAYEES, Resource
from ccilportal.rulebook.assess import Gap, assess
from ccilportal.rulebook.layers import CappedCall, Layer, ProRata
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.waterfall import Loss, waterfall


class Drawn(NamedTuple):
    layer: Resource
    available: int | None
    """None where there is no limit, or none that is known beforehand."""
    shares: dict[str, int]

    @property
    def used(self) -> int:
        return sum(self.shares.values())


class StressCase(NamedTuple):
    """A fund's latest stress test, for pages here to show."""

    text: str
    losses: Sequence[tuple[str, int]]
    """Each defaulter's, beyond its margin."""
    loss: int
    note: str
    """Its day, and its share of the prefunded resources."""


STRESS_CASES: list[Callable[[Fund], StressCase | None]] = []
"""Filled by `site.catalogue`."""


def stress_case(fund: Fund) -> StressCase | None:
    return next((found for of in STRESS_CASES if (found := of(fund))), None)


def gap_to_call(
    amount: int, contributions: dict[str, int], call: CappedCall | None, room: Mapping[str, int]
) -> Gap:
    """A call within the limits of a capped layer (SGF row 7), and of resignations (RES 5)."""
    caps = {m: n for m, n in (call.limits() if call else {}).items() if m in contributions}
    caps |= {m: min(n, caps.get(m, n)) for m, n in room.items() if m in contributions}
    return Gap(min(amount, call.available()) if call else amount, contributions, caps)


def trial(state: FundState, losses: Sequence[tuple[str, int]]) -> Iterator[list[Drawn]]:
    """Each defaulter's loss in turn, on what the one before has left."""
    state = state.without(*(defaulter for defaulter, _ in losses))
    calls = _Calls(
        state.contributions, room_to_call(state.fund.segment), bool(state.call_spent_until)
    )
    for defaulter, loss in losses:
        draws = _run_down(state, defaulter, loss, calls)
        yield draws
        state = _after(state, defaulter, draws)


@dataclass
class _Calls:
    """What survivors can still be called for, from one default to the next."""

    contributions: dict[str, int]
    room: dict[str, int]
    made: bool = False

    def limit(self, layer: Resource) -> int | None:
        """SGF row 7 allows one capped call in thirty days. Other calls have no limit."""
        if not layer.call:
            return None
        return 0 if self.made else layer.call.available()

    def shares(self, layer: Resource, amount: int) -> dict[str, int]:
        amount = 0 if self.limit(layer) == 0 else amount
        return assess(gap_to_call(amount, self.contributions, layer.call, self.room)).calls

    def make(self, layer: Resource, amount: int) -> dict[str, int]:
        shares = self.shares(layer, amount)
        self.made = self.made or any(shares.values())
        self.room = {member: left - shares.get(member, 0) for member, left in self.room.items()}
        return shares


def _run_down(state: FundState, defaulter: str, loss: int, calls: _Calls) -> list[Drawn]:
    """It leans on a fund's order having one layer of calls and one of insurance, at most."""
    resources = state.resources(defaulter)
    layers: list[Layer] = []
    limits: list[int | None] = []
    for layer in resources:
        limit: int | None
        if layer.source in CALLED:
            limit, can_give = calls.limit(layer), calls.shares(layer, loss)
        elif layer.source == "insurance":
            limit = cover_left(state.cover, state.claimed, defaulter)
            can_give = {THE_INSURER: limit}
        elif layer.source == "haircut":  # Nobody knows that day's pay-outs, so they take the rest.
            limit, can_give = None, {THE_PAYEES: loss}
        else:
            limit, can_give = layer.size, layer.amounts
        layers.append(ProRata(layer.name, can_give))
        limits.append(limit)

    uses = waterfall(Loss({"trial": loss}, layers)).layers
    draws = []
    for layer, limit, use in zip(resources, limits, uses, strict=True):
        # A call is made only for what reaches it, so its caps bite later than on the whole loss.
        shares = calls.make(layer, use.used) if layer.source in CALLED else use.by_member
        draws.append(Drawn(layer, limit, shares))
    return draws


def _after(state: FundState, defaulter: str, draws: Sequence[Drawn]) -> FundState:
    held, claimed = state.held.copy(), state.claimed.copy()
    for layer, _, shares in draws:
        if layer.source == "insurance":
            claimed[defaulter] += shares[THE_INSURER]
        for party, stake in layer.holdings.items():
            held[stake.account] -= shares[party]
    return replace(state, held=held, claimed=claimed)


def trial_beyond_margin(state: FundState, losses: Sequence[tuple[str, int]]) -> list[Drawn]:
    """Every draw of these defaults, whose losses are already net of their margin."""
    spent = {accounts.margin(state.fund.segment.code, member): 0 for member, _ in losses}
    runs = trial(state.holding(spent), losses)
    return [drawn for draws in runs for drawn in draws if drawn.layer.source != "margin"]


def depth(state: FundState, losses: Sequence[tuple[str, int]]) -> dict[str, tuple[int, int]]:
    """Each layer's use, and what it had. Calls have no limit, and show as 0."""
    draws = trial_beyond_margin(state, losses or [("", 0)])
    used = totals((each.layer.name, each.used) for each in draws)
    had = totals(
        (x.layer.name, x.available or 0) for x in draws if x.layer.source in DEFAULTERS_OWN
    )
    for each in draws:
        had.setdefault(each.layer.name, each.available or 0)
    return {name: (amount, had[name] and max(had[name], amount)) for name, amount in used.items()}


def by_party(draws: Sequence[Drawn]) -> Counter[str]:
    paid: Counter[str] = Counter()
    for drawn in draws:
        paid.update(drawn.shares)
    return +paid


def capacity(state: FundState) -> int:
    """All that the layers with a known limit can meet."""
    [draws] = trial(state, [("", 0)])
    return sum(drawn.available or 0 for drawn in draws)
