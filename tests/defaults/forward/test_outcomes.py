"""Each outcome of FF 2.5.2.4 vi and 2.5.2.5 v, with its figures worked out by hand.

The ten units are worth -6 lakh each, and A, B and C are expected to win 5, 3 and 2. The layers
hold 100 lakh: X's own 20, tranche 1's 10, the survivors' 10 + 20 + 30, and tranche 2's 10.
"""

from dataclasses import replace

from ccilportal.site.todo import to_do
from defaults.forward.steps.allocation import Allocate
from defaults.forward.steps.tearup import TearUpMember, TearUpUnits
from defaults.losses.calls import CallGap
from defaults.losses.recoveries import RecordRecovery
from tests.cast import DEALS, browser_of, lakh, refused
from tests.defaults.checks import (
    assert_matched_and_paid,
    dollars_held,
    left_in_fund,
    ordered,
    units,
)


def allocate(cast, play, price):
    play.do(Allocate({"All": lakh(price)}, cast.later(hours=1)))


def call(cast, play, *paying):
    play.do(CallGap(cast.later(hours=1)))
    play.pay(*paying, kind="call")
    cast.wait(hours=1)


def second_round(play, reserve, **bids):
    play.close()
    play.announce(second=True, All=lakh(reserve))
    for code, bid in bids.items():
        play.bid(code, bid)
    play.close()


def test_first_round_sells_out_within_the_resources(cast):  # 2.5.2.4 vi b
    play = cast.open_round(margin=lakh(1))
    play.bid("A", (6, -6))
    play.bid("B", (3, -7))
    play.bid("C", (1, -8))
    play.close()
    play.finalise()
    # 36 + 21 + 8 = 65. After 20 and 10, the most junior, C, gives its 30, and B gives 5.
    assert ordered(play, "funds") == {"A": -36, "B": -21, "C": -8}
    assert left_in_fund(cast) == {"A": 10, "B": 15, 2: 10}
    assert dollars_held(cast) == {"A": 800, "B": -100, "C": -700}
    # A's pay-out first fills its margin of 6.
    assert play.matter.obligations.get(kind="funds", member__code="A").outstanding == lakh(30)
    assert cast.balance("margin/FF/A") == lakh(56)
    assert_matched_and_paid(cast, play)


def test_units_unsold_in_the_first_round_are_allocated(cast):  # 2.5.2.4 vi a
    play = cast.open_round()
    play.bid("A", (2, -6))
    play.bid("B", (4, -6))
    play.close()
    with refused("not_on_offer"):
        play.finalise()
    allocate(cast, play, -7)
    # Four units for shortfalls of 3 and 2 are 2.4 and 1.6.
    assert units(play) == {
        ("A", "won"): 2,
        ("B", "won"): 4,
        ("A", "category_1"): 2,
        ("C", "category_1"): 2,
    }
    play.finalise()
    # 36 + 28 = 64. C won nothing and gives its 30; A, also short, gives 4.
    assert left_in_fund(cast) == {"A": 6, "B": 20, 2: 10}
    assert_matched_and_paid(cast, play)


def test_unsold_units_of_a_pool_in_gain_are_torn_up_and_never_allocated(cast):  # 2.5.2.4 vi a
    cast.load_trades([replace(deal, rate=84_0000) for deal in DEALS])
    play = cast.open_round(reserve=2)
    play.close()
    with refused("not_on_offer"):
        allocate(cast, play, 3)
    play.do(TearUpUnits(curve=play.facts.curve.pk))
    play.finalise()
    # Each sold $1m at 84, a rupee under the fair price. The 30 and X's own 20 are its estate's.
    assert ordered(play, "funds") == {"A": 10, "B": 10, "C": 10}
    assert cast.balance(f"estate/{play.matter.pk}/surplus") == lakh(30)
    assert dollars_held(cast) == {}
    assert_matched_and_paid(cast, play)


def dear_round(cast, **pool):
    """It sells out for 44 + 48 + 26 = 118 lakh, which is 18 more than the layers hold."""
    play = cast.open_round(reserve=-15, **pool)
    play.bid("A", (4, -11))
    play.bid("B", (4, -12))
    play.bid("C", (2, -13))
    play.close()
    return play


