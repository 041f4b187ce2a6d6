"""A party that can give less than its contribution keeps its weight (FF 2.6)."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from ccilportal.rulebook.layers import Juniorised, ProRata
from ccilportal.rulebook.waterfall import Loss, waterfall
from tests.cast import refused


def borne(layer, **losses):
    return waterfall(Loss(losses, [layer])).layers[0].by_member


def test_what_a_cap_holds_back_falls_on_the_others():
    for kind in (ProRata, Juniorised):
        layer = kind("Survivors", {"B": 20, "C": 30}, caps={"C": 15})
        assert borne(layer, All=25) == {"B": 10, "C": 15}
        assert borne(layer, All=28) == {"B": 13, "C": 15}
        assert borne(layer, All=20) == {"B": 8, "C": 12}
        assert waterfall(Loss({"All": 40}, [layer])).uncovered == 5


def test_a_cap_is_on_all_pools_together():
    ranks = {"Near": {"B": 1, "C": 2}, "Far": {"B": 2, "C": 1}}
    layer = Juniorised("Survivors", {"B": 400, "C": 400}, ranks, caps={"C": 100})
    assert borne(layer, Near=100, Far=100) == {"B": 100, "C": 100}
    assert borne(layer, Near=250, Far=250) == {"B": 400, "C": 100}


def test_a_cap_on_a_stranger_is_refused():
    with refused("bad_input"):
        borne(ProRata("Survivors", {"B": 20}, caps={"Z": 1}), All=1)


amounts = st.fixed_dictionaries(dict.fromkeys("ABCD", st.integers(0, 1000)))
ranks = st.fixed_dictionaries(dict.fromkeys("ABCD", st.integers(1, 3)))
pools = ["P", "Q", "R"]


@given(
    amounts,
    st.dictionaries(st.sampled_from("ABCD"), st.integers(0, 600), min_size=1),
    st.fixed_dictionaries(dict.fromkeys(pools, ranks)),
    st.fixed_dictionaries(dict.fromkeys(pools, st.integers(0, 900))),
)
def test_caps_hold_and_every_paisa_is_borne(held, caps, ranks, losses):
    layer = Juniorised("Survivors", held, ranks, caps=caps)
    [use] = waterfall(Loss(losses, [layer])).layers
    assert use.used == sum(use.by_member.values()) == min(sum(losses.values()), layer.available())
    assert all(0 <= use.by_member[member] <= limit for member, limit in layer.limits().items())

    free = borne(replace(layer, caps={}), **losses)
    roomy = borne(replace(layer, caps={member: free[member] + 1 for member in caps}), **losses)
    assert all(abs(roomy[member] - free[member]) <= 1 for member in held)
