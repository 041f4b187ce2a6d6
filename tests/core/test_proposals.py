from uuid import uuid4

import pytest
from django.db import IntegrityError, transaction

from ccilportal.core.models import Event, Proposal
from ccilportal.core.services.books import move_clock
from ccilportal.core.services.proposals import propose, vote, withdraw
from ccilportal.funds.models import Transfer
from ccilportal.funds.services.funding import SetContributions
from defaults.cases.committee import recuse
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.cast import Cast, lakh, refused


def raise_contribution(cast, **options):
    step = SetContributions("FF", {"A": lakh(11)})
    return propose(by=cast.admin, matter=cast.book.matter, step=step, **options)


def pools(cast, play, units=10):
    return propose(by=cast.officer, matter=play.matter, step=FixPools([PoolTerms("All", units)]))


def approve(by, proposal):
    return vote(by=by, proposal=proposal, choice="approve").state


def test_nothing_happens_until_a_second_person_approves(cast):
    proposal = raise_contribution(cast)
    for outsider in (cast.admin, cast.officer):
        with refused("not_a_voter"):
            approve(outsider, proposal)
    assert cast.balance("contribution/FF/A") == lakh(10)
    approve(cast.second_admin, proposal)
    assert cast.balance("contribution/FF/A") == lakh(11)
    with refused("decided"):
        approve(cast.second_admin, proposal)


def test_a_role_cannot_take_another_roles_step(cast):
    with refused("not_allowed"):
        propose(by=cast.officer, matter=cast.book.matter, step=SetContributions("FF", {"A": 1}))


def test_a_resent_form_makes_one_proposal(cast):
    key = uuid4()
    assert raise_contribution(cast, key=key) == raise_contribution(cast, key=key)


def test_a_preview_that_is_out_of_date_is_refused(cast):
    with refused("plan_changed"):
        raise_contribution(cast, seen="another plan")


def test_a_plan_that_has_changed_since_it_was_proposed_is_not_carried_out(cast):
    proposal = raise_contribution(cast)
    cast.do(SetContributions("FF", {"A": lakh(3)}))
    assert approve(cast.second_admin, proposal) == "overtaken"
    assert cast.balance("contribution/FF/A") == lakh(3)


def test_a_withdrawn_proposal_cannot_be_approved(cast):
    proposal = raise_contribution(cast)
    withdraw(by=cast.admin, proposal=proposal)
    with refused("decided"):
        approve(cast.second_admin, proposal)


def test_the_dmc_needs_its_quorum_and_changed_terms_void_the_votes(cast):
    play = cast.declare()
    first = pools(cast, play)
    assert approve(cast.dmc[0], first) == approve(cast.dmc[0], first) == "open"
    second = pools(cast, play, units=20)
    assert Proposal.objects.get(pk=first.pk).state == "replaced"
    assert [approve(official, second) for official in cast.dmc[1:]] == ["open", "done"]
    assert play.facts.pools[0].units == 20


def test_the_vote_of_an_official_who_stood_aside_no_longer_counts(cast):
    play = cast.declare()
    proposal = pools(cast, play)
    approve(cast.dmc[0], proposal)
    recuse(by=cast.dmc[0], case=play.case, reason="A conflict")
    assert approve(cast.dmc[1], proposal) == "open"


def test_a_second_officer_can_overrule_the_dmc_with_a_reason(cast):
    proposal = pools(cast, cast.declare())
    for official in cast.dmc[:2]:
        proposal = vote(by=official, proposal=proposal, choice="reject", comment="Too few")
    assert proposal.state == "rejected"
    overrule = {"proposal": proposal, "choice": "overrule"}
    with refused("decided"):
        vote(by=cast.officer, comment="Mine", **overrule)
    with refused("reason_needed"):
        vote(by=cast.second_officer, **overrule)
    assert vote(by=cast.second_officer, comment="No time", **overrule).state == "done"


@pytest.mark.parametrize("model", [Event, Transfer])
def test_the_database_refuses_to_change_the_record(cast, model):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        model.objects.update(at=cast.later(days=1))
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
        model.objects.all()._raw_delete("default")


def test_a_live_books_clock_cannot_be_moved(db, clock):
    live = Cast(kind="live")
    with refused("live_clock"):
        move_clock(by=live.officer, to=live.later(hours=1))
