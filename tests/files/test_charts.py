from datetime import date
from xml.etree import ElementTree

from ccilportal.files import pdf
from ccilportal.files.charts import svg
from ccilportal.files.document import Document, Ladder, Stack
from ccilportal.market.reports import ladder
from ccilportal.rulebook.money import CRORE
from ccilportal.rulebook.value import Position


def test_a_ladder_has_every_month_in_order():
    held = [Position(date(2027, 2, 1), -5, 0), Position(date(2026, 11, 30), 7, 0)]
    bars = ladder("Held", held).bars
    assert list(bars.items()) == [("Nov ’26", 7), ("Dec ’26", 0), ("Jan ’27", 0), ("Feb ’27", -5)]
    assert ladder("Held", []).bars == {}


def test_a_ladders_bars_are_to_scale_on_either_side_of_its_line():
    drawing = ElementTree.fromstring(svg(Ladder("Held", {"May": 30 * 10**8, "Jun": -10 * 10**8})))
    bought, sold = (
        [float(bar.get(name).rstrip("%")) for name in ("x", "width")]
        for bar in drawing.findall("{*}rect")
    )
    axis = float(drawing.find("{*}line").get("x1").rstrip("%"))
    assert (bought[0], sum(sold), bought[1]) == (axis, axis, 3 * sold[1])
    assert [x.text for x in drawing if x.text] == ["May", "30", "Jun", "−10"]


def test_a_ladder_of_many_years_fits_a_page_and_names_the_months_that_hold_something():
    held = [Position(date(2026, 5, 1), 30 * 10**8, 0), Position(date(2036, 5, 1), 40 * 10**8, 0)]
    drawing = ElementTree.fromstring(svg(ladder("Held", held)))
    assert int(drawing.get("height")) < 500
    assert [x.text for x in drawing if x.text] == ["May ’26", "30", "May ’36", "40"]


def test_a_ladder_with_no_months_still_prints():
    assert pdf.write(Document("Nothing held", [ladder("Held", [])])).startswith(b"%PDF")


def test_a_waterfalls_words_neither_shrink_nor_meet_on_a_phone():
    sizes = (1250 * CRORE, 1600 * CRORE)
    layers = {"Tranche 1": sizes, "1 Defaulter's surplus elsewhere": sizes}
    drawing = ElementTree.fromstring(svg(Stack("The waterfall", layers)))
    assert "viewBox" not in drawing.attrib
    heights = [int(float(x.get("y"))) for x in drawing if x.text]
    short, its_figures, long, figures_below = heights[1:5]
    assert short == its_figures
    assert figures_below >= long + 14