def test_first_round_sells_out_beyond_the_resources_and_the_calls_are_paid(cast):  # 2.5.2.4 vi c
    play = dear_round(cast)
    with refused("not_on_offer"):
        play.finalise()
    call(cast, play, "A", "B", "C")
    assert ordered(play, "call") == {"A": 3, "B": 6, "C": 9}
    play.finalise()
    assert ordered(play, "funds") == {"A": -44, "B": -48, "C": -26}
    assert left_in_fund(cast) == {}
    assert_matched_and_paid(cast, play)


def test_an_unpaid_call_takes_units_from_the_worst_priced_winner(cast):  # 2.5.2.4 vi c
    play = dear_round(cast)
    call(cast, play, "A", "C")
    step = Allocate({"All": lakh(-10)}, cast.later(hours=1))
    [foreseen] = step.advice(play.facts, cast.dmc[0])
    assert foreseen.layers["Assessment calls"] == (lakh(15), lakh(18))  # With B's 6 set off.
    play.do(step)
    assert step.advice(play.facts, cast.dmc[0]) == [foreseen]  # A second would not count it twice.
    assert units(play) == {
        ("A", "won"): 4,
        ("B", "won"): 4,
        ("C", "won"): 1,
        ("B", "category_2"): 1,
    }
    assert (
        "an allocation has changed your units"
        in cast.bidders["C"].person.messages.latest("pk").text
    )
    play.finalise()
    # The loss is now 115, so 3 of the 18 called come back: 0.5, 1 and 1.5. B's 6 is set off.
    assert ordered(play, "funds") == {"A": -44.5, "B": -48 - 10 + 6 - 1, "C": -14.5}
    assert_matched_and_paid(cast, play)


def test_a_member_that_fails_the_margin_call_is_torn_up(cast):  # 2.5.2.4 vi c
    play = dear_round(cast, margin=lakh(2))
    call(cast, play, "A", "C")
    allocate(cast, play, -10)
    assert ordered(play, "margin") == {"B": 2}
    with refused("not_on_offer"):
        play.finalise()
    cast.wait(hours=1)
    step = TearUpMember("B", curve=play.facts.curve.pk)
    assert step.plan(play.facts)[0].items["At settlement"] == "it pays ₹10,00,000.00"
    statement = browser_of(cast.bidders["B"]).get(play.case.statement_url)
    assert "Pay ₹2,00,000.00 by" in statement.text
    assert to_do(cast.officer)[0].text == "1 payment overdue from members"
    play.do(step)
    assert "Failing members" in browser_of(cast.officer).get(play.matter.url).text
    play.finalise()
    # With its five units B is flat for June, and long $0.5m at 87 for September: a loss of 10,
    # which it owes C, the only one short on that date.
    assert dollars_held(cast) == {"A": 200, "C": -200}
    assert ordered(play, "funds") == {"A": -44.5, "B": -53 + 10, "C": -14.5 - 10}
    assert_matched_and_paid(cast, play)


def test_second_round_sells_the_rest_within_the_resources(cast):  # 2.5.2.5 v a, first case
    play = cast.open_round()
    play.bid("A", (5, -6))
    play.bid("B", (3, -10))
    second_round(play, -11, B=(2, -10), C=(3, -9))
    with refused("not_on_offer"):
        play.announce(second=True, All=lakh(-12))
    play.finalise()
    # 30 + 20 + 27 = 77. Of the 47 for survivors B, one short, gives 20, A gives 10, and C 17.
    assert left_in_fund(cast) == {"C": 13, 2: 10}
    assert_matched_and_paid(cast, play)


