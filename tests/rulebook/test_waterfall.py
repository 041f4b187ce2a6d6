from dataclasses import replace
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from ccilportal.rulebook.layers import CappedCall, Fixed, Insurance, Juniorised, ProRata
from ccilportal.rulebook.waterfall import Loss, waterfall
from tests.cast import refused

MEMBERS = "ABCDE"
small = st.integers(0, 50)
amounts = small | st.integers(0, 10**13)
contributions = st.dictionaries(st.sampled_from(MEMBERS), amounts)


@st.composite
def losses(draw):
    pools = draw(
        st.dictionaries(st.sampled_from("wxyz"), amounts | st.integers(-50, 0), min_size=1)
    )
    ranked = [pool for pool in pools if draw(st.booleans())]
    ranks = {pool: {m: draw(st.integers(1, 3)) for m in MEMBERS} for pool in ranked}
    cap, scope = draw(st.none() | amounts), draw(st.sampled_from(["member", "segment"]))
    layers = [
        Fixed("fixed", draw(small)),
        Insurance("insurance", *(draw(small) for _ in range(4))),
        ProRata("pro rata", draw(contributions)),
        Juniorised("juniorised", draw(contributions), ranks),
        CappedCall("call", draw(contributions), Fraction(3, 2), cap, scope),
    ]
    return Loss(pools, draw(st.permutations(layers)), draw(small))


@given(losses())
def test_paise_are_conserved_and_nobody_pays_more_than_it_put_in(loss):
    found = waterfall(loss)
    assert found.loss - found.gain == sum(loss.losses.values()) + loss.costs
    left = found.loss
    assert left == sum(found.pools.values())
    for layer, use in zip(loss.layers, found.layers, strict=True):
        assert use.used == min(left, use.available) == sum(use.by_pool.values())
        left -= use.used
        if use.by_member:
            most = layer.limits() if isinstance(layer, CappedCall) else layer.contributions
            assert sum(use.by_member.values()) == use.used
            assert all(0 <= paid <= most[member] for member, paid in use.by_member.items())
        for pool, amount in use.by_pool.items() if use.by_member_and_pool else ():
            assert sum(row[pool] for row in use.by_member_and_pool.values()) == amount
    assert left == found.uncovered
    for pool, part in found.pools.items() if not left else ():
        assert sum(use.by_pool[pool] for use in found.layers) == part


@given(losses())
def test_each_juniorised_cell_is_its_exact_value_rounded_up_or_down(loss):
    losing = {pool: size for pool, size in loss.losses.items() if size > 0}
    index = [layer.name for layer in loss.layers].index("juniorised")
    held, use = loss.layers[index].contributions, waterfall(loss).layers[index]
    for pool, size in losing.items():
        part = Fraction(size, sum(losing.values()))
        rank = loss.layers[index].ranks.get(pool) or dict.fromkeys(MEMBERS, 1)
        for member, own in held.items():
            ahead = sum(n for m, n in held.items() if rank[m] > rank[member])
            level = sum(n for m, n in held.items() if rank[m] == rank[member])
            exact = own and part * own * min(Fraction(max(use.used - ahead, 0), level), 1)
            assert abs(use.by_member_and_pool[member][pool] - exact) < 1


@given(losses())
def test_row_order_changes_nothing(loss):
    def backwards(rows):
        return dict(reversed(rows.items()))

    layers = [
        replace(x, contributions=backwards(x.contributions)) if hasattr(x, "contributions") else x
        for x in loss.layers
    ]
    assert waterfall(Loss(backwards(loss.losses), layers, loss.costs)) == waterfall(loss)


def test_with_no_losing_pool_the_costs_form_one():
    found = waterfall(Loss({"a": -30}, [Fixed("own", 100)], costs=50))
    assert found.layers[0].by_pool == {"costs": 20}


def test_insurance_has_the_lower_of_what_is_left_of_its_two_limits():
    assert Insurance("i", 50, 50, paid_for_member=10, paid_this_year=35).available() == 15
    assert Insurance("i", 50, 90, paid_for_member=60).available() == 0


def test_a_cap_limits_each_member_or_the_whole_segment():
    call = CappedCall("call", {"A": 80, "B": 20}, Fraction(2), cap=100)
    assert call.share(call.available()) == {"A": 100, "B": 40}
    whole = replace(call, scope="segment")
    assert whole.share(whole.available()) == {"A": 80, "B": 20}


def test_ranks_that_leave_out_a_contributor_are_refused():
    with refused("bad_input") as caught:
        waterfall(Loss({"a": 5}, [Juniorised("m", {"A": 5, "B": 5}, {"a": {"A": 1}})]))
    assert str(caught.value) == "layers[0].ranks.a: These contributors have no rank: B."
