"""The rules for when the auction and the fund are not enough."""

from datetime import date

from hypothesis import given
from hypothesis import strategies as st

from ccilportal.rulebook.allocate import Auctioned, Shortfalls, allocate
from ccilportal.rulebook.assess import Gap, assess
from ccilportal.rulebook.juniorise import Win
from ccilportal.rulebook.recover import Borne, Recovered, recover
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.tearup import Holding, Priced, Torn, tearup
from tests.cast import refused

DAY = date(2026, 6, 30)
members = st.sampled_from("ABCD")


def test_what_a_cap_holds_back_is_called_from_the_others():
    found = assess(Gap(60, {"A": 1, "B": 1, "C": 4}, caps={"C": 10}))
    assert (found.calls, found.uncovered) == ({"A": 25, "B": 25, "C": 10}, 0)


@st.composite
def pools(draw, name):
    wins = draw(
        st.lists(st.builds(Win, members, st.integers(1, 9), st.integers(-9, 2)), max_size=5)
    )
    units = sum(win.units for win in wins) + draw(st.integers(0, 9))
    value, price = draw(st.integers(-2, 1)), draw(st.integers(-9, 1))
    return Auctioned(
        name, units, value, price, draw(st.dictionaries(members, st.integers(0, 12))), wins
    )


@given(pools("near"), pools("far"), st.dictionaries(members, st.integers(0, 150)), st.booleans())
def test_an_allocation_gives_every_unit_one_place(near, far, unpaid, allocate_unsold):
    found = allocate(Shortfalls([near, far], unpaid, allocate_unsold))
    results = list(zip([near, far], found.pools, strict=True))
    for pool, result in results:
        allocated = sum(result.category_1.values()) + sum(result.category_2.values())
        assert allocated + sum(result.kept) + result.tear_up == pool.units
        assert not (pool.value > 0 and allocated)
        for win, kept in zip(pool.wins, result.kept, strict=True):
            assert kept == win.units or win.price < 0
        has = totals([*((w.member, w.units) for w in pool.wins), *result.category_2.items()])
        assert all(has[m] + n <= pool.expected[m] for m, n in result.category_1.items() if n)
    for member, amount in unpaid.items():
        worth = sum(-pool.price * result.category_2.get(member, 0) for pool, result in results)
        assert found.set_off[member] == min(amount, worth) == amount - found.still_unpaid[member]


def test_the_largest_unpaid_call_is_served_first_and_runs_on_into_the_next_pool():
    near, far = (Auctioned(name, 3, -1, -10, {}, []) for name in ("near", "far"))
    found = allocate(Shortfalls([near, far], {"A": 25, "B": 35}))
    assert [pool.category_2 for pool in found.pools] == [{"B": 3}, {"B": 1, "A": 2}]
    assert found.still_unpaid == {"A": 5, "B": 0}


shorts = st.lists(st.builds(Holding, members, st.just(DAY), st.integers(-500, -1)), min_size=1)


@given(shorts, st.integers(-(10**6), 0), st.integers(0, 10**5))
def test_a_tear_up_ends_the_same_dollars_and_rupees_on_both_sides(holders, inr, resources):
    position = Priced(DAY, -sum(holder.usd for holder in holders) // 2 + 1, inr, 85_1234)
    found = tearup(Torn([position], holders, resources))
    due, pay_in = sum(found.due.values()), sum(found.pay_in.values())
    assert sum(row.usd for row in found.terminated) == position.usd
    assert sum(row.inr for row in found.terminated) == inr
    assert due - pay_in == -position.value
    assert sum(found.paid.values()) == min(due, resources + pay_in)


def test_too_few_opposite_positions_names_the_date():
    holders = [Holding("A", DAY, -12), Holding("A", DAY, 3)]
    with refused("too_few_opposite") as caught:
        tearup(Torn([Priced(DAY, 10, 0, 85_0000)], holders, 0))
    assert "2026-06-30" in caught.value.message


def test_rupees_with_no_dollars_fall_to_the_clearing_house():
    found = tearup(Torn([Priced(DAY, 0, -700, 85_0000)], [], 0))
    assert (found.terminated, found.house_cost) == ([], 700)


def test_a_recovery_repays_the_last_layer_first():
    layers = [Borne("first", {"H": 10}), Borne("last", {"A": 6, "B": 2})]
    assert [x.repaid for x in recover(Recovered(4, layers)).layers] == [{"H": 0}, {"A": 3, "B": 1}]
    assert recover(Recovered(25, layers)).estate == 7
