"""Each role follows every link that it is shown, and none is Not found."""

import re
from collections import deque
from html import unescape
from urllib.parse import urljoin, urlsplit

import pytest

from auctions.services.prefunding import RecordPrefunding
from ccilportal.core.services.proposals import propose
from ccilportal.core.services.trail import notify
from ccilportal.funds.services.monthly import CallReplenishment, Publish
from ccilportal.members.models import VIEWER
from ccilportal.members.services.colleagues import InviteColleague
from tests.cast import MILLION, browser_of, lakh
from tests.defaults.debts.desk import Desk
from tests.site.scene import Scene


def dead_links(role):
    browser, home = browser_of(role), role.book.url("home")
    waiting, seen, dead = deque([(home, "")]), {home}, []
    while waiting:
        url, page = waiting.popleft()
        response = browser.get(url, follow=True)
        if response.status_code != 200:
            dead.append(f"{url} gives {response.status_code}, from {page}")
        elif response["Content-Type"].startswith("text/html"):
            for link in links_in(response.text, url):
                if link not in seen:
                    seen.add(link)
                    waiting.append((link, url))
    assert len(seen) > 5
    return dead


def links_in(html, page):
    """But for a table's own sorting, paging and downloads, which are the same page again."""
    for href in re.findall(r'<a [^>]*href="([^"#]+)', html):
        link = urljoin(page, unescape(href))
        if urlsplit(link).path != urlsplit(page).path and "download=" not in link:
            yield link


def assert_no_dead_link(cast):
    roles = [cast.admin, cast.officer, cast.auditor, cast.dmc[0], cast.viewer, cast.manager]
    roles += [cast.bidders["A"], cast.bidders["X"], cast.client]
    dead = {role.person.name: dead_links(role) for role in roles}
    assert not {who: links for who, links in dead.items() if links}


@pytest.mark.parametrize("stage", ["open", pytest.param("final", marks=pytest.mark.long)])
def test_in_a_forward_default(cast, stage):
    Scene(cast, stage)
    step = InviteColleague(cast.manager.pk, "New", "new@test.example", VIEWER)
    propose(by=cast.manager, matter=cast.book.matter, step=step)
    cast.do(RecordPrefunding("A", lakh(1)))
    assert_no_dead_link(cast)


def test_in_a_shortage_and_a_close_out(cast):
    desk = Desk(cast)
    desk.fixed_shortage(Y=2 * MILLION)
    desk.closed_out()
    assert_no_dead_link(cast)


@pytest.mark.long
def test_in_a_core_sgf_and_its_replenishment(house):
    house.insure()
    house.default(loss=102).finalise()
    house.do(CallReplenishment("EQ", house.later(days=1)))
    house.do(Publish(house.book.today()))
    house.fill_securities()
    house.default("Y", "SEC", loss=5).finalise()
    assert_no_dead_link(house)


def test_the_walk_finds_a_dead_link(cast):
    notify(cast.book.matter, [cast.admin.person], "Look", cast.book.url("obligations"))
    assert len(dead_links(cast.admin)) == 1
