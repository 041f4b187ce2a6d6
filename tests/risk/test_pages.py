"""What the risk desk reads and tries, and what a member may know."""

import re
from datetime import timedelta
from fractions import Fraction
from html import unescape

from ccilportal.funds.services.funding import SetContributions
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.risk.services.settings import SetScenarios
from ccilportal.rulebook.stress import Scenario
from defaults.drills.headless import work_until_idle
from defaults.models import Drill
from tests.cast import DEALS, JUNE, MILLION, Deal, browser_of, lakh
from tests.core.test_pdfs import pages
from tests.pages import Page
from tests.risk.desk import DOWN, UP, words


def test_the_morning_page_gives_both_covers_the_ranking_and_what_changed(desk, clock):
    clock.shift(timedelta(1))
    desk.load_curve(86_5000)
    desk.test()
    page = words(desk.officer, "stress-test", "FF")
    assert "Cover 2 ₹63.00 lakh 75% of ₹85,00,000.00 prefunded. Bank A and Bank B" in page
    assert "Cover 1 ₹31.50 lakh" in page
    assert "Since 14 May 2026 the loss is up ₹2,00,000.00. Spot went from 85.0000 to 86.5" in page
    assert "The largest were Bank X. Largest moves: Bank X down ₹44,10,000.00" in page
    assert re.findall(r"Bank (\w) ₹", page.partition("Largest stress losses")[2]) == list("ABCX")


def test_its_pdf_is_one_page_however_much_there_is_to_say(desk, clock):
    codes = [f"N{number}" for number in range(30)]
    name = "The Very Long Established Co-operative Bank of Somewhere {}".format
    desk.do(SaveMembers([MemberTerms(code, name(code), ["FF"]) for code in codes]))
    desk.load_trades([*DEALS, *(Deal(x, x, "A", 9 * MILLION, 88_0000, JUNE) for x in codes)])
    clock.shift(timedelta(6))
    desk.test()
    url = desk.book.url("stress-test", "FF")
    [page] = pages(browser_of(desk.officer).get(url, {"download": "pdf"}).content)
    for part in ("top-up", "No margin is on record", "Cover 1", "Dollar down", "Tranche 2"):
        assert part in page


def test_a_scenario_can_be_tried_and_nothing_is_saved(desk):
    before = desk.book.matter.workings.count()
    assert "Loss ₹1.12 cr" in words(desk.officer, "try-scenario", "FF", spot="-4%")
    assert "can be at most" in words(desk.officer, "try-scenario", "FF", spot="-400")
    assert (desk.test().loss, desk.book.matter.workings.count()) == (lakh(61), before)


def test_the_working_opens_from_the_details_and_leaves_out_the_positions(desk):
    details = Page(desk.officer, desk.book.url("stress-details", "FF")).html
    url = desk.test().working.get_absolute_url()
    assert url in details
    assert "₹61,00,000.00" in Page(desk.auditor, url).text
    for role in (desk.dmc[0], desk.bidders["A"], desk.admin):
        assert browser_of(role).get(url).status_code == 404


def test_drill_this_starts_a_drill_that_loses_what_the_scenario_does(desk):
    desk.load_curve(interest=6_5000)
    desk.do(SetScenarios([UP, Scenario("Down", Fraction(-2), Fraction(-3))]))
    loss = desk.test().loss + lakh(50)
    morning = Page(desk.officer, desk.book.url("stress-test", "FF")).html
    Page(desk.officer, unescape(re.search(r'href="([^"]+)"[^>]*>Drill this', morning)[1])).send()
    work_until_idle()
    drill = Drill.objects.get()
    assert (drill.defaulters, drill.setup.copy, drill.setup.spot) == (["X"], True, -1_7000)
    assert f"Bank X loses ₹{loss / lakh(100):.2f} cr" in drill.reach


def test_a_change_of_the_fund_shows_what_it_does_to_the_stress_case(desk):
    page = Page.of(desk.admin, desk.book.matter, "set-pots", "fund=FF")
    table = page.send({"amount-TRANCHE-1": "30 lakh"}).text.partition("latest stress loss")[2]
    assert re.search(r"Survivors' contributions.*?46,00,000.00.*?26,00,000.00", table, re.S)


def test_a_member_sees_its_own_loss_and_what_it_would_bear(desk):
    page = words(desk.bidders["C"], "own-risk")
    assert "Your stress loss ₹15,00,000.00" in page
    assert "you would bear up to ₹24,00,000.00. That is 80% of your contribution" in page
    assert "Bank X" not in page
    assert "the loss would not reach you" in words(desk.bidders["X"], "own-risk")


def test_a_members_page_is_the_same_for_a_range_of_its_rivals_losses(desk):
    seen = set()
    for margin in (48, 50, 53):
        desk.load_margins(X=lakh(margin))
        assert desk.test().loss == lakh(111 - margin)
        seen.add(words(desk.bidders["C"], "own-risk"))
    assert len(seen) == 1


def test_a_member_that_holds_nothing_is_not_told_that_a_loss_has_reached_it(desk):
    desk.do(SetContributions("FF", {"C": 0}))
    desk.do(SetScenarios([DOWN]))
    desk.test()
    assert "the loss would not reach you" in words(desk.bidders["C"], "own-risk")
