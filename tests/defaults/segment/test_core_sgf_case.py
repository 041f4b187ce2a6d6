import json

from django.core.files.uploadedfile import SimpleUploadedFile

from auctions.reports.tickets import if_all_win
from auctions.services.prefunding import RecordPrefunding
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.funds.queries.trial import by_party, trial
from ccilportal.funds.services.funding import SetRemaining, load_margins
from ccilportal.funds.services.layers import SetLayers
from ccilportal.funds.terms import SGF_ORDER
from ccilportal.members.services.parameters import SetParameter
from ccilportal.proof.signing import Signed
from ccilportal.proof.verify import verify
from ccilportal.rulebook.records import load
from defaults.cases.casefile import case_file
from defaults.cases.closing import CloseCase
from defaults.losses.calls import CallGap
from defaults.losses.contingent_layers.haircut import EnterPayouts
from defaults.losses.contingent_layers.insurance import SettleClaim
from defaults.losses.contingent_layers.other_segments import BringSurplus, RecordApproval
from defaults.losses.corrections import RecordCost
from defaults.losses.recoveries import RecordRecovery
from defaults.segment.reports import progress
from defaults.segment.steps.declaration import Withdraw
from defaults.segment.steps.liquidation import EnterLoss
from defaults.segment.steps.lots import AuctionLots, LotTerms
from defaults.segment.steps.settlement import ShareLoss
from tests.cast import browser_of, lakh, refused
from tests.defaults.checks import in_lakh, ordered
from tests.funds.house import lakhs, used


def assert_ends_square(house, play):
    play.pay()
    assert house.balance(f"settlement/{play.matter.pk}") == 0
    play.do(CloseCase())
    assert verify(load(Signed, json.loads(case_file(play.case))))


def down_to_the_haircut(house):
    """165 is prefunded. With 5 of surplus, 30 approved and 39 called, 11 of the 250 is left."""
    play = house.default(loss=250)
    play.do(BringSurplus({"contribution/FF/X": lakh(5)}))
    play.do(RecordApproval("Letter 1", {"layer/DER/EXCHANGE": lakh(30)}))
    assert "call first" in EnterPayouts.obstacle(play.facts)
    play.do(CallGap(house.later(hours=2)))
    play.pay()
    assert "pay-outs due" in ShareLoss.obstacle(play.facts)
    play.do(EnterPayouts(lakhs(A=30, B=80, C=0)))
    plan = ShareLoss(house.later(days=1)).plan(play.facts)
    [borne] = [b for b in plan if getattr(b, "title", "") == "What the survivors bear"]
    assert borne.rows[1] == ("Bank B", lakh(41), lakh(20), lakh(13), lakh(8))
    return play.finalise()


def test_a_loss_runs_down_every_row_and_recoveries_flow_back(house):
    play = down_to_the_haircut(house)
    assert list(used(play).values()) == [15, 5, 5, 5, 2, 25, 100, 3, 10, 30, 39, 11]
    assert ordered(play, "call") == {"A": 13, "B": 13, "C": 13}  # 10% of rows 4.1 to 4.4.
    assert ordered(play, "funds") == {}  # The haircut is kept, and so not asked for.
    assert house.balance("layer/DER/EXCHANGE") == lakh(20)
    statement = browser_of(house.bidders["B"]).get(play.case.statement_url).content.decode()
    assert "8 Haircut to pay-outs" in statement
    assert "₹8,00,000.00 was kept from your pay-outs" in statement
    assert "Bank A" not in statement
    outcome = browser_of(house.officer).get(house.book.url("outcome", 1)).content.decode()
    assert "contribution to DER" in outcome

    play.do(RecordRecovery(lakh(11 + 39 + 10), "Liquidator"))
    assert ordered(play, "funds") == {"A": -16, "B": -21, "C": -13}
    assert house.balance("layer/DER/EXCHANGE") == lakh(30)
    assert_ends_square(house, play)


