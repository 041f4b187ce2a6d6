"""One unit of a pool, as bidders and buyers are told of it."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, summed
from ccilportal.market.reports import curve_table, ladder
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import millions, nearest, rupees
from ccilportal.rulebook.value import Position
from defaults.forward.facts import ForwardFacts
from defaults.forward.pools import PoolState


def unit_description(facts: ForwardFacts, pool: PoolState, *, valued: bool) -> Blocks:
    def share(amount: int) -> int:
        return nearest(Fraction(amount, pool.units))

    dated = [
        replace(p, usd=share(p.usd), inr=share(p.inr), value=share(p.value))
        for p in pool.valuation.positions
    ]
    usd = share(sum(position.usd for position in pool.positions))
    paisa = nearest(Fraction(usd, 100))
    moves = f"you {'gain' if paisa >= 0 else 'lose'} {rupees(abs(paisa))}"
    details = {
        "Net": f"{'buys' if usd > 0 else 'sells'} {millions(abs(usd))}" if usd else "flat",
        "If the dollar rises one paisa": moves,
        "Value dates after": day_text(facts.horizon),
        "Curve of": time_text(facts.curve.loaded_at),
    }
    columns: dict[str, Kind] = {
        "Date": "day",
        "Dollars": "position",
        "Rupees in (+) or out (−)": "rupees",
        "Curve": "rate",
    }
    rows: list[Row] = [(p.date, p.usd, p.inr, p.price, p.value)[: 4 + valued] for p in dated]
    if valued:
        columns["Clearing house MTM"] = "yours"
    note = "Rounded to the cent and the paisa. When units pass, each date is split exactly."
    return [
        ladder("One unit", dated),
        Facts(details),
        Table(
            f"One unit of {pool.name}",
            columns,
            rows,
            summed(rows, *(1, 2, 4)[: 2 + valued], label=""),
            note,
        ),
        curve_table(facts.curve),
    ]


def published_positions(description: Blocks) -> list[tuple[Position, int]]:
    """Each date of a `unit_description`, with its rate, read back as bidders were shown it."""
    table = next(block for block in description if isinstance(block, Table))
    return [
        (Position(date.fromisoformat(day), int(usd), int(inr)), int(rate))
        for day, usd, inr, rate, *_ in (map(str, row) for row in table.rows)
    ]
