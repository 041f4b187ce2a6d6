"""Charts as self-contained SVG, so that a page and a PDF draw them alike."""

from html import escape
from itertools import count, pairwise

from ccilportal.files.document import Chart, Curves, Demand, Ladder, Stack, Trend
from ccilportal.rulebook import money
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.value import Point

WIDTH = 460
PHONE_LINE = 48
"""The letters that fit across a phone."""
RUNG, TALLEST = 19, 475
"""The heights of a ladder's month, and of the whole ladder at most: it must fit a page."""
INK, MUTED, TRACK, ACCENT, PALE, LOSS = (
    "#17202b",
    "#566273",
    "#e2e7ed",
    "#14508c",
    "#8fb2d6",
    "#b3261e",
)


def svg(chart: Chart) -> str:
    match chart:
        case Ladder():
            height, marks, words = _ladder(chart)
        case Stack():
            height, marks, words = _stack(chart)
        case Demand():
            height, marks, words = _demand(chart)
        case Curves():
            height, marks, words = _curves(chart)
        case Trend():
            height, marks, words = _trend(chart)
    # With no viewBox, a narrow page squeezes the bars and leaves the words at their size.
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" role="img" '
        f'aria-label="{escape(f"{chart.title}: {words}")}" font-size="12">{"".join(marks)}</svg>'
    )


Drawing = tuple[int, list[str], str]
"""Height, SVG elements, and the same in words."""


def _ladder(chart: Ladder) -> Drawing:
    """A month to a line. Where they are too many for that, those with a bar are named as fit."""
    top, bottom = max([0, *chart.bars.values()]), min([0, *chart.bars.values()])
    scale = WIDTH * 0.62 / (top - bottom or 1)
    axis = WIDTH * 0.37 - bottom * scale
    rung = min(RUNG, TALLEST / (len(chart.bars) or 1))
    marks, named = [], -RUNG * 1.0
    for index, (label, cents) in enumerate(chart.bars.items()):
        y, size = RUNG / 2 + rung * index, abs(cents) * scale
        x = axis if cents > 0 else axis - size
        marks.append(_box(x, y - rung * 0.35, size, rung * 0.7, ACCENT if cents > 0 else PALE))
        if rung == RUNG or (cents and y - named >= 16):
            figure, named = _millions(cents, largest=max(top, -bottom)) if cents else "", y
            marks += [_text(0, y + 4, label), _text(WIDTH * 0.35, y + 4, figure, "end", INK)]
    height = round(RUNG + rung * max(len(chart.bars) - 1, 0))
    words = ", ".join(f"{label} {money.dollars(cents)}" for label, cents in chart.bars.items())
    return height, [*marks, _line(axis, 0, axis, height, MUTED)], words


def _millions(cents: int, *, largest: int) -> str:
    places = 0 if largest >= 20 * 10**8 else 1 if largest >= 2 * 10**8 else 2
    return money.in_units(cents, 10**8, places)


def _stack(chart: Stack) -> Drawing:
    """Figures that would meet their layer's name on a phone go on a line of their own."""
    top = max([0, *(max(sizes) for sizes in chart.layers.values())])
    unit, unit_name = _unit_for(top)
    has_limits = any(available for _, available in chart.layers.values())
    marks = [_text(WIDTH, 12, unit_name + (", used of available" if has_limits else ""), "end")]
    scale, words, y = WIDTH / (top or 1), [], 18
    for name, (used, available) in chart.layers.items():
        sizes = [used, available] if available else [used]
        words.append(f"{name} {' of '.join(map(money.summary, sizes))}")
        figures = " of ".join(money.in_units(size, unit) for size in sizes)
        marks.append(_text(0, y + 13, name if len(name) < 44 else f"{name[:42]}…", fill=INK))
        y += 16 if len(name + figures) > PHONE_LINE else 0
        marks += [
            _text(WIDTH, y + 13, figures, "end", INK),
            _box(0, y + 18, available * scale, 9, TRACK),
            _box(0, y + 18, used * scale, 9, LOSS),
        ]
        y += 33
    ticks = {size * scale: money.in_units(size, unit, 0) for size in _round_steps(0, top, unit)}
    return y + 22, [*marks, *_axis(y + 2, 0, ticks)], ", ".join(words)


