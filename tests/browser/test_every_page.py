"""Every kind of page that the demo's links lead to, at the width of a phone."""

from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import resolve

pytestmark = [pytest.mark.browser, pytest.mark.long]

CAST = ["Asha Rao", "Arjun Mehta", "Lata Joshi", "Meera Iyer", "Gopal Das", "Nikhil Verma"]
LINKS = "links => links.map(link => link.href)"
SHOW_EVERY_TAB = "document.querySelectorAll('[data-pane]').forEach(pane => pane.hidden = false)"
TOO_WIDE = "document.documentElement.scrollWidth > innerWidth"


def kind_of(url):
    """A route's name, with the step or the case where each has a look of its own."""
    found = resolve(urlsplit(url).path)
    case = found.kwargs.get("number") if found.url_name in ("case", "outcome") else None
    return found.url_name, found.kwargs.get("slug"), case


def pages(visitor, seen):
    """Follows the links from the page that is open, and stops at each new kind of page."""
    waiting = [visitor.page.url]
    for url in waiting:
        response = visitor.page.request.get(url)
        assert response.ok, url
        if response.headers["content-type"].startswith("text/html"):
            visitor.open(url)
            yield url
            for link in visitor.page.eval_on_selector_all("a[href]", LINKS):
                inside = link.startswith(visitor.url) and "download=" not in link
                if inside and "/api/" not in link and kind_of(link) not in seen:
                    seen.add(kind_of(link))
                    waiting.append(link)


def test_no_page_is_inaccessible_scrolls_sideways_or_logs_an_error(demo, visit):
    visitor, axe, seen, faults = (
        visit(demo, viewport={"width": 390, "height": 800}),
        Axe(),
        set(),
        [],
    )
    for name in CAST:
        for url in pages(visitor.sign_in_as(name), seen):
            for tab in visitor.page.locator("[data-tab]").all()[1:]:
                tab.click()
                faults += [(url, "a tab scrolls sideways")] * visitor.page.evaluate(TOO_WIDE)
            visitor.page.evaluate(SHOW_EVERY_TAB)
            found = axe.run(visitor.page).response["violations"]
            serious = [each for each in found if each["impact"] in ("serious", "critical")]
            faults += [(url, each["id"], each["nodes"][0]["html"]) for each in serious]
            faults += [(url, "scrolls sideways")] * visitor.page.evaluate(TOO_WIDE)
    assert not faults, "\n".join(map(str, faults))
    assert {"room", "case", "outcome", "proposal", "statement", "step", "fund"} <= {
        n for n, *_ in seen
    }
