"""“Propose other terms”, through the pages: each form is sent as a browser would send it."""

import re
from html import unescape

import pytest

from ccilportal.core.forms.choices import ManyOf
from ccilportal.core.models import Proposal
from ccilportal.core.services.proposals import propose, vote
from ccilportal.core.steps import step_of
from ccilportal.funds.services.funding import SetContributions
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.cast import browser_of, lakh, refused
from tests.pages import drawn

State = Proposal.State


def read(role, url):
    return browser_of(role).get(url).text


def send(role, url, typed):
    browser, before = browser_of(role), Proposal.objects.count()
    preview = browser.post(url, drawn(read(role, url)) | typed).text
    browser.post(url, drawn(preview) | {"step_confirm": ""})
    assert Proposal.objects.count() == before + 1
    return Proposal.objects.latest("pk")


def other_terms(role, proposal):
    found = re.search(
        r'href="([^"]+)">Propose other terms', read(role, proposal.get_absolute_url())
    )
    return found and unescape(found[1])


def state_of(proposal):
    return Proposal.objects.get(pk=proposal.pk).state


@pytest.fixture
def cost(cast):
    play = cast.declare()
    [direction] = re.findall(
        r'value="(\w+)"[^>]*>A cost<', read(cast.officer, play.matter.step_url("record-cost"))
    )
    typed = {"amount_0": direction, "amount_1": "10L", "reason": "Legal <fees>"}
    return send(cast.officer, play.matter.step_url("record-cost"), typed), typed


def test_they_keep_a_price_and_its_sign_through_every_change(cast, cost):
    first, typed = cost
    assert typed.items() <= drawn(read(cast.officer, other_terms(cast.officer, first))).items()
    second = send(cast.officer, other_terms(cast.officer, first), {"amount_1": "12L"})
    third = send(cast.officer, other_terms(cast.officer, second), {})
    assert third.motion.terms == {"amount": "1200000.00", "reason": "Legal <fees>"}


def test_they_replace_the_first_so_that_money_is_booked_once(cast, cost):
    first, _ = cost
    again = other_terms(cast.officer, first)
    second = send(cast.officer, again, {"amount_1": "12L"})
    with refused("decided"):
        vote(by=cast.second_officer, proposal=first, choice="approve")
    vote(by=cast.second_officer, proposal=second, choice="approve")
    assert [each.amount for each in first.matter.case.costs.all()] == [lakh(12)]
    assert other_terms(cast.officer, first) is other_terms(cast.officer, second) is None
    assert "has been replaced already" in read(cast.officer, again)


def test_they_are_refused_if_the_first_was_carried_out_meanwhile(cast, cost):
    first, _ = cost
    vote(by=cast.second_officer, proposal=first, choice="approve")
    with refused("decided"):
        propose(by=cast.officer, matter=first.matter, step=step_of(first), instead_of=first)


def test_rows_that_were_not_touched_take_todays_figures(cast):
    url = f"{cast.book.matter.step_url('set-contributions')}?fund=FF"
    first = send(cast.admin, url, {"amount-A": "12L"})
    cast.do(SetContributions("FF", {"B": lakh(77)}))
    second = send(cast.admin, other_terms(cast.admin, first), {})
    vote(by=cast.second_admin, proposal=second, choice="approve")
    assert [cast.balance(f"contribution/FF/{code}") for code in "AB"] == [lakh(12), lakh(77)]


def test_a_table_that_came_by_upload_has_no_form_to_go_back_to(cast):
    step = SetContributions("FF", {"A": lakh(11)})
    proposal = propose(by=cast.admin, matter=cast.book.matter, step=step)
    assert other_terms(cast.admin, proposal) is None
    assert "Withdraw" in read(cast.admin, proposal.get_absolute_url())


def test_only_a_proposal_of_the_same_step_can_be_replaced(cast, cost):
    first, _ = cost
    for slug, pk in [
        ("record-proceeds", first.pk),
        ("record-cost", "x"),
        ("record-cost", "9" * 30),
    ]:
        url = f"{first.matter.step_url(slug)}?instead_of={pk}"
        assert browser_of(cast.officer).get(url).status_code == 404


def test_one_that_the_dmc_rejected_can_be_withdrawn(cast):
    play = cast.declare()
    proposal = propose(by=cast.officer, matter=play.matter, step=FixPools([PoolTerms("All", 10)]))
    Proposal.objects.filter(pk=proposal.pk).update(state=State.REJECTED)
    assert "Withdraw the proposal</button>" in read(cast.officer, proposal.get_absolute_url())
    browser_of(cast.officer).post(cast.book.url("withdraw-proposal", proposal.pk))
    assert state_of(proposal) == State.WITHDRAWN


def test_a_stray_price_in_the_address_leaves_its_box_empty(cast):
    url = f"{cast.declare().matter.step_url('record-cost')}?amount=5"
    assert drawn(read(cast.officer, url))["amount_1"] == ""


def test_ticks_count_as_typed_only_if_they_differ_from_those_drawn():
    ticks = ManyOf({1: "One", 2: "Two"})
    assert not ticks.has_changed([2, 1], ["1", "2"])
    assert ticks.has_changed([2, 1], ["1"])
