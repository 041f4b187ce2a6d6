"""A workbook that prices one unit as `rulebook/value.py` does, in live formulas.

Each formula is stored with its result, for programs that show a file without calculating it.
"""

from datetime import date, timedelta
from fractions import Fraction
from typing import IO, Any

from xlsxwriter import Workbook

from auctions.models import Offer
from ccilportal.rulebook.money import RATE_SCALE, nearest
from ccilportal.rulebook.value import Portfolio, ZeroRate, value, zero_rate

LAST_ROW = 2000
"""A trader's curve may run down to this row."""
DAY, MONEY, RATE = "dd mmm yyyy", "#,##0.00", "0.0000"
TYPED = {"font_color": "#0000ff"}
"""Spreadsheets' usual mark of a cell that is there to be changed."""
POOL = ("Date", "Dollars in (+) or out (−)", "Rupees in (+) or out (−)")
WORKED_OUT = ("Rate", "Zero rate (%)", "Value (₹)")
HOW = (
    "Change the blue cells, here and on the sheets Curve and Zero. Keep dates in order.",
    "A positive price is one that you pay. #N/A means that the curve does not reach every date.",
)


def write_pricing_workbook(offer: Offer, file: IO[bytes]) -> None:
    """Where the MTM is withheld, the curve is left for the trader to fill in."""
    pool, is_priced = offer.priced, offer.value is not None
    with Workbook(file, {"in_memory": True}) as book:
        _price_sheet(book, offer, pool)
        _pool_sheet(book, pool, is_priced)
        rates = {point.date: point.rate / RATE_SCALE for point in pool.curve if is_priced}
        _rates_sheet(book, "Curve", "Rate", rates)
        zeros = {zero.date: float(zero.rate) for zero in _zero_curve(pool)}
        _rates_sheet(book, "Zero", "Zero rate (%)", zeros)


def _price_sheet(book: Any, offer: Offer, pool: Portfolio) -> None:
    sheet, basis, worth = book.add_worksheet("Price"), offer.unit.basis, value(pool).value
    unit = nearest(worth, over=offer.lot.units) / 100
    ours = "Withheld" if offer.value is None else offer.value / 100
    kind = "gross" if basis.is_gross else "net"
    lines: list[tuple[str, object, str, str]] = [
        ("Pool", offer.lot.name, "", "@"),
        ("Valued on", pool.date, "", DAY),
        ("Units in the pool", offer.lot.units, "", "0"),
        ("The pool on this curve (₹)", worth / 100, "=SUM(Pool!F:F)", MONEY),
        ("One unit on this curve (₹)", unit, "=ROUND(B4/B3,2)", MONEY),
        ("One unit at the clearing house MTM (₹)", ours, "", MONEY),
        (f"Dollars a unit that paise are counted on ({kind})", basis.usd / 100, "", MONEY),
        ("Paise a dollar that you want over this curve", 0, "", MONEY),
        ("Your price a unit (₹)", unit, "=ROUND(B5-B8*B7/100,2)", MONEY),
    ]
    if offer.basis:
        lines.append(("That is, in paise wide of the MTM", 0, "=(B6-B9)/B7*100", MONEY))
    sheet.set_column(0, 0, 48)
    sheet.set_column(1, 1, 22)
    for row, (label, figure, formula, layout) in enumerate(lines):
        typed = TYPED if label.startswith("Paise") else {}
        style = book.add_format({"num_format": layout, "align": "right", **typed})
        sheet.write_string(row, 0, label)
        if formula:
            sheet.write_formula(row, 1, formula, style, "" if offer.value is None else figure)
        elif isinstance(figure, str):
            sheet.write_string(row, 1, figure, style)
        else:
            sheet.write(row, 1, figure, style)
    sheet.write_column(len(lines) + 1, 0, HOW)


def _pool_sheet(book: Any, pool: Portfolio, is_priced: bool) -> None:
    """The whole pool, since a unit's share of each date would be rounded."""
    sheet, zeros = _sheet(book, "Pool", *POOL, *WORKED_OUT), _zero_curve(pool)
    day, money, rate = (book.add_format({"num_format": each}) for each in (DAY, MONEY, RATE))
    for row, held in enumerate(value(pool).positions, 1):
        at = f"A{row + 1}"
        # In whole ten-thousandths, so that a half rounds as it does in the portal.
        scaled = _between("Curve", at, f"ROUND({{}}*{RATE_SCALE},0)")
        price = f"=IF({at}>MAX(CurveDates),NA(),ROUND({scaled},0)/{RATE_SCALE})"
        zero = "=" + _between("Zero", f"MEDIAN({at},MIN(ZeroDates),MAX(ZeroDates))")
        worth = "=ROUND((B{0}*D{0}+C{0})/(1+E{0}/100*(A{0}-Price!$B$2)/365),2)".format(row + 1)
        sheet.write_datetime(row, 0, held.date, day)
        sheet.write_row(row, 1, [held.usd / 100, held.inr / 100], money)
        sheet.write_formula(row, 3, price, rate, held.price / RATE_SCALE if is_priced else "")
        sheet.write_formula(row, 4, zero, rate, float(zero_rate(held.date, zeros)))
        sheet.write_formula(row, 5, worth, money, held.value / 100 if is_priced else "")


def _between(name: str, day: str, each_rate: str = "{}") -> str:
    """A formula that is linear in days between the two rows of this sheet on either side."""
    row = f"MIN(MATCH({day},{name}Dates,1),COUNT({name}Dates)-1)"
    before, after = (f"INDEX({name}Dates,{at})" for at in (row, f"{row}+1"))
    low, high = (each_rate.format(f"INDEX({name}Rates,{at})") for at in (row, f"{row}+1"))
    return f"({low}*({after}-{day})+{high}*({day}-{before}))/({after}-{before})"


def _rates_sheet(book: Any, name: str, label: str, rates: dict[date, float]) -> None:
    sheet = _sheet(book, name, "Date", label)
    day, rate = (book.add_format({"num_format": each, **TYPED}) for each in (DAY, RATE))
    sheet.write_column(1, 0, sorted(rates), day)
    sheet.write_column(1, 1, [rates[each] for each in sorted(rates)], rate)
    book.define_name(f"{name}Dates", f"={name}!$A$2:$A${LAST_ROW}")
    book.define_name(f"{name}Rates", f"={name}!$B$2:$B${LAST_ROW}")


def _sheet(book: Any, name: str, *headings: str) -> Any:
    sheet = book.add_worksheet(name)
    sheet.write_row(0, 0, headings, book.add_format({"bold": True, "bottom": 1, "align": "right"}))
    sheet.set_column(0, len(headings) - 1, 24)
    sheet.freeze_panes(1, 0)
    return sheet


def _zero_curve(pool: Portfolio) -> list[ZeroRate]:
    """At least two rows, which the formula needs. One rate of interest is a flat curve."""
    if len(pool.zero_curve) > 1:
        return list(pool.zero_curve)
    flat = pool.interest or (pool.zero_curve[0].rate if pool.zero_curve else Fraction(0))
    return [ZeroRate(pool.date, flat), ZeroRate(pool.date + timedelta(365), flat)]