def test_a_recovery_moves_no_loss_off_a_survivor_that_has_since_defaulted(house):
    play = house.default(loss=110).finalise()
    drawn = play.matter.transfers.filter(tag="appropriation").count()
    house.default("A")
    play.do(RecordRecovery(lakh(1), "Liquidator"))
    assert play.matter.transfers.filter(tag="appropriation").count() == drawn
    assert verify(load(Signed, json.loads(case_file(play.case))))


def test_a_revision_pays_only_the_change_in_the_haircut(house):
    play = down_to_the_haircut(house)
    play.do(RecordCost(lakh(11), "Legal"))
    assert ordered(play, "funds") == {"A": 3, "B": 8}
    assert_ends_square(house, play)


def test_after_a_haircut_the_fund_is_used_only_with_approval(house):
    down_to_the_haircut(house)
    second = house.default("Y", loss=1)
    assert "regulator" in ShareLoss.obstacle(second.facts)
    assert "regulator's approval" in progress(second.facts).next
    second.do(RecordApproval("Letter 2", {}))
    assert progress(second.facts).next == "Next: share out the loss"
    assert used(second.finalise()) == {"3 Corporation's resources": 1}


def test_a_dmc_is_convened_only_where_there_is_one(house):
    plays = house.default("X"), house.declare("Y")
    assert [p.matter.events.filter(verb="dmc.convened").count() for p in plays] == [0, 1]


def test_a_call_cites_its_row_and_the_ledger_says_who_paid_it(house):
    play = house.default(loss=170)
    play.do(CallGap(house.later(hours=2)))
    assert "SGF row 7" in CallGap.about
    assert "SGF row 7" in play.facts.calls[0].reason
    play.pay("A")
    assert play.matter.transfers.latest("pk").cause == "Payment from Bank A confirmed"


def test_there_is_one_capped_call_in_thirty_days(house):
    first = house.default(loss=170)
    first.do(CallGap(house.later(hours=2)))
    house.wait(days=29)
    assert "only one" in CallGap.obstacle(first.facts)
    second = house.default("Y", loss=500)
    assert "30 days from 14 May 2026" in CallGap.obstacle(second.facts)
    house.wait(days=1)
    assert "30 days" in CallGap.obstacle(second.facts)
    assert CallGap.obstacle(house.default("C", loss=500).facts) == ""


def test_the_cap_can_be_read_for_the_whole_segment(house):
    house.do(SetParameter("call_scope", "segment"))
    play = house.default(loss=177 + 50)
    play.do(CallGap(house.later(hours=2)))
    assert sum(call.amount for call in play.facts.calls) == lakh(13)


def test_row_6_cannot_take_what_another_case_counts_on(house):
    house.default("Y", "DER")
    play = house.default(loss=250)
    with refused("not_there"):
        play.do(RecordApproval("Letter", {"layer/DER/EXCHANGE": 1}))


def test_two_cases_leave_the_money_that_is_held_back(house):
    house.do(SetParameter("resources_held_back", "10000000"))
    house.do(SetRemaining(lakh(140)))
    first, second = house.default("X", "DER", 205), house.default("Y", "DER", 205)
    assert used(first.finalise())["5 Remaining resources"] == 30
    assert in_lakh([("left", second.facts.layer("remaining").size)]) == {"left": 10}


def test_a_trial_loss_is_what_the_case_then_does(house):
    house.insure()
    [draws] = trial(fund_state(house.fund("EQ")), [("X", lakh(110))])
    assert in_lakh(by_party(draws).items()) == {
        "X": 20,
        "insurer": 8,
        "HOUSE": 39.5,
        "exchange": 12.5,
        "A": 5,
        "B": 10,
        "C": 15,
    }
    play = house.default(loss=110).finalise()
    play.do(SettleClaim(lakh(8), False, "Paid"))
    assert used(play) == in_lakh((d.layer.name, d.used) for d in draws)


def test_a_withdrawal_gives_everything_back(house):
    play = house.default(loss=200)
    play.do(BringSurplus({"margin/FF/X": lakh(7)}))
    play.do(CallGap(house.later(hours=2)))
    play.pay("A")
    play.do(Withdraw("A mistake"))
    held = [house.balance(a) for a in ("margin/FF/X", "margin/EQ/X", "contribution/EQ/X")]
    assert held == [lakh(15), lakh(15), lakh(5)]
    assert list(ordered(play, "funds")) == ["A"]
    assert not play.matter.holds.exists()


