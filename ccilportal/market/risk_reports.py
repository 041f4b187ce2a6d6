"""The market risk of some portfolios, side by side."""

from collections.abc import Mapping, Sequence
from datetime import date

from ccilportal.files.document import Blocks, Kind, Row, Table
from ccilportal.rulebook.margin import a_paisa_by_month, exposure
from ccilportal.rulebook.money import summary
from ccilportal.rulebook.records import decimal_text
from ccilportal.rulebook.value import Portfolio, Position

Books = Mapping[str, Sequence[Position]]
"""By the name that each is shown under."""


def result_text(paise: int) -> str:
    return f"A {'gain' if paise > 0 else 'loss'} of {summary(abs(paise))}" if paise else "Nil"


def risk_tables(market: Portfolio, books: Books, spot_date: date) -> Blocks:
    return [risk_table("Risk", market, books), premium_table(market, books, spot_date)]


def risk_table(title: str, market: Portfolio, books: Books) -> Table:
    rows: list[Row] = []
    for name, held in books.items():
        found, a_paisa = exposure(market, held), sum(a_paisa_by_month(market, held).values())
        rows.append((name, found.value, sum(p.usd for p in held), a_paisa, found.risk))
    columns: dict[str, Kind] = {
        "Positions": "text",
        "MTM": "summary",
        "Open": "position",
        "Spot up a paisa": "summary",
        "A two-day move could cost": "summary",
    }
    spot, premia = market.parameters.margin_spot_move, market.parameters.margin_premia_move
    note = (
        f"A minus is a loss. The move is {decimal_text(spot)}% in spot and "
        f"{decimal_text(premia)}% a year in premia, each the worse way."
    )
    return Table(title, columns, rows, note=note)


def premium_table(market: Portfolio, books: Books, spot_date: date) -> Table:
    forwards = ([p for p in held if p.date > spot_date] for held in books.values())
    gains = [a_paisa_by_month(market, held) for held in forwards]
    months = sorted({month for each in gains for month in each})
    rows: list[Row] = [(f"{m:%b %Y}", *(each.get(m, 0) for each in gains)) for m in months]
    columns: dict[str, Kind] = {"Month of settlement": "text"}
    columns |= dict.fromkeys(books, "rupees")
    return Table("If a month's premium rises a paisa", columns, rows, empty="No forward is open.")
