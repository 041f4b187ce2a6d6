"""What is foreseen is what happens when the step is then taken."""

from datetime import date

import pytest

from ccilportal.files.document import Table
from ccilportal.funds.services.funding import SetContributions
from ccilportal.market.services.snapshots import Deal
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.waterfall import WATERFALL
from defaults.forward.foresight.placement_options import side_by_side
from defaults.forward.foresight.pools import proposed_pools
from defaults.forward.foresight.reserves import thresholds
from defaults.forward.steps.allocation import Allocate, usual_prices
from defaults.forward.steps.constituents import DecideConstituent, Outcome
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SetReserves
from defaults.forward.steps.tearup import TearUpUnits
from defaults.models.forward import Reserve
from tests.cast import DEALS, JUNE, MILLION, browser_of, lakh

SURVIVORS = "Survivors' contributions"


def table(blocks, title):
    [found] = [b for b in blocks if isinstance(b, Table) and b.title == title]
    return {row[0]: dict(zip(found.columns, row, strict=True)) for row in found.rows}


def settled(play):
    play.pay()
    play.finalise()
    return play.case.reports.get().working.found(WATERFALL)


@pytest.fixture
def pooled(cast):
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 10)]))
    return play


@pytest.fixture
def thin(cast):
    """Four of ten units sell."""
    play = cast.open_round()
    play.bid("A", (4, -7))
    play.close()
    return play


def test_each_layer_is_first_touched_a_paisa_past_the_layers_before_it(pooled):
    assert thresholds(pooled.facts, {"All": lakh(-7)}, "All") == {
        "Defaulter's margin": -1,
        "Defaulter's contribution": lakh(-1.5) - 1,
        "Tranche 1": lakh(-2) - 1,
        SURVIVORS: lakh(-3) - 1,
        "Tranche 2": lakh(-9) - 1,
        "Assessment calls": lakh(-10) - 1,
    }


@pytest.mark.parametrize(("better", "used"), [(0, 10), (1, 0)])
def test_a_sale_at_the_foreseen_reserve_touches_the_layer_and_a_paisa_better_does_not(
    pooled, better, used
):
    price = thresholds(pooled.facts, {}, "All")["Tranche 2"] + better
    pooled.announce(All=price)
    pooled.bid("A", (10, f"{price}e-7"))
    pooled.close()
    assert {use.name: use.used for use in settled(pooled).layers}["Tranche 2"] == used


def test_the_foreseen_move_of_the_market_is_what_a_moved_curve_then_gives(cast, pooled):
    step = SetReserves({"All": Reserve(below=lakh(0.5))}, cast.book.today())
    title = "All: where each layer is first touched"
    before = step.advice(pooled.facts, cast.dmc[0])
    cast.load_curve(84_0000)
    after = step.advice(pooled.facts, cast.dmc[0])

    foreseen = table(before, "If the market moves")["Dollar down ₹1"]
    assert list(foreseen.values())[1:] == [lakh(95), "Tranche 2"]
    assert table(after, "If the market moves")["As it is"] == foreseen | {"Market": "As it is"}
    distance = table(before, title)["Assessment calls"]["From the MTM: dollar down ₹1"]
    assert distance == "₹1,00,000.01 below"
    assert table(after, title)["Assessment calls"]["From the MTM: as it is"] == distance


@pytest.mark.parametrize(
    ("way", "loss"), [("Second round", 82), ("Allocation", 64), ("Tear-up", 64)]
)
def test_each_way_costs_what_was_foreseen_layer_by_layer(cast, thin, way, loss):
    blocks = side_by_side(thin.facts, cast.officer)
    if way == "Second round":
        thin.announce(second=True, All=lakh(-9))
        thin.bid("A", (6, -9))
        thin.close()
    elif way == "Allocation":
        thin.do(Allocate(usual_prices(thin.facts), cast.later(hours=1)))
    else:
        thin.do(TearUpUnits(curve=thin.facts.curve.pk))
    found = settled(thin)

    foreseen = table(blocks, "Options for the unsold units")
    assert foreseen["Loss (+) or gain (−)"][way] == found.loss == lakh(loss)
    for use in found.layers[:-1]:
        assert foreseen[use.name][way] == use.used
    bearers = table(blocks, "What each member would bear")
    [borne] = [use.by_member for use in found.layers if use.name == SURVIVORS]
    if way != "Second round":  # It changes the ranks.
        assert {c: bearers[f"Bank {c}"][f"{way}: contribution used"] for c in "ABC"} == borne
    assert [bearers[f"Bank {c}"]["Units allocated"] for c in "ABC"] == [1, 3, 2]


def test_the_dmc_sees_the_ways_with_no_members_name(cast, thin):
    page = browser_of(cast.dmc[2]).get(thin.case.get_absolute_url()).content.decode()
    assert "Options for the unsold units" in page
    assert "What each member would bear" not in page


def test_proposed_pools_hold_every_trade_and_give_the_smallest_member_a_unit_it_can_bear(cast):
    cast.do(SaveMembers([MemberTerms("L", "Client L", ["FF"], clearer="X")]))
    cast.do(SetContributions("FF", {"A": lakh(2)}))
    far = Deal("T4", "X", "A", 2 * MILLION, 85_0000, date(2027, 5, 28))
    cast.load_trades([*DEALS, far, Deal("T5", "L", "B", MILLION, 85_0000, JUNE)])
    play = cast.declare()
    play.do(DecideConstituent("L", Outcome.LIQUIDATED))
    play.do(FixPools(proposed_pools(play.facts)))

    assert [pool.name for pool in play.facts.pools] == ["Near dates", "Far dates", "Client L"]
    for pool in play.facts.pools:
        assert min(pool.pool.expected.values()) >= 1
        assert 0 < pool.unit_margin <= lakh(0.2)


def test_the_form_is_filled_in_with_the_proposed_pools_when_asked(cast):
    play = cast.declare()
    url = play.matter.step_url("fix-pools")
    form = browser_of(cast.officer).get(f"{url}?proposed=1").context["form"]
    assert [form[f"{name}-0"].value() for name in ("name", "units")] == ["All dates", "120"]
    assert not browser_of(cast.officer).get(url).context["form"]["name-0"].value()


def typed(cast, play, code, *rows):
    data = {}
    for line, (units, price) in enumerate(rows):
        data |= {f"lot-{line}": play.round.offers.get().lot_id, f"units-{line}": units}
        data |= {f"price-{line}_0": "receive", f"price-{line}_1": price}
    url = cast.book.url("as-typed", play.round.pk)
    return browser_of(cast.bidders[code]).post(url, data).content.decode()


def test_a_ticket_is_summed_as_it_is_typed_and_half_typed_rows_wait(cast):
    play = cast.open_round(margin=lakh(1))
    panel = typed(cast, play, "A", (3, "7L"), (2, ""), ("x", "7L"))
    for fact in ("3 units, you receive ₹21,00,000.00", "₹3,00,000.00", "2 units short in All"):
        assert fact in panel
    assert "Met" in typed(cast, play, "A", (3, "7L"), (2, "8L"))
    assert not play.seat("A").latest


def test_what_a_member_is_told_as_it_types_owes_nothing_to_rivals_or_the_reserve(cast):
    play = cast.open_round()
    alone = typed(cast, play, "A", (5, "20L"))
    play.bid("B", (10, -6))
    assert typed(cast, play, "A", (5, "20L")) == alone
    assert "Met" in alone
