"""Who would pay what. Nothing is written, no auction ranks anyone, and the insurer pays at once."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ccilportal.funds.queries.insurance import cover_left
from ccilportal.funds.queries.resignation import room_to_call
from ccilportal.funds.queries.snapshot import Snapshot
from ccilportal.funds.terms import CALLED, THE_INSURER, THE_PAYEES, Resource
from ccilportal.rulebook.assess import Gap, assess
from ccilportal.rulebook.layers import Call
from ccilportal.rulebook.shares import pro_rata


class Drawn(NamedTuple):
    layer: Resource
    available: int | None
    """None where there is no limit, or none that is known beforehand."""
    shares: dict[str, int]

    @property
    def used(self) -> int:
        return sum(self.shares.values())


def gap_to_call(
    amount: int, contributions: dict[str, int], call: Call | None, room: Mapping[str, int]
) -> Gap:
    """A call within the limits of a capped layer (SGF row 7), and of resignations (RES 5)."""
    caps = {m: n for m, n in (call.limits() if call else {}).items() if m in contributions}
    caps |= {m: min(n, caps.get(m, n)) for m, n in room.items() if m in contributions}
    return Gap(min(amount, call.available()) if call else amount, contributions, caps)


def trial(state: Snapshot, losses: Sequence[tuple[str, int]]) -> Iterator[list[Drawn]]:
    """Each defaulter's loss in turn, on what the one before has left."""
    state = state.without(*(defaulter for defaulter, _ in losses))
    room, weights = room_to_call(state.fund.segment), state.contributions
    called = False
    for defaulter, left in losses:
        held, claimed, draws = state.held.copy(), state.claimed.copy(), []
        for layer in state.resources(defaulter):
            available: int | None = layer.size
            if layer.source in CALLED:
                barred = called and layer.call is not None  # One capped call in thirty days.
                gap = gap_to_call(0 if barred else left, weights, layer.call, room)
                shares = assess(gap).calls
                available = (0 if barred else layer.call.available()) if layer.call else None
                called = called or any(shares.values())
                room = {member: n - shares.get(member, 0) for member, n in room.items()}
            elif layer.source == "insurance":
                available = cover_left(state.cover, claimed, defaulter)
                shares = {THE_INSURER: min(left, available)}
                claimed[defaulter] += shares[THE_INSURER]
            elif layer.source == "haircut":
                available, shares = None, {THE_PAYEES: left}
            else:
                shares = pro_rata(min(left, layer.size), layer.amounts)
                held.subtract({layer.holdings[party].account: n for party, n in shares.items()})
            draws.append(Drawn(layer, available, shares))
            left -= draws[-1].used
        yield draws
        state = replace(state, held=held, claimed=claimed)


def by_party(draws: Sequence[Drawn]) -> Counter[str]:
    paid: Counter[str] = Counter()
    for drawn in draws:
        paid.update(drawn.shares)
    return +paid


def capacity(state: Snapshot) -> int:
    """All that the layers with a known limit can meet."""
    [draws] = trial(state, [("", 0)])
    return sum(drawn.available or 0 for drawn in draws)
