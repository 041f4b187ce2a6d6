"""The script of live parts, on a page of its own."""

from pathlib import Path

import django_htmx
import pytest

from tests.browser.portal import ROOT

pytestmark = pytest.mark.browser

HTMX = next((Path(django_htmx.__file__).parent / "static").rglob("htmx*.min.js"))
PART = (
    '<div id="live" data-phase="{}" hx-get="/" hx-trigger="every 50ms" hx-swap="outerHTML"></div>'
)
PAGE = """<script src="/htmx.js" defer></script><script src="/portal.js" defer></script>
<p id="offline" hidden></p><a href="/slow">Away</a>"""


@pytest.mark.parametrize(("leaving", "loads"), [(False, 2), (True, 1)])
def test_a_new_phase_loads_the_page_afresh_unless_its_reader_is_leaving(chromium, leaving, loads):
    page, asked, slow, phase = chromium.new_page(), [], [], ["open"]

    def answer(route):
        path = route.request.url.removeprefix("http://127.0.0.1")
        if script := {"/htmx.js": HTMX, "/portal.js": ROOT / "static" / "portal.js"}.get(path):
            return route.fulfill(path=script)
        if path == "/slow":
            phase.append("closed")
            return slow.append(route)
        whole = "hx-request" not in route.request.headers
        asked.append((whole, phase[-1]))
        return route.fulfill(body=PAGE * whole + PART.format(phase[-1]), content_type="text/html")

    page.route("**/*", answer)
    page.clock.set_fixed_time("2026-05-14T09:00:00Z")  # Or a slow run would outlast the leaving.
    page.goto("http://127.0.0.1/")
    if leaving:
        page.evaluate("setTimeout(() => document.querySelector('a').click())")
    else:
        phase.append("closed")
    for _ in range(1000):  # On a busy machine, many polls can pass before the page is asked for.
        page.wait_for_event("request")
        if asked.count((False, "closed")) >= 5 and sum(whole for whole, _ in asked) >= loads:
            break
    assert asked.count((False, "closed")) >= 5
    assert sum(whole for whole, _ in asked) == loads