def test_second_round_sells_the_rest_beyond_the_resources(cast):  # 2.5.2.5 v a, second case
    play = cast.open_round()
    play.bid("A", (5, -8))
    second_round(play, -20, B=(3, -16), C=(2, -18))
    call(cast, play, "A", "B")  # 40 + 48 + 36 = 124, so 4, 8 and 12 are called.
    allocate(cast, play, -6)
    assert units(play) == {("A", "won"): 5, ("B", "won"): 3, ("C", "category_2"): 2}
    play.finalise()
    # The loss is now 100, and every call comes back. C's units pay its 12, which is returned.
    assert ordered(play, "funds") == {"A": -44, "B": -56, "C": -12}
    assert_matched_and_paid(cast, play)


def test_units_unsold_after_two_rounds_are_allocated_within_the_resources(cast):  # 2.5.2.5 v b
    play = cast.open_round()
    play.bid("A", (5, -6))
    second_round(play, -9, B=(1, -8))
    allocate(cast, play, -8)
    assert units(play) == {
        ("A", "won"): 5,
        ("B", "won"): 1,
        ("B", "category_1"): 2,
        ("C", "category_1"): 2,
    }
    play.finalise()
    assert left_in_fund(cast) == {"A": 10, "B": 10, 2: 10}  # 70: C gives 30, and B 10.
    assert_matched_and_paid(cast, play)


def test_category_1_gives_units_back_before_any_winner_does(cast):  # 2.5.2.5 v b, second case
    play = cast.open_round()
    play.bid("A", (5, -8))
    second_round(play, -9)
    allocate(cast, play, -18)  # 40 + 90 = 130, so 5, 10 and 15 are called.
    call(cast, play, "B", "C")
    allocate(cast, play, -18)
    assert units(play) == {
        ("A", "won"): 5,
        ("A", "category_2"): 1,
        ("B", "category_1"): 2,
        ("C", "category_1"): 2,
    }
    play.finalise()
    assert ordered(play, "funds") == {"A": -40 - 18 + 5, "B": -36, "C": -36}
    assert_matched_and_paid(cast, play)


def test_a_tear_up_is_paid_short_when_calls_fail_and_is_repaid_first(cast):  # 2.5.4 and 2.7
    cast.load_curve(83_0000)
    play = cast.open_round()
    play.close()
    play.do(TearUpUnits(curve=play.facts.curve.pk))  # Each is due 40, and the layers hold 100.
    call(cast, play, "nobody")
    play.finalise()
    paid = ordered(play, "funds")
    assert paid == {"A": -33.3333334, "B": -33.3333333, "C": -33.3333333}
    assert_matched_and_paid(cast, play)

    play.do(RecordRecovery(lakh(26), "First"))
    assert ordered(play, "funds") == {"A": -40, "B": -40, "C": -40}
    assert left_in_fund(cast) == {2: 6}
    play.do(RecordRecovery(lakh(34), "Second"))
    assert left_in_fund(cast) == {"A": 5, "B": 10, "C": 15, 2: 10}
    play.do(RecordRecovery(lakh(47), "Third"))
    assert left_in_fund(cast) == {"A": 10, "B": 20, "C": 30, 1: 10, 2: 10}
    assert cast.balance(f"estate/{play.matter.pk}/surplus") == lakh(7)
    assert_matched_and_paid(cast, play)


def test_a_second_tear_up_of_a_member_cannot_undo_the_first(cast):  # 2.5.4
    play = dear_round(cast, margin=lakh(2))
    call(cast, play, "A", "C")
    allocate(cast, play, -10)
    cast.wait(hours=1)
    play.do(TearUpMember("B", 60, curve=play.facts.curve.pk))
    with refused("less_than_agreed"):
        play.do(TearUpMember("B", 40, curve=play.facts.curve.pk))
    play.do(TearUpMember("B", 80, curve=play.facts.curve.pk))
    assert [each.percent for each in play.facts.tear_ups.values()] == [80]


def test_an_unpaid_call_can_be_taken_from_the_members_margin(cast):  # 2.5.5
    play = dear_round(cast)
    call(cast, play, "A", "B")
    play.do(TearUpMember("C", 50, curve=play.facts.curve.pk))
    assert cast.balance("margin/FF/C") == lakh(50 - 9)
    assert play.facts.gap == 0
    play.finalise()
    assert dollars_held(cast)["C"] == -200
    assert_matched_and_paid(cast, play)
