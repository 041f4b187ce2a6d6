"""The margin that members are likely to need for what a forward default passes to them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from django.db.models import Sum

from ccilportal.market.queries import cleared
from ccilportal.members.models import HOUSE, Member
from ccilportal.rulebook.margin import Exposure, Takers, exposure, part_of
from ccilportal.rulebook.value import Position, net
from defaults.forward.facts import ForwardFacts
from defaults.models import Placement


def are_estimated(facts: ForwardFacts) -> bool:
    """Otherwise the officer gave a fixed margin for a unit of each pool."""
    return any(pool.pool.lot.margin_is_estimated for pool in facts.pools)


def books_of(facts: ForwardFacts, members: Collection[Member]) -> dict[str, list[Position]]:
    trades = cleared(facts.case.segment).filter(member__in=members, date__gt=facts.horizon)
    sums = trades.values_list("member", "date").annotate(Sum("usd"), Sum("inr")).order_by("date")
    books = defaultdict(list)
    for member, day, usd, inr in sums:
        if usd or inr:
            books[facts.code(member)].append(Position(day, usd, inr))
    return dict(sorted(books.items()))


def units_of(facts: ForwardFacts, placed: Iterable[Placement]) -> dict[str, list[Position]]:
    """The positions that these units come to, by taker."""
    pools = {pool.pool.pk: pool for pool in facts.pools}
    held = defaultdict[str, list[Position]](list)
    for each in placed:
        pool = pools[each.pool_id]
        held[facts.code(each.member_id)] += part_of(pool.positions, each.units, pool.units)
    return held


def takers(facts: ForwardFacts, changes: Mapping[str, Sequence[Position]]) -> Takers:
    """The rule's input. The clearing house posts no margin."""
    netted = {code: net(changes[code]) for code in sorted(changes) if code != HOUSE}
    changed = {code: change for code, change in netted.items() if change}
    books = books_of(facts, [facts.members[code] for code in changed])
    return Takers(facts.market, {**changed}, {**books})


def exposures(facts: ForwardFacts, members: Collection[Member]) -> dict[str, Exposure]:
    """Of each bidder's own book, with the units that it has taken so far."""
    books = books_of(facts, members)
    taken = units_of(facts, (each for pool in facts.pools for each in pool.placements))
    return {
        m.code: exposure(facts.market, [*books.get(m.code, ()), *taken.get(m.code, ())])
        for m in members
    }
