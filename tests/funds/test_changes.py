from datetime import date, timedelta
from html import unescape

import pytest
from django.test import Client

from ccilportal.funds.queries.funds import layers_of
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.funds.services.funding import CreateSegment, SetContributions, SetPots
from ccilportal.funds.services.layers import AddFund, SetLayers
from ccilportal.funds.services.monthly import CallReplenishment, Publish
from ccilportal.funds.services.obligations import RecordPayments
from ccilportal.funds.terms import LayerTerms
from ccilportal.members.models import Segment
from ccilportal.members.queries import parameters
from ccilportal.members.services.parameters import SetParameter
from ccilportal.rulebook.refusal import Refusal
from tests.cast import browser_of, lakh, refused, run_due_jobs
from tests.defaults.checks import in_lakh
from tests.funds.house import lakhs, used


def page(role, url, **data):
    return unescape(browser_of(role).get(url, data).content.decode())


def preview(house, slug, query="", **data):
    url = f"{house.book.matter.step_url(slug)}?{query}"
    return unescape(browser_of(house.admin).post(url, data).content.decode())


def test_a_segment_gets_the_funds_that_its_kind_has(house):
    house.do(CreateSegment("FXS", "Settlement", Segment.Kind.SETTLEMENT))
    house.do(AddFund("EQ", "EXTRA", "Extra", "empty"))
    sizes = {fund.code: len(layers_of(fund)) for fund in house.book.funds.all()}
    assert sizes == {"FF": 6, "EQ": 13, "DER": 13, "SEC": 7, "SEC-TPR": 7, "EXTRA": 0}
    with refused("one_fund"):
        house.do(AddFund("FF", "FF2", "Second", "ccil"))


def test_a_change_waits_for_its_date_and_any_day_can_be_shown(house):
    first, tomorrow = house.book.today(), house.book.today() + timedelta(1)
    house.do(SetContributions("EQ", lakhs(A=77), effective=tomorrow))
    run_due_jobs()
    assert house.balance("contribution/EQ/A") == lakh(10)
    assert fund_state(house.fund("EQ"), tomorrow).contributions["A"] == lakh(77)
    house.wait(days=1)
    run_due_jobs()
    assert house.balance("contribution/EQ/A") == lakh(77)
    url = house.fund("EQ").get_absolute_url()
    assert "₹77,00,000.00" in page(house.auditor, url)
    assert "₹77,00,000.00" not in page(house.auditor, url, on="14 May 2026")
    assert "Record 1 contribution to EQ" in page(house.officer, url)
    with refused("before_last_entry"):
        house.do(SetContributions("EQ", lakhs(A=1), effective=first))


def test_a_change_during_a_case_does_not_alter_what_it_draws(house):
    play = house.default(loss=102)
    house.do(SetContributions("EQ", lakhs(A=0, B=500)))
    house.do(SetPots("EQ", lakhs(PENALTIES=0)))
    house.do(SetLayers("EQ", []))
    run_due_jobs()
    assert list(used(play.finalise()).values()) == [15, 5, 5, 2, 25, 50]
    assert [house.balance(f"contribution/EQ/{m}") for m in "AB"] == [lakh(5), lakh(490)]
    run_due_jobs()
    assert house.balance("contribution/EQ/A") == 0
    assert not house.book.movements.exists()


@pytest.mark.parametrize(
    "layers",
    [
        [("A", "margin"), ("A", "calls")],
        [("A", "juniorised"), ("B", "core")],
        [("A", "calls"), ("B", "capped_calls")],
        [("A", "pot", "P"), ("B", "pot", "P")],
        [("A", "pot")],
        [("A", "haircut"), ("B", "calls")],
    ],
)
def test_an_order_that_cannot_work_is_refused(house, layers):
    with pytest.raises(Refusal, match=r"“A”|last resort") as caught:
        house.do(SetLayers("FF", [LayerTerms(*layer) for layer in layers]))
    assert caught.value.name in ("repeated", "bad_layer")


def test_the_preview_of_new_layers_shows_who_would_pay(house):
    rows = {"place-0": 20, "name-0": "Members", "source-0": "pro_rata"}
    rows |= {"place-1": 10, "name-1": "First", "source-1": "pot", "pot-1": "tranche-2"}
    shown = preview(house, "set-layers", "fund=FF", trial_loss="23L", **rows)
    assert "who would pay ₹23,00,000.00" in shown
    assert shown.index(">First<") < shown.index(">Members</t")
    assert "₹6,00,000.00" in shown  # C's part of the 13 that the tranche leaves.


def test_a_parameter_is_dated_and_checked(house):
    house.do(SetParameter("call_multiple", "1.5", effective=date(2026, 6, 1)))
    assert [parameters(house.book, date(2026, m, 1)).call_multiple for m in (5, 6)] == [2, 1.5]
    assert "1.5 from 1 Jun 2026" in page(house.auditor, house.book.url("parameters"))
    assert "₹5,00,00,000.00" in preview(
        house, "set-parameter", name="resignation_cap", value="5 cr"
    )
    for name, value in [
        ("call_days", "0"),
        ("call_days", "9" * 9),
        ("call_scope", "all"),
        ("x", "1"),
    ]:
        with refused("bad_input"):
            house.do(SetParameter(name, value))


def test_survivors_replenish_what_was_used_once(house):
    house.default(loss=102).finalise()
    house.do(SetContributions("EQ", lakhs(C=25)))
    house.do(CallReplenishment("EQ", house.later(days=1)))
    calls = house.book.matter.obligations.all()
    assert in_lakh((call.member.code, call.amount) for call in calls) == {"A": 5, "B": 10, "C": 5}
    with refused("nothing_to_do"):
        house.do(CallReplenishment("EQ", house.later(days=1)))
    house.do(RecordPayments({call.pk: call.amount for call in calls}))
    assert fund_state(house.fund("EQ")).contributions == lakhs(A=10, B=20, C=30)


def test_a_disclosure_is_public_once_published_and_then_stays(house):
    url = house.book.url("published", "2026-05")
    assert Client().get(url).status_code == 404
    house.do(Publish(date(2026, 5, 1)))
    house.do(SetPots("EQ", lakhs(PENALTIES=987)))
    public = Client().get(url).content.decode()
    assert ">105.00<" in public
    assert "987.00" not in public
    assert "Bank A" not in public
    assert "987.00" in page(house.admin, house.book.url("disclosure"))
    assert Client().get(house.book.url("published", "soon")).status_code == 404


def test_a_second_trial_default_meets_what_the_first_has_left(house):
    house.insure()
    url = house.book.url("trial-loss", "EQ")
    shown = page(house.admin, url, defaulter="X", loss="30L", second="Y", second_loss="11L")
    assert "₹12,00,000.00" in shown  # The insurer's whole year.
    assert "another member" in page(house.admin, url, defaulter="X", loss="1", second="X")


def test_a_member_sees_the_most_that_it_could_lose(house):
    shown = page(house.viewer, house.book.url("exposure"))
    assert "₹63,50,000.00" in shown  # 10 in each of three funds, and calls of 13.5 and 20.
    assert "no cap in: Forex Forward default fund" in shown
