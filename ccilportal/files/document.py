"""Words, tables and charts as data. A page, a preview and a download show the same blocks."""

from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from ccilportal.rulebook import money
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.quoting import spread_text
from ccilportal.rulebook.records import Record
from ccilportal.rulebook.value import Point

Kind = Literal[
    "text",
    "day",
    "time",
    "count",
    "rupees",
    "summary",
    "rupee_crore",
    "crore",
    "lakh",
    "cash",
    "dollars",
    "position",
    "rate",
    "paise",
    "spread",
    "percent",
    "price",
    "yours",
]
Tone = Literal["plain", "note", "good", "warning", "danger"]


def _position(cents: int) -> str:
    return f"{'buys' if cents > 0 else 'sells'} {money.dollars(abs(cents))}" if cents else "flat"


def _in_crore(paise: int) -> str:
    """An amount that is not nothing never reads as nothing."""
    if paise and not money.nearest(paise, over=money.LAKH):
        return f"under ₹0.01 cr{'' if paise > 0 else ' (−)'}"
    return f"{money.in_units(paise, money.CRORE, symbol='₹')} cr"


class Cash(Record):
    """Paise or cents, for a column that holds both."""

    amount: int
    currency: str

    def __str__(self) -> str:
        return (money.rupees if self.currency == "INR" else money.dollars)(self.amount)

    @property
    def summary(self) -> str:
        return (money.rounded if self.currency == "INR" else money.millions)(self.amount)


FORMATS: dict[Kind, Callable[[Any], str]] = {
    "text": str,
    "day": lambda day: day_text(date.fromisoformat(str(day))),
    "time": lambda moment: time_text(datetime.fromisoformat(str(moment))),
    "count": lambda count: money.grouped(count, 0),
    "rupees": money.rupees,
    "summary": money.summary,
    "rupee_crore": _in_crore,
    "crore": lambda paise: money.in_units(paise, money.CRORE),
    "lakh": lambda paise: money.in_units(paise, money.LAKH),
    "cash": str,
    "dollars": money.dollars,
    "position": _position,
    "rate": lambda scaled: money.grouped(scaled, 4),
    # Both are scaled as a rate is. A spread is from the clearing house's MTM.
    "paise": money.grouped,
    "spread": spread_text,
    "percent": lambda hundredths: f"{money.plain(hundredths)}%".replace("-", "−"),
    # Positive is paid to the clearing house: said of a third party, and said to the reader.
    "price": lambda paise: money.flow(paise, who=""),
    "yours": money.flow,
}
"""How each kind of column shows its values. Figures are integers: paise, cents, and so on."""
WORDS: tuple[Kind, ...] = ("text", "day", "time")


class Link(Record):
    text: str
    url: str


Cell = int | str | date | datetime | Link | Cash | None
Row = Sequence[Cell]


def shown(cell: Cell, kind: Kind) -> str:
    """A cell as people read it. Words in a column of figures stay as they are."""
    if isinstance(cell, Link):
        return cell.text
    if cell is None or cell == "":
        return ""
    if isinstance(cell, str) and kind not in WORDS:
        return cell
    return FORMATS[kind](cell)


class Heading(Record):
    text: str
    block: Literal["heading"] = "heading"


class Text(Record):
    text: str
    tone: Tone = "plain"
    link: Link | None = None
    block: Literal["text"] = "text"


class Facts(Record):
    items: dict[str, str]
    block: Literal["facts"] = "facts"


class Figure(Record):
    label: str
    value: str
    note: str = ""
    exact: str = ""
    """The value to the paisa, where it is rounded."""
    is_loss: bool = False


def in_crore(label: str, paise: int, note: str = "", *, is_loss: bool = False) -> Figure:
    return Figure(label, money.rounded(paise), note, money.rupees(paise), is_loss and paise != 0)


class Headline(Record):
    """The few figures that make a page's point, in a row."""

    figures: Sequence[Figure]
    block: Literal["headline"] = "headline"


class Tab(Record):
    """The blocks from here to the next tab are behind this one. A PDF prints them all."""

    name: str
    block: Literal["tab"] = "tab"


class Table(Record):
    title: str
    columns: dict[str, Kind]
    rows: Sequence[Row]
    total: Row | None = None
    note: str = ""
    empty: str = "None."
    working: str = ""
    """The address of the working that its figures come from."""
    heat: bool = False
    """Shade each figure by its size, all but the last column's."""
    block: Literal["table"] = "table"
    feeds_a_system: bool = False
    """Its downloads are offered however short it is."""

    def kinds_as_shown(self) -> list[Kind]:
        """A column has one unit, so a summary is all in crore if any of it is."""
        kinds = list(self.columns.values())
        for index in (index for index, kind in enumerate(kinds) if kind == "summary"):
            cells = (row[index] for row in (*self.rows, self.total) if row)
            if any(isinstance(cell, int) and abs(cell) >= money.CRORE for cell in cells):
                kinds[index] = "rupee_crore"
        return kinds


class Ladder(Record):
    """Bars to either side of a line: cents bought (+) or sold (-), by month."""

    title: str
    bars: dict[str, int]
    block: Literal["ladder"] = "ladder"


class Stack(Record):
    """A waterfall's layers, each with its paise used and available."""

    title: str
    layers: dict[str, tuple[int, int]]
    block: Literal["stack"] = "stack"


class Demand(Record):
    """A pool's bids as a staircase. Each step is a price, the units asked, and the units won."""

    title: str
    steps: Sequence[tuple[int, int, int]]
    offered: int
    reserve: int
    block: Literal["demand"] = "demand"


class Curves(Record):
    """Rates by date, a line to each name. The first is drawn boldly, over the others."""

    title: str
    lines: dict[str, Sequence[Point]]
    block: Literal["curves"] = "curves"


class Trend(Record):
    """A bar of paise for each day, under a line at that day's limit."""

    title: str
    days: Sequence[tuple[date, int, int]]
    limit: str
    """What the line is."""
    block: Literal["trend"] = "trend"


Chart = Ladder | Stack | Demand | Curves | Trend
Block = Annotated[
    Heading | Text | Facts | Headline | Tab | Table | Chart, Field(discriminator="block")
]
Blocks = list[Block]


class Document(Record):
    title: str
    blocks: Blocks
    subtitle: str = ""
    one_page: bool = False
    """Its PDF is shrunk to fit one, if need be."""
    reference: str = ""
    """It begins the name of each download, to say which case and revision that is of."""
    has_pdf: bool = True


def by_tab(blocks: Blocks) -> dict[str, Blocks]:
    """What comes before any tab is under "". A tab may come twice, and an empty one is dropped."""
    tabs: dict[str, Blocks] = {"": []}
    current = tabs[""]
    for block in blocks:
        if isinstance(block, Tab):
            current = tabs.setdefault(block.name, [])
        else:
            current.append(block)
    return {name: its_blocks for name, its_blocks in tabs.items() if its_blocks}


def summed(rows: Sequence[Row], *columns: int, label: str = "Total") -> Row | None:
    """A total row, for the columns at these indexes."""
    if not rows:
        return None
    total: list[Cell] = [label, *[None] * (len(rows[0]) - 1)]
    for column in columns:
        total[column] = sum(cell for row in rows if isinstance(cell := row[column], int))
    return total


def plural(count: int, noun: str) -> str:
    return f"{money.grouped(count, 0)} {noun}{'' if count == 1 else 's'}"
