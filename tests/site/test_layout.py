"""What every page shares: its menu, its tabs, its links to clauses, and where a step leads."""

import re
from pathlib import Path

from django.test import Client

from ccilportal.core.notices import CITATION, anchor, cited
from ccilportal.core.services.proposals import propose
from ccilportal.files.document import Table, shown
from ccilportal.rulebook.money import CRORE
from ccilportal.site.navigation import menu_of
from defaults.forward.steps.pooling import FixPools, PoolTerms
from tests.cast import browser_of, lakh
from tests.defaults.checks import sold_out
from tests.pages import Page, words

ROOT = Path(__file__).resolve().parents[2]


def test_no_role_has_more_than_seven_entries_and_one_is_current(cast):
    for role in cast.book.roles.all():
        assert 1 < len(menu_of(role, "")) <= 7
    current = [x.name for x in menu_of(cast.officer, cast.book.url("ledger")) if x.is_current]
    assert current == ["Money"]


def test_every_clause_that_the_source_cites_is_on_the_page_of_notices(db):
    page = Client().get("/notices/").text
    files = [
        x for app in ("ccilportal", "auctions", "defaults") for x in (ROOT / app).rglob("*.py")
    ]
    citations = {found for file in files for found in CITATION.findall(file.read_text())}
    assert len(citations) > 40
    assert [x for x in citations if f'id="{anchor(x)}"' not in page] == []
    assert [x for x in citations if " " in x and "-" not in anchor(x)] == []


def test_a_citation_becomes_a_link_and_the_rest_stays_text():
    assert cited("<b>SGF rows 4.2</b>") == (
        '&lt;b&gt;<a class="clause" href="/notices/#sgf-row-4" target="notices">SGF rows 4.2</a>'
        "&lt;/b&gt;"
    )


def test_a_column_of_summaries_has_one_unit():
    rows = [(2 * CRORE, lakh(5)), (lakh(50), 0)]
    kinds = Table("T", {"Large": "summary", "Small": "summary"}, rows).kinds_as_shown()
    assert list(map(shown, rows[1], kinds)) == ["₹0.50 cr", "₹0.00"]


def test_a_tab_has_an_address_and_a_table_behind_another_still_downloads(cast):
    play = sold_out(cast)
    play.finalise()
    officer, url = browser_of(cast.officer), cast.book.url("outcome", 1)

    def open_tabs(**query):
        return re.findall(r'data-pane="([\w-]+)">', officer.get(url, query).text)

    assert open_tabs() == open_tabs(tab="none-such") == ["summary"]
    assert open_tabs(tab="ranks") == ["ranks"]
    assert "download=ranks-in-all.csv" not in officer.get(url).text  # It has three rows.
    file = officer.get(url, {"download": "ranks-in-all.csv"})
    assert b"Bank A" in file.getvalue()
    assert "case-2026-001-ranks-in-all.csv" in file["Content-Disposition"]


def test_only_the_steps_that_could_be_expected_now_are_explained(cast):
    play = cast.declare()
    play.do(FixPools([PoolTerms("All", 10)]))
    page = words(cast.officer, play.matter.url)
    assert "Next: propose reserve prices" in page
    assert re.findall("“([^”]+)” is not on offer", page) == ["Announce the round", "Propose a sale"]


def test_proposing_signing_and_approving_each_lead_to_what_comes_next(cast):
    form = Page.of(cast.officer, cast.book.matter, "declare")
    declared = form.send({"member": "X", "ground": "It did not pay."}).confirm()
    landed = browser_of(cast.second_officer).post(
        declared.get_absolute_url(), {"choice": "approve"}
    )
    case = cast.book.cases.get()
    assert landed.url == case.get_absolute_url()

    pools = propose(by=cast.officer, matter=case.matter, step=FixPools([PoolTerms("All", 10)]))
    official, url = browser_of(cast.dmc[0]), pools.get_absolute_url()
    assert official.post(cast.book.url("undertaking", 1), {"sign": ""}).url == url
    assert official.post(url, {"choice": "comment", "comment": "Why ten?"}).url == url
    assert official.post(url, {"choice": "approve"}).url == case.get_absolute_url()
    assert "1 of 2 so far: Fix 1 pool . dmc-A: approved." in words(cast.officer, case.matter.url)
