"""A chart's words, as a browser lays them out with the portal's stylesheet."""

from itertools import combinations

import pytest

from ccilportal.files.charts import svg
from ccilportal.files.document import Demand, Ladder
from ccilportal.rulebook.money import CRORE
from tests.browser.portal import ROOT

pytestmark = pytest.mark.browser

CHARTS = [
    *(
        Ladder("Held", {f"May ’{n:02}": (-1) ** n * (1250 + n) * 10**8 for n in range(months)})
        for months in (1, 13, 25, 26, 60)
    ),
    Demand("Bids", [(-135 * CRORE, 90, 90), (-150 * CRORE, 200, 70)], 160, -160 * CRORE),
    Demand("Bids", [(5, 9000, 1)], 1, 5),
    Demand("Bids", [], 160, -CRORE),
]
BOXES = "svg => [svg, ...svg.querySelectorAll('text')].map(x => x.getBoundingClientRect().toJSON())"


def test_labels_keep_their_size_stay_inside_and_never_meet(chromium):
    page = chromium.new_page()
    figures = "".join(f'<div><figure class="chart">{svg(x)}</figure></div>' for x in CHARTS)
    page.set_content(f"<!doctype html><main>{figures}</main>")
    page.add_style_tag(path=ROOT / "static" / "portal.css")
    for width in (390, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        for drawing in page.locator("svg").all():
            frame, *labels = drawing.evaluate(BOXES)
            assert labels
            for box in labels:
                assert box["height"] >= 14
                assert frame["left"] - 1 <= box["left"] < box["right"] <= frame["right"] + 1
                assert frame["top"] - 1 <= box["top"] < box["bottom"] <= frame["bottom"] + 1
            for a, b in combinations(labels, 2):
                beside = a["right"] <= b["left"] or b["right"] <= a["left"]
                assert beside or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]
