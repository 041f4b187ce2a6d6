"""The pages and forms of both cases, through Django's test client."""

import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from ccilportal.core.models import Proposal
from ccilportal.members.models import BIDDER
from ccilportal.members.services.people import SeatCommittee
from ccilportal.site.models import Upload
from ccilportal.site.todo import to_do
from defaults.cases.kinds import KINDS
from defaults.closeout.steps.losses import FixLosses, RecoverLoss
from defaults.shortage.steps.escalation import Escalate
from defaults.shortage.steps.sale import SellWithheld
from tests.cast import MILLION as M
from tests.cast import browser_of
from tests.defaults.debts.desk import MONDAY, TUESDAY
from tests.pages import words


def send(role, url, data):
    """Preview, and then confirm with what the preview's hidden fields hold."""
    client = browser_of(role)
    page = client.post(url, data).content.decode()
    assert "Nothing has happened yet" in page, re.findall(r'(?:error|alert)"[^>]*>([^<]*)', page)
    hidden = re.findall(r'<input type="hidden" name="([^"]+)"(?: value="([^"]*)")?', page)
    client.post(url, {**{name: unescape(value) for name, value in hidden}, "step_confirm": ""})
    return Proposal.objects.latest("pk")


def approve(role, proposal):
    browser_of(role).post(proposal.get_absolute_url(), {"choice": "approve"})


def test_an_officer_opens_a_shortage_from_a_file_of_obligations(desk):
    cast, table = desk.cast, b"Member,USD,INR\nX,900,-72000\nBank A,-600,48000\nB,-300,24000"
    form = {"segment": "FX", "currency": "INR", "date": "14 May 2026", "rate": "80"}
    form |= {"benchmark": "6.5", "cut_off": "14 May 2026 17:00", "member-1": "A"}
    form |= {"amount-1": "40,000", "nets_file": SimpleUploadedFile("day.csv", table)}
    url = desk.book.matter.step_url("open-shortage")
    approve(cast.second_officer, send(cast.officer, url, form))
    page = words(cast.officer, desk.book.cases.get().get_absolute_url())
    assert "Bank X ₹72,000.00 ₹36,000.00 ₹40,000.00 $500.00 Above the cap" in page


def test_the_forms_that_change_a_shortfall_show_it(desk):
    play = desk.shortage(X=7 * M)
    for slug in ("record-late-money", "record-failure"):
        page = words(desk.cast.officer, play.matter.step_url(slug))
        assert "Bank X is short $7,000,000.00" in page


def test_two_admins_keep_a_line_of_credit(desk):
    cast, url = desk.cast, desk.book.matter.step_url("set-credit-line")
    form = {"lender": "lender", "currency": "USD", "limit": "2.5 mn"}
    approve(cast.second_admin, send(cast.admin, url, form))
    desk.shortage(X=M)
    page = words(cast.admin, desk.book.url("credit-lines"))
    assert "Lender $2,500,000.00 $1,000,000.00 $1,500,000.00" in page


def test_a_member_sees_its_own_figure_whether_it_is_final_and_nobody_elses(desk):
    play, reader = desk.shortage(X=7 * M), desk.cast.bidders["B"]
    assert "Provisional until 14 May 2026, 17:00" in words(reader, play.case.statement_url)
    desk.go_to(MONDAY)
    page = words(reader, play.case.statement_url)
    assert "Your share of the shortage $2,000,000.00 Allocation Final Paid" in page
    assert not re.search(r"Bank [ACX]|\$[1367],000,000", page)
    told = reader.person.messages.values_list("text", flat=True)
    assert [text.split(": ")[1] for text in told] == [
        "your provisional figure is ready",
        "your final figure is ready",
    ]


def test_a_counterparty_reports_covers_by_form_and_by_file_and_sees_only_its_own(desk):
    play, reader = desk.closed_out(), desk.cast.bidders["B"]
    assert [task.due.date() for task in to_do(reader)] == [MONDAY]
    play.cover("A", (MONDAY, M, 84_7777))
    table = SimpleUploadedFile("covers.csv", b"Value date,USD,Rate\n2026-05-18,3000000,84.95")
    form = {"usd-20260518": "1 mn", "rate-20260518": "84.90", "table_file": table, "member": "A"}
    send(reader, play.matter.step_url("report-covers"), form)
    page = words(reader, play.case.statement_url)
    assert "trades are binding" in page
    assert "sells $1,000,000.00 84.9000 84.9900 ₹90,000.00" in page
    assert "sells $3,000,000.00 84.9500 84.9900 ₹1,20,000.00" in page
    assert not re.search(r"Bank [AC]|84.7777|\$6,000,000", page)
    assert not to_do(reader)


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_members_covers_download_as_a_file_that_reports_the_same_covers(desk, ending):
    play, reader = desk.closed_out(), desk.cast.bidders["B"]
    play.cover("B", (MONDAY, M, 84_7777))
    file = browser_of(reader).get(play.case.statement_url, {"download": f"your-covers.{ending}"})
    form = {"table_file": SimpleUploadedFile("covers", file.getvalue()), "replacing": "on"}
    send(reader, play.matter.step_url("report-covers"), form)
    covers = play.case.covers.order_by("pk").values_list("date", "usd", "rate")
    assert list(covers) == [(MONDAY, M, 84_7777)] * 2


