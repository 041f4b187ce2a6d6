"""FF 2.5.3: giving units to members that left a call unpaid, or won fewer than expected."""

from collections.abc import Sequence
from dataclasses import field

from ccilportal.rulebook.auction import Bid, fill
from ccilportal.rulebook.juniorise import Win, check_wins
from ccilportal.rulebook.parameters import Parameters
from ccilportal.rulebook.records import Amount, Code, Count, Money, Record, Rule
from ccilportal.rulebook.refusal import bad_input
from ccilportal.rulebook.shares import pro_rata, totals


class Auctioned(Record):
    pool: Code
    units: Count
    value: Money
    price: Money
    """The allocation price of one unit."""
    expected: dict[Code, Count]
    wins: Sequence[Win]

    @property
    def unsold(self) -> int:
        return self.units - sum(win.units for win in self.wins)

    @property
    def within_reach(self) -> int:
        """The units that Category 2 can get: only those whose move saves cash."""
        if self.value > 0 or self.price >= 0:
            return 0
        return self.unsold + sum(win.units for win in self.wins if win.price < 0)


class Shortfalls(Record):
    pools: Sequence[Auctioned]
    unpaid: dict[Code, Amount] = field(default_factory=dict)
    allocate_unsold: bool = True
    parameters: Parameters = Parameters()


class Allocated(Record):
    pool: Code
    category_1: dict[Code, Count]
    category_2: dict[Code, Count]
    kept: list[Count]
    """What is left of each win."""
    tear_up: Count


class Allocation(Record):
    pools: list[Allocated]
    set_off: dict[Code, Amount]
    still_unpaid: dict[Code, Amount]


def allocate(given: Shortfalls) -> Allocation:
    for index, pool in enumerate(given.pools):
        check_wins(pool.wins, pool.units, f"pools[{index}].wins")
        if any(pool.pool == earlier.pool for earlier in given.pools[:index]):
            raise bad_input(f"pools[{index}].pool", f"Two pools are named {pool.pool!r}.")

    owing = dict(given.unpaid)
    queue = sorted(owing, key=lambda member: (-owing[member], member))
    results = []
    for pool in given.pools:
        category_2, supply = {}, pool.within_reach
        for member in queue:
            if supply and owing[member]:
                category_2[member] = units = min(supply, -(owing[member] // pool.price))
                owing[member] = max(owing[member] + units * pool.price, 0)
                supply -= units
        results.append(_place(pool, category_2, given.allocate_unsold))
    return Allocation(results, {m: given.unpaid[m] - owing[m] for m in owing}, owing)


def _place(pool: Auctioned, category_2: dict[str, int], allocate_unsold: bool) -> Allocated:
    given = sum(category_2.values())
    unsold = max(pool.unsold - given, 0)
    category_1 = {}
    if allocate_unsold and pool.value <= 0:
        has = totals([*((win.member, win.units) for win in pool.wins), *category_2.items()])
        short = {member: max(units - has[member], 0) for member, units in pool.expected.items()}
        category_1 = pro_rata(min(unsold, sum(short.values())), short)
    kept = _kept(pool.wins, pool.units - given)
    return Allocated(pool.pool, category_1, category_2, kept, unsold - sum(category_1.values()))


def _kept(wins: Sequence[Win], units: int) -> list[int]:
    """FF 2.5.2.4 vi c. Taking back the worst prices first is an auction for what remains."""
    bids = [Bid(win.bidder or win.member, win.units, win.price) for win in wins]
    return fill(bids, units=units, reserve=min((bid.price for bid in bids), default=0))[1]


ALLOCATE = Rule("allocate", Shortfalls, Allocation, allocate)
