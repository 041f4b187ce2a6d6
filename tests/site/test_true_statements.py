"""What a page says of readiness, funds and proposals is so."""

from django.test import Client

from auctions.services.rounds import CancelRound
from ccilportal.core.services.proposals import propose, vote
from ccilportal.files.document import Document, Table
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.funds.queries.trial import trial
from ccilportal.funds.reports.trial import exposure
from ccilportal.funds.services.funding import CreateSegment
from ccilportal.funds.services.layers import SetLayers
from ccilportal.funds.services.monthly import Publish
from ccilportal.funds.terms import LayerTerms
from ccilportal.members.models import ADMIN, BIDDER, VIEWER, Segment
from ccilportal.members.services.calendar import seed_holidays
from ccilportal.members.services.house import NameTheHouse
from ccilportal.members.services.invitations import invitation_path
from ccilportal.members.services.people import Invitee, InvitePeople, RemovePerson, SeatCommittee
from ccilportal.rulebook.records import load
from ccilportal.site.hold_ups import hold_ups
from defaults.forward.steps.announcement import AnnounceRound
from defaults.forward.steps.declaration import WithdrawDeclaration
from defaults.forward.steps.pooling import FixPools, PoolTerms
from defaults.forward.steps.reserves import SecondRound
from defaults.losses.calls import CallGap
from defaults.models.forward import Reserve
from tests.cast import MILLION, join_everyone, lakh, refused
from tests.defaults.checks import assert_verifies, sold_out
from tests.defaults.debts.desk import Desk
from tests.pages import Page


def held_up(cast):
    return " ".join(task.text for task in hold_ups(cast.admin))


def test_only_those_who_have_joined_count(cast):
    assert "two risk officers, and fewer have joined" in held_up(cast)
    join_everyone(cast)
    seed_holidays(cast.book)
    assert not held_up(cast)
    cast.role("invited", ADMIN)
    with refused("last_admins"):
        cast.do(RemovePerson(cast.second_admin.pk))


def test_a_used_tranche_an_empty_fund_and_drawn_credit_hold_a_default_up(cast):
    play = sold_out(cast, "-2.99")
    play.finalise()
    Desk(cast).shortage(Y=MILLION)
    cast.do(CreateSegment("EQ", "Equity", Segment.Kind.CASH))
    said = held_up(cast)
    assert "“Tranche 1” is 99% used" in said
    assert "Equity Core SGF: it holds no contributions" in said
    assert "The line of Lender has $1.00 mn of $1.00 mn drawn" in said


def test_an_officials_proposal_carries_when_the_quorum_takes_everyone(cast):
    cast.do(SeatCommittee("FF", [role.pk for role in cast.dmc[:2]], 2))
    play = cast.open_round()
    play.close()
    step = SecondRound({"All": Reserve(lakh(-8))}, cast.book.today())
    proposal = propose(by=cast.dmc[0], matter=play.matter, step=step)
    assert vote(by=cast.dmc[1], proposal=proposal, choice="approve").state == "done"
    play.do(WithdrawDeclaration("In error"))
    assert_verifies(play)


def test_the_disclosure_has_the_funds_own_layers_and_the_houses_name(house):
    layers = [LayerTerms("Members first", "pro_rata"), LayerTerms("Fines", "pot", "PENALTIES")]
    house.do(SetLayers("EQ", layers))
    house.do(NameTheHouse("Invented Clearing Ltd"))
    house.do(Publish(house.book.today()))
    document = load(Document, house.book.disclosures.get().document)
    usual, own = [block for block in document.blocks if isinstance(block, Table)]
    assert list(usual.columns)[2:] == ["DER"]
    assert [(row[0], row[2]) for row in own.rows] == [
        ("Members first", lakh(65)),
        ("Fines", lakh(2)),
    ]
    assert document.subtitle.startswith("Invented Clearing Ltd")


def test_a_capped_call_that_is_spent_is_not_counted(house):
    def callable_now():
        [draws] = trial(fund_state(house.fund("EQ")), [("", 0)])
        return next(drawn.available for drawn in draws if drawn.layer.call)

    house.default(loss=170).do(CallGap(house.later(hours=1)))
    house.wait(days=29)
    assert callable_now() == 0
    assert "spent until" in Page(house.admin, house.fund("EQ").get_absolute_url()).text
    house.wait(days=1)
    assert callable_now() > 0


def test_the_most_that_a_member_could_lose_has_no_figure_if_a_call_has_no_cap(cast):
    blocks = exposure(cast.member("A"))
    assert "There is no limit" in blocks[1].text
    assert blocks[-1].total[-1] == blocks[-1].rows[0][-1] == "No limit"


def test_a_rejected_proposal_stays_in_sight_until_other_terms_replace_it(cast):
    play = cast.declare()
    first = propose(by=cast.officer, matter=play.matter, step=FixPools([PoolTerms("All", 10)]))
    for official in cast.dmc[:2]:
        vote(by=official, proposal=first, choice="reject", comment="Try 20 units")
    assert "a second officer can overrule" in Page(cast.officer, play.matter.url).text
    form = Page.of(cast.officer, play.matter, "fix-pools", f"instead_of={first.pk}")
    assert "Try 20 units" in form.text
    second = propose(by=cast.officer, matter=play.matter, step=FixPools([PoolTerms("All", 20)]))
    assert second.get_absolute_url() in Page(cast.officer, first.get_absolute_url()).html
    assert "can overrule" not in Page(cast.officer, play.matter.url).text


def test_a_cancelled_round_does_not_take_a_number(cast):
    play = cast.open_round()
    play.do(CancelRound("A fault"))
    play.do(AnnounceRound(cast.later(minutes=30)))
    assert play.round.number == 1
    play.bid("A", (10, -6))
    play.close()
    play.finalise()
    assert_verifies(play)


def test_a_name_and_a_phone_are_corrected_by_either_step(cast):
    page = Page.of(cast.admin, cast.book.matter, "correct-person")
    proposal = page.send(role=cast.viewer.pk, phone="022 1").confirm()
    vote(by=cast.second_admin, proposal=proposal, choice="approve")
    cast.do(InvitePeople([Invitee(cast.viewer.person.email, "Right Name", VIEWER, "A")]))
    cast.viewer.person.refresh_from_db()
    assert (cast.viewer.person.name, cast.viewer.person.phone) == ("Right Name", "022 1")


def test_an_unused_invitation_to_the_wrong_bank_is_sent_again_to_the_right_one(cast):
    wrong = cast.role("new", BIDDER, "A")
    old_link = invitation_path(wrong.person)
    cast.declare()
    assert wrong.person.messages.exists()
    cast.do(InvitePeople([Invitee(wrong.person.email, "New", BIDDER, "B")]))
    wrong.refresh_from_db()
    assert (wrong.member.code, wrong.active, wrong.person.messages.count()) == ("B", True, 0)
    assert Client().get(old_link).status_code == 404
