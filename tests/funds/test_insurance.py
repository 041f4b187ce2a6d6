from ccilportal.funds.models import Claim
from ccilportal.funds.services.insurance import ChangeLimits
from defaults.cases.closing import CloseCase
from defaults.losses.contingent_layers.insurance import SettleClaim
from defaults.losses.corrections import RecordCost
from defaults.losses.recoveries import RecordRecovery
from tests.cast import lakh, refused
from tests.funds.house import used


def claims():
    return [(claim.amount // lakh(1), claim.state) for claim in Claim.objects.all()]


def test_later_layers_advance_a_claim_until_it_is_paid(house):
    house.insure()
    play = house.default(loss=40).finalise()
    assert claims() == [(8, "Filed")]
    assert house.balance("layer/EQ/CORPORATION") == lakh(27)
    assert "insurer" in CloseCase.obstacle(play.facts)
    play.do(SettleClaim(lakh(3), False, "First"))
    assert claims() == [(8, "Part paid")]
    with refused("overpaid"):
        play.do(SettleClaim(lakh(6), False, "Too much"))
    play.do(SettleClaim(lakh(5), False, "Second"))
    assert claims() == [(8, "Paid")]
    assert house.balance("layer/EQ/CORPORATION") == lakh(35)
    assert [used(play, n).get("2 Insurance") for n in range(3)] == [None, 3, 8]

    play.do(RecordRecovery(lakh(25), "Liquidator"))
    assert house.balance("outside/insurer") == 0
    assert house.balance(f"estate/{play.matter.pk}/surplus") == lakh(5)


def test_defaults_in_any_segments_share_the_year_until_it_is_renewed(house):
    house.insure()
    house.insure(code="NEXT", year=2027)
    house.default(loss=40).finalise()
    house.default("Y", "DER", 40).finalise()
    house.wait(days=365)
    house.default("C", "DER", 40).finalise()
    assert [amount for amount, _ in claims()] == [8, 4, 8]


def test_one_members_cases_share_its_limit_and_a_rejection_frees_it(house):
    house.insure()
    first, second = house.default(loss=25).finalise(), house.default("X", "DER", 40)
    assert second.facts.insured_for == lakh(3)
    first.do(SettleClaim(0, True, "Rejected"))
    second.finalise()
    assert claims() == [(5, "Rejected"), (8, "Filed")]


def test_a_claim_follows_a_revision(house):
    house.insure()
    play = house.default(loss=22).finalise()
    play.do(RecordCost(lakh(3), "Legal"))
    assert claims() == [(5, "Filed")]
    play.do(RecordCost(lakh(-9), "Refund"))
    assert claims() == [(0, "Withdrawn")]


def test_a_lower_limit_binds_only_cases_declared_after_it(house):
    house.insure()
    under_way = house.default(loss=40)
    house.do(ChangeLimits("P", ["EQ", "DER"], lakh(2), lakh(12)))
    under_way.finalise()
    house.default("Y", "DER", 40).finalise()
    assert [amount for amount, _ in claims()] == [8, 2]


def test_two_policies_cannot_cover_a_segment_at_once(house):
    house.insure()
    with refused("covered_twice"):
        house.insure(code="Q")
    house.do(ChangeLimits("P", [], 0, 0, effective=house.book.policies.get().starts))
    house.insure(code="Q")
