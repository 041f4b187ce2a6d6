"""Each form, as it is first drawn plus what a person types, leads to its preview."""

from datetime import date
from html import unescape

from django.http import QueryDict
from django.test import Client

from ccilportal.funds.reports.fund import fund_blocks
from ccilportal.funds.services.funding import SetPots
from ccilportal.funds.services.monthly import Publish
from ccilportal.members.services.steps import AdminStep
from ccilportal.site.catalogue import FORMS
from defaults.losses.calls import CallGap
from defaults.segment.steps.lots import attach
from tests.cast import browser_of, lakh, refused
from tests.funds.house import lakhs


def preview(role, matter, slug, typed, query=""):
    kind = FORMS[slug]
    form = kind(None, subject=kind.step.subject(matter), by=role, query=QueryDict(query))
    drawn = {field.name: field.value() for field in form if field.value() is not None}
    page = browser_of(role).post(f"{matter.step_url(slug)}?{query}", drawn | typed).content.decode()
    assert "Nothing has happened yet" in page, slug
    return unescape(page)


def test_the_admins_forms(house):
    house.insure()
    house.default(loss=102).finalise()
    past = {"fund-1": "SEC", "date-1": "5 Jan 2026", "amount-1": "7 cr"}
    past |= {f"kind-{n}": "used" for n in range(1, 7)}
    extra = {"segment": "EQ", "code": "e2", "name": "Extra", "preset": "sgf"}
    for slug, typed, query, shown in [
        ("create-segment", {"code": "s2", "name": "Bonds", "kind": "securities"}, "", "S2-TPR"),
        ("add-fund", extra, "", "Extra (E2)"),
        (
            "set-contributions",
            {"amount-A": "7L", "effective": "1 Jun 2026"},
            "fund=EQ",
            "1 Jun 2026",
        ),
        ("recompute", {"amount-A": "7L", "paid": "on"}, "fund=DER", "−₹3,00,000.00"),
        ("set-pots", {"amount-PENALTIES": "9L"}, "fund=EQ", "₹9,00,000.00"),
        ("set-corpus", {"mrc": "4 cr"}, "fund=DER", "₹20,00,000.00"),
        ("set-remaining", {"amount": "80L"}, "", "₹60,00,000.00"),
        ("call-replenishment", {}, "fund=EQ", "₹15,00,000.00"),
        ("add-policy", {"code": "P2"}, "renew=P", "1 Apr 2027 to 31 Mar 2028"),
        ("change-limits", {"policy": "P", "per_year": "9L"}, "", "−₹3,00,000.00"),
        ("enter-history", past, "", "₹7,00,00,000.00"),
        ("publish-disclosure", {}, "month=May+2026", "Resources in order of use"),
    ]:
        assert shown in preview(house.admin, house.book.matter, slug, typed, query), slug


def test_the_officers_forms(house):
    play = house.default(loss=250)
    file = attach(by=house.officer, case=play.case, name="bonds.pdf", content=b"Bonds")
    lot = {"name-1": "Bonds", "file-1": file.pk, "units-1": 4}
    lot |= {"reserve-1_0": "receive", "reserve-1_1": "2L"}
    play.do(CallGap(house.later(hours=1)))
    play.pay()
    for slug, typed, shown in [
        ("auction-lots", lot, "receives ₹2,00,000.00"),
        ("bring-surplus", {"amount-margin/FF/X": "3L"}, "Its margin in Forex Forward"),
        ("record-approval", {"reference": "L1", "amount-layer/DER/EXCHANGE": "3L"}, "to DER"),
        ("enter-payouts", {"due-A": "50L"}, "₹46,00,000.00"),
    ]:
        assert shown in preview(house.officer, play.matter, slug, typed), slug


def page_of(role, name, *arguments, **query):
    response = browser_of(role).get(role.book.url(name, *arguments), query)
    return unescape(response.content.decode())


def test_a_preview_names_what_it_changes(house):
    for slug, typed, query, shown in [
        ("set-pots", {"amount-TRANCHE-1": "1L"}, "fund=SEC-TPR", "Tri-party repo default fund"),
        ("publish-disclosure", {"month": "2026-06"}, "", "June 2026"),
        ("set-parameter", {"name": "call_percent", "value": "12%"}, "", "in equity and debt"),
        (
            "add-policy",
            {"code": "P", "insurer": "I", "segments": "EQ", "per_year": "9L"},
            "",
            "No claim can",
        ),
    ]:
        assert shown in preview(house.admin, house.book.matter, slug, typed, query), slug


def test_a_month_far_ahead_is_not_published(house):
    with refused("in_the_future"):
        house.do(Publish(date(2026, 7, 1)))


def test_contributions_are_not_offered_for_upload_to_the_wrong_fund(house):
    for code in ("SEC", "SEC-TPR"):
        page = page_of(house.admin, "fund", code)
        assert page.count("Upload contributions") == 1
        assert f'fund={code}">Upload contributions' in page
    form = page_of(house.admin, "uploads", kind="contributions")
    assert '<option value="SEC">Securities default fund' in form


def test_a_fund_offers_replenishment_once_there_is_some_to_call(house):
    assert "Call for replenishment" not in page_of(house.admin, "fund", "EQ")
    house.default(loss=102).finalise()
    assert "Call for replenishment" in page_of(house.admin, "fund", "EQ")


def test_a_change_that_waits_is_listed_by_name_and_not_cancelled_unawares(house):
    house.do(SetPots("EQ", lakhs(EXCHANGE=30), effective=date(2026, 6, 1)))
    waiting = fund_blocks(house.fund("EQ"), house.book.today())[1]
    assert waiting.rows == [
        ("The exchange's contribution", lakh(5), lakh(30), date(2026, 6, 1), "Its date")
    ]
    page = preview(
        house.admin, house.book.matter, "set-pots", {"amount-EXCHANGE": "25L"}, "fund=EQ"
    )
    assert "cancels the approved change that is waiting for: The exchange's" in page


def test_cancel_leads_back_to_the_page_that_offers_the_step(house):
    for slug, form in FORMS.items():
        if issubclass(form.step, AdminStep):
            assert form.step.way_back(house.book) != house.book.url("home"), slug


def test_a_payment_is_not_both_whole_and_in_part(house):
    play = house.default(loss=250)
    play.do(CallGap(house.later(hours=1)))
    pk = play.matter.obligations.first().pk
    typed = {f"whole-{pk}": "on", f"amount-{pk}": "1L"}
    page = browser_of(house.officer).post(play.matter.step_url("record-payments"), typed)
    assert "not both" in page.content.decode()


def test_two_files_of_a_case_never_share_a_name(house):
    file = {"by": house.officer, "case": house.default().case, "name": "bonds.pdf"}
    assert attach(**file, content=b"Bonds") == attach(**file, content=b"Bonds")
    with refused("name_taken"):
        attach(**file, content=b"Other bonds")


def test_anyone_can_have_a_published_disclosure_as_a_pdf(house):
    house.do(Publish(house.book.today()))
    response = Client().get(house.book.url("published", "2026-05"), {"download": "pdf"})
    assert response.getvalue().startswith(b"%PDF")
