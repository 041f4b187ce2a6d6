from ccilportal.funds.services.funding import CreateSegment, SetPots
from ccilportal.funds.services.layers import SetLayers
from ccilportal.funds.services.monthly import CallReplenishment
from ccilportal.funds.terms import CCIL_ORDER
from ccilportal.members.models import ADMIN, OFFICER, Segment
from ccilportal.members.services.calendar import seed_holidays
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.site.hold_ups import hold_ups
from ccilportal.site.todo import to_do
from defaults.forward.steps.declaration import Declare
from tests.cast import browser_of, join_everyone


def test_missing_margins_and_tranches_are_hold_ups_for_whoever_can_mend_them(cast):
    join_everyone(cast)
    seed_holidays(cast.book)
    assert hold_ups(cast.admin) == []
    cast.load_margins(X=0, A=0, B=0, C=0)
    cast.do(SetPots("FF", {"TRANCHE-1": 0, "TRANCHE-2": 0}))
    margins, tranches = hold_ups(cast.admin)
    assert "tranches" in tranches.text
    assert (tranches.url, margins.url) == (cast.book.url("fund", "FF"), "")
    margins, tranches = hold_ups(cast.officer)
    assert not tranches.url
    assert margins.url.endswith("kind=margins&segment=FF")

    cast.do(SetLayers("FF", [layer for layer in CCIL_ORDER.layers if not layer.pot]))
    assert hold_ups(cast.officer) == [margins]


def test_a_settlement_segment_is_held_up_by_its_members_and_trades_alone(cast):
    join_everyone(cast)
    seed_holidays(cast.book)
    cast.do(CreateSegment("FX", "Spot", Segment.Kind.SETTLEMENT))
    assert [task.text for task in hold_ups(cast.admin)] == ["Spot: it has no members."]
    cast.do(SaveMembers([MemberTerms("A", "Bank A", ["FF", "FX"])]))
    [trades] = hold_ups(cast.officer)
    assert trades.url.endswith("kind=trades&segment=FX")


def test_only_its_bad_year_and_its_shortage_hold_a_default_up_in_the_demo(demo_book):
    for kind in (ADMIN, OFFICER):
        securities, repo, credit = hold_ups(demo_book.roles.filter(kind=kind).first())
        assert "Securities default fund: the clearing house's tranches hold no" in securities.text
        assert "Tri-party repo default fund: the clearing house's tranches hold no" in repo.text
        assert "$40.00 mn of $40.00 mn drawn" in credit.text


def test_an_admin_is_told_to_replenish_a_used_fund_until_the_call_is_made(cast):
    play = cast.open_round()
    play.bid("A", (10, -6))
    play.close()
    assert to_do(cast.admin) == []
    play.finalise()
    [task] = to_do(cast.admin)
    assert "₹30,00,000.00" in task.text
    assert browser_of(cast.admin).get(task.url).status_code == 200
    cast.do(CallReplenishment("FF", cast.later(days=1)))
    assert to_do(cast.admin) == []


def test_an_undertaking_has_no_deadline(cast):
    cast.do(Declare("FF", "X", "It missed a margin call."))
    assert [(task.button, task.due) for task in to_do(cast.dmc[0])] == [("Read and sign", None)]