def test_one_page_shows_a_members_cases_in_every_segment_and_they_link_to_each_other(desk):
    cast, short = desk.cast, desk.fixed_shortage(X=7 * M, Y=M)
    desk.go_to(MONDAY, 13)
    cast.load_curve()
    forward, closing = cast.declare(), desk.opened(Escalate("X"), short)
    page = words(cast.officer, desk.book.url("member-cases", "X"))
    assert all(str(play.case) in page for play in (short, forward, closing))
    assert str(short.case) in words(cast.officer, desk.book.url("member-cases", "Y"))
    assert f"This led to: {closing.case}" in words(cast.officer, short.matter.url)
    assert f"This came from: {short.case}" in words(cast.officer, closing.matter.url)

    cast.do(SeatCommittee("FX", [role.pk for role in cast.dmc], 2))
    assert str(short.case) not in words(cast.dmc[0], desk.book.url("member-cases", "X"))
    assert browser_of(cast.dmc[0]).get(short.matter.url).status_code == 404


def test_every_page_of_both_cases_opens_and_each_step_only_for_its_takers(desk):
    cast, short = desk.cast, desk.fixed_shortage(X=7 * M)
    closing = desk.closed_out()
    closing.cover("A", (MONDAY, M, 84_9000))
    closing.admit_all()
    desk.go_to(TUESDAY, 13)
    short.do(SellWithheld(90_0000))
    closing.do(FixLosses())
    closing.do(RecoverLoss({"X": 100}))
    visitors = [cast.officer, cast.bidders["A"], cast.viewer, cast.bidders["X"]]
    for play in (short, closing):
        for name in ("case", "clearing-files", "case-file"):
            assert words(cast.auditor, desk.book.url(name, play.case.number))
        for role in (*visitors[1:], cast.client):
            assert "Final since" in words(role, play.case.statement_url)
        procedure = KINDS[play.case.kind]
        for role, client in zip(visitors, map(browser_of, visitors), strict=True):
            for step in (form.step for form in (*procedure.main, *procedure.other)):
                allowed = role == visitors[1 if BIDDER in step.proposers else 0]
                status = client.get(play.matter.step_url(step.slug)).status_code
                assert status == (200 if allowed else 404), (step.slug, role)


def test_the_trades_to_close_out_can_be_uploaded(desk):
    officer, cells = desk.cast.officer, "U1,X,A,buy,1000,85,2026-05-18"
    form = {"segment": "FX", "date": "14 May 2026", "cells": cells}
    browser_of(officer).post(f"{desk.book.url('uploads')}?kind=trades", form)
    upload = Upload.objects.get()
    browser_of(officer).post(upload.get_absolute_url(), {"load": upload.seen})
    assert [(t.counterparty, t.usd) for t in desk.closed_out().facts.found.trades] == [
        ("A", 1000_00)
    ]


def test_obligations_under_unknown_headings_are_mapped_by_hand(desk):
    url = desk.book.matter.step_url("open-shortage")
    page = browser_of(desk.cast.officer).post(url, {"nets": "Member,Ours,Theirs\nX,9,-720"}).text
    assert 'name="nets_at_usd"' in page


@pytest.mark.parametrize(("heading", "warned"), [("INR", False), ("Local", True)])
def test_an_officer_is_warned_when_there_is_nothing_to_withhold(desk, heading, warned):
    form = {"segment": "FX", "currency": "USD", "date": "14 May 2026", "rate": "80"}
    form |= {"benchmark": "5", "cut_off": "14 May 2026 17:00", "member-1": "X", "amount-1": "5"}
    form |= {"nets": f"Member,USD,{heading}\nX,9,-720\nA,-9,720"}
    page = browser_of(desk.cast.officer).post(desk.book.matter.step_url("open-shortage"), form).text
    assert "Nothing has happened yet" in page
    assert ("is to receive no INR, so nothing will be withheld" in page) == warned


def test_a_shortage_is_not_called_final_and_its_segment_is_offered_no_dmc(desk):
    desk.fixed_shortage(X=7 * M)
    cases = words(desk.cast.officer, desk.book.url("cases"))
    assert "Allocation fixed" in cases
    assert "Final" not in cases
    members = words(desk.cast.admin, desk.book.url("members"))
    assert (members.count("Set the DMC"), members.count("None is needed")) == (1, 1)