def _demand(chart: Demand) -> Drawing:
    prices = [chart.reserve, *(price for price, _, _ in chart.steps)]
    unit, unit_name = _unit_for(max(map(abs, prices)))
    room = max((max(prices) - min(prices)) // 8, unit // 100)
    low, high = min(prices) - room, max(prices) + room
    asked = sum(units for _, units, _ in chart.steps)
    most = max(asked, chart.offered)
    left, top, floor = WIDTH * 0.19, 68, 218
    across = (WIDTH - left) / most * 0.98

    def level(price: int) -> float:
        return floor - (price - low) / (high - low) * (floor - top)

    marks = [_text(0, top - 14, f"{unit_name} a unit; a minus is paid to the winner")]
    for price in _round_steps(low, high, unit // 100):
        y, figure = level(price), money.in_units(price, unit)
        marks += [_line(left, y, WIDTH, y, TRACK), _text(left - 6, y + 4, figure, "end")]
    x = left
    for price, units, won in chart.steps:
        y = level(price)
        marks.append(_box(x, y, units * across, floor - y, TRACK))
        marks.append(_box(x, y, won * across, floor - y, PALE))
        marks.append(_line(x, y, x + units * across, y, ACCENT))
        x += units * across

    levels = {"Reserve": (chart.reserve, LOSS)}
    if sum(won for _, _, won in chart.steps) == chart.offered:
        levels["Cut-off"] = min(price for price, _, won in chart.steps if won), INK
    words = [f"{asked} units asked, {chart.offered} on offer"]
    for index, (name, (price, ink)) in enumerate(levels.items()):
        y = 9 + 18 * index
        words.append(f"{name}: {money.flow(price, 'winner')}")
        marks.append(_line(left, level(price), WIDTH, level(price), ink, dashed=True))
        marks += [
            _line(0, y, 20, y, ink, dashed=True),
            _text(WIDTH * 0.07, y + 4, words[-1], fill=INK),
        ]
    edge = left + chart.offered * across
    ticks = {left + units * across: str(units) for units in _round_steps(0, most, 1)}
    marks += [
        _line(edge, top, edge, floor, MUTED, dashed=True),
        *_axis(floor, left, ticks),
        _text(WIDTH, floor + 36, f"Units, best price first; {chart.offered} on offer", "end"),
    ]
    return floor + 42, marks, ". ".join(words)


def _unit_for(paise: int) -> tuple[int, str]:
    if paise >= money.CRORE:
        return money.CRORE, "₹ crore"
    return (money.LAKH, "₹ lakh") if paise >= money.LAKH else (100, "₹")


def _round_steps(low: int, high: int, finest: int) -> range:
    """At most six round figures between these two, for a scale."""
    sizes = (finest * digit * 10**power for power in count() for digit in (1, 2, 5))
    step = next(size for size in sizes if high - low <= 5 * size)
    return range(-(-low // step) * step, high + 1, step)


def _axis(y: float, left: float, ticks: dict[float, str]) -> list[str]:
    marks = [_line(left, y, WIDTH, y, MUTED)]
    for x, label in ticks.items():
        anchor = "start" if x == left else "end" if x > WIDTH * 0.92 else "middle"
        marks += [_line(x, y, x, y + 4, MUTED), _text(x, y + 17, label, anchor)]
    return marks


def _curves(chart: Curves) -> Drawing:
    points = [point for line in chart.lines.values() for point in line]
    first, last = min(p.date for p in points), max(p.date for p in points)
    low, high = min(p.rate for p in points), max(p.rate for p in points)
    left, top = WIDTH * 0.17, 18 * len(chart.lines) + 12
    bottom = top + 130

    def place(point: Point) -> tuple[float, float]:
        along = (point.date - first).days / ((last - first).days or 1)
        up = (point.rate - low) / (high - low or 1)
        return left + along * (WIDTH - left), bottom - up * (bottom - top)

    marks = [
        _text(left, bottom + 20, day_text(first)),
        _text(WIDTH, bottom + 20, day_text(last), "end"),
    ]
    for rate in sorted({low, (low + high) // 2, high}):
        _, y = place(Point(first, rate))
        marks += [_line(left, y, WIDTH, y, TRACK), _text(0, y + 4, money.plain(rate, 4))]
    words = []
    for index, (name, line) in reversed(list(enumerate(chart.lines.items()))):
        ink, y = MUTED if index else ACCENT, 9 + 18 * index
        ends = [((0, y), (20, y)), *pairwise(map(place, line))]
        marks += [_line(*one, *other, ink, dashed=index > 0) for one, other in ends]
        marks.append(_text(WIDTH * 0.07, y + 4, name, fill=INK))
        words.append(f"{name}: {money.plain(line[0].rate, 4)} to {money.plain(line[-1].rate, 4)}")
    return bottom + 26, marks, ". ".join(reversed(words))


def _trend(chart: Trend) -> Drawing:
    top = max(max(amount, limit) for _, amount, limit in chart.days) or 1
    left, floor = WIDTH * 0.2, 160
    step = (WIDTH - left) / max(len(chart.days), 12)

    def level(paise: int) -> float:
        return floor - paise / top * 130

    marks = [_line(0, 9, 20, 9, INK, dashed=True), _text(WIDTH * 0.07, 13, chart.limit, fill=INK)]
    for paise in (0, top // 2, top):
        y, figure = level(paise), money.in_units(paise, money.CRORE, 0 if top > 10**10 else 2, "₹")
        marks += [_line(left, y, WIDTH, y, TRACK), _text(0, y + 4, f"{figure} cr")]
    for index, (_, amount, limit) in enumerate(chart.days):
        x, y = left + index * step, level(amount)
        marks.append(_box(x, y, step * 0.75, floor - y, LOSS if amount > limit else PALE))
        marks.append(_line(x, level(limit), x + step * 0.6, level(limit), INK))
    (first, *_), (last, latest, _) = chart.days[0], chart.days[-1]
    marks.append(_text(left, floor + 18, day_text(first)))
    if len(chart.days) > 1:
        marks.append(_text(WIDTH, floor + 18, f"to {day_text(last)}", "end"))
    over = sum(amount > limit for _, amount, limit in chart.days)
    return floor + 24, marks, f"{money.summary(latest)} on {day_text(last)}. Days over: {over}"


def _box(x: float, y: float, width: float, height: float, fill: str) -> str:
    across = f'x="{x / WIDTH:.2%}" width="{width / WIDTH:.2%}"'
    return f'<rect {across} y="{y:.1f}" height="{height:.1f}" fill="{fill}"/>'


def _line(x1: float, y1: float, x2: float, y2: float, ink: str, *, dashed: bool = False) -> str:
    dashes = ' stroke-dasharray="4 3"' if dashed else ""
    ends = f'x1="{x1 / WIDTH:.2%}" y1="{y1:.1f}" x2="{x2 / WIDTH:.2%}" y2="{y2:.1f}"'
    return f'<line {ends} stroke="{ink}"{dashes}/>'


def _text(x: float, y: float, words: str, anchor: str = "start", fill: str = MUTED) -> str:
    place = f'x="{x / WIDTH:.2%}" y="{y:.1f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{fill}">{escape(words)}</text>'