def test_lots_are_auctioned_from_a_file_and_the_rest_is_closed_out(house):
    play, officer = house.default(), browser_of(house.officer)
    sent = SimpleUploadedFile("shares.csv", b"ISIN,quantity")
    officer.post(house.book.url("attach", 1), {"file": sent})
    file, bidder = play.case.attachments.get(), browser_of(house.bidders["A"])
    assert bidder.get(file.get_absolute_url()).status_code == 404

    house.do(RecordPrefunding("B", lakh(2)))
    play.do(AuctionLots([LotTerms("All", 10, lakh(-5), file.pk)], house.later(hours=1)))
    for url in (play.round.get_absolute_url(), house.book.url("auction-notice", play.round.pk)):
        page = bidder.get(url).content.decode()
        assert "shares.csv" in page
        assert "Withheld" not in page
        assert "Margin a unit" not in page
    assert bidder.get(file.get_absolute_url()).content == b"ISIN,quantity"
    play.bid("A", (5, -4), (2, -6))
    assert "Estimated margin" not in if_all_win(play.seat("A"), play.seat("A").standing).items
    play.bid("B", (2, 1))
    play.close()
    assert "close-out loss" in ShareLoss.obstacle(play.facts)
    assert officer.get(play.matter.step_url(AuctionLots.slug)).status_code == 200
    play.do(EnterLoss(lakh(99), "Three units"))

    with refused("wrong_units"):
        play.do(AuctionLots([LotTerms("All", 10, lakh(-7), file.pk)], house.later(hours=1)))
    play.do(AuctionLots([LotTerms("All", 3, lakh(-7), file.pk)], house.later(hours=1)))
    play.bid("C", (1, -6))
    play.close()
    assert "close-out loss" in ShareLoss.obstacle(play.facts)  # It was for three units.
    play.do(EnterLoss(lakh(13), "Two units"))
    play.finalise()
    assert sum(used(play).values()) == 20 - 2 + 6 + 13
    assert ordered(play, "funds") == {"A": -20, "C": -6}
    for page in ("case", "outcome", "minutes"):
        assert officer.get(house.book.url(page, 1)).status_code == 200
    assert_ends_square(house, play)


def test_the_same_layers_serve_a_forward_default(house):
    """X has 20 of its own, the survivors 60 and the insurer 8, against a loss of 110."""
    house.insure()
    house.do(SetLayers("FF", SGF_ORDER.layers))
    play = house.open_round(reserve=-12)
    play.bid("A", (10, -11))
    play.close()
    play.do(BringSurplus({"contribution/EQ/X": lakh(5)}))
    play.do(CallGap(house.later(hours=2)))
    play.pay()
    with refused("not_on_offer"):
        play.finalise()
    play.do(EnterPayouts(lakhs(A=0, B=10, C=0)))
    play.finalise()
    assert list(used(play).values()) == [15, 5, 5, 60, 18, 7]
    play.do(SettleClaim(lakh(8), False, "Paid"))
    assert list(used(play).values()) == [15, 5, 5, 8, 60, 17]
    assert_ends_square(house, play)


def test_margin_that_one_securities_fund_leaves_meets_the_others_loss_before_survivors(house):
    house.fill_securities()
    load_margins(by=house.officer, segment=house.fund("SEC").segment, amounts=lakhs(Y=10))
    first, second = house.default("Y", "SEC", 4), house.default("Y", "SEC-TPR", 8)
    first.finalise()
    share = ShareLoss(house.later(days=1))
    assert "still has ₹6,00,000.00" in share.advice(second.facts, house.officer)[0].text
    second.do(BringSurplus({f"estate/{first.matter.pk}/margin": lakh(6)}))
    assert not share.advice(second.facts, house.officer)
    assert used(second.finalise()) == {
        "Defaulter's surplus elsewhere": 6,
        "Survivors' contributions": 2,
    }
    assert_ends_square(house, first)
    assert_ends_square(house, second)
