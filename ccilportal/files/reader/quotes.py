"""A curve as the market quotes it: spot and premia, by tenor, month end or date, or two-way."""

import re
from calendar import month_abbr
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any

from ccilportal.files.cells import quoted
from ccilportal.files.reader.shapes import Column, Layout, Reading, TableKind, folded
from ccilportal.rulebook.curve import Quote, outright
from ccilportal.rulebook.money import RATE_SCALE, nearest, plain

SPOT, CASH, TOM = "Spot", "Cash", "Tom"
LEAST_OUTRIGHT = 10 * RATE_SCALE
"""A rate under this is a premium in rupees."""
MEASURES = ("rate", "paise", "percent")
"""Where a row has several, the earliest counts."""
_TWO_WAY = {"rate": ("bid", "ask"), "paise": ("paise_bid", "paise_ask")}
_TWO_WAY["percent"] = ("percent_bid", "percent_ask")
_WIDEST_TWO_WAY = {"rate": RATE_SCALE // 4, "paise": 25 * RATE_SCALE, "percent": 2 * RATE_SCALE}
_NAMED = {"spot": SPOT, "cash": CASH, "cashspot": CASH, "tom": TOM, "tomspot": TOM, "sw": "1W"}
_MONTHS = [name.lower() for name in month_abbr]
_PREMIUM = "premium, premia, forward premium, fwd premium, points, forward points, swap points"
_IF_PREMIA = "If it is a premium over spot, put “paise” or “%” in its column's heading."
_TOO_SMALL = f"This is too small for an outright rate. {_IF_PREMIA}"
_FIGURE = Column("", "", "", "number", required=False, places=4, most=10_000 * RATE_SCALE)


def _columns(value_date: Column, rate: Column) -> Iterator[Column]:
    tenors = "tenor, tenure, period, term, month, month end"
    yield Column("tenor", "Tenor", tenors, required=False)
    yield replace(value_date, required=False)
    zeros = "zero rate, zero coupon rate, zero curve, zero"
    yield replace(_FIGURE, name="zero", label="Zero rate", synonyms=zeros, least=0, is_percent=True)
    for measure, unit in (("rate", ""), ("paise", "paise"), ("percent", "%")):
        figure = replace(_FIGURE, unit=unit or "rupees")
        mid = f"{_PREMIUM}, rate, mid" if unit else rate.synonyms
        label = f"Premium ({unit})" if unit else rate.label
        yield replace(figure, name=measure, label=label, synonyms=mid)
        for name, words in zip(_TWO_WAY[measure], (["bid"], ["ask", "offer"]), strict=True):
            synonyms = ", ".join(f"{x}, {x} rate, {x} premium, premium {x}" for x in words)
            label = f"{words[0].capitalize()} ({unit})" if unit else words[0].capitalize()
            yield replace(figure, name=name, label=label, synonyms=synonyms)


def quoted_layout(value_date: Column, rate: Column, *screens: Column) -> Layout:
    columns = [*_columns(value_date, rate), *screens]
    return Layout(TableKind("curve", "Forward curve", "", columns, [], finish=_finish), _is_meant)


def _is_meant(outrights: Reading, quotes: Reading) -> bool:
    """A whole table of outright rates is read as that, whatever other columns it has."""
    has_more = quotes.places.keys() - {"date", "rate", "traded_in"}
    return bool(has_more and (outrights.faults or "zero" in quotes.places))


def check_no_premia(reading: Reading) -> None:
    for rate, line in zip(reading.values.get("rate", ()), reading.lines, strict=False):
        if rate and rate < LEAST_OUTRIGHT:
            cause = _TOO_SMALL if reading.kind.name == "curve" else "This is no outright rate."
            reading.refuse(cause, line, "rate", plain(rate, 4))


def check_outrights(reading: Reading) -> None:
    """Premia in rupees or in per cent are too small. In paise, they grow as no rate does."""
    check_no_premia(reading)
    rates = reading.values.get("rate", ())
    found = sorted((rate, line) for rate, line in zip(rates, reading.lines, strict=False) if rate)
    if found and not reading.faults and found[-1][0] > 2 * found[0][0]:
        (low, _), (high, line) = found[0], found[-1]
        cause = f"The rates run from {plain(low, 4)} to {plain(high, 4)}, which no outrights do."
        reading.refuse(f"{cause} Is a digit out of place? {_IF_PREMIA}", line, "rate")


def _finish(reading: Reading) -> None:
    """Leaves each row one price. Where a premium's dates are all given, that is its outright."""
    if reading.faults or not reading.values:
        return
    rows = []
    for line, row in zip(reading.lines, reading.rows(), strict=True):
        try:
            rows.append({**_when(row), **_price(row), "zero": row.get("zero")})
        except ValueError as error:
            reading.refuse(str(error), line)
    if reading.faults:
        return
    if reading.places.keys() & {name for pair in _TWO_WAY.values() for name in pair}:
        reading.notes.append("Where a row has a bid and an ask, the curve takes their middle.")
    spots = [row for row in rows if row["tenor"] == SPOT]
    if len(spots) > 1 or (spots and not spots[0].get("rate")):
        reading.refuse("One row must be the spot, and must give its outright rate.")
    elif spots:
        _resolve(rows, spots[0])
    elif not all(row["date"] and row.get("rate") for row in rows):
        reading.refuse(
            "These are premia or tenors, and no spot rate is given. "
            "Add a row whose Tenor is “Spot”, with its outright under Rate."
        )
    names = ("tenor", "date", *MEASURES, "zero")
    columns = {name: [row.get(name) for row in rows] for name in names}
    reading.values = {n: cells for n, cells in columns.items() if set(cells) != {None}}
    check_outrights(reading)


def _when(row: dict[str, Any]) -> dict[str, Any]:
    """A row's own date wins over its tenor."""
    text, day = row.get("tenor") or "", row.get("date")
    tenor = _tenor(text)
    if not day and not tenor:
        fault = f"{quoted(text)} is not a tenor" if text else "This needs a date or a tenor"
        raise ValueError(f"{fault}, such as Spot, Tom, 1W, 3M, 1Y or Feb 2027.")
    return {"tenor": tenor or None, "date": day}


def _tenor(text: str) -> str:
    """As the rulebook writes a tenor or a month, or one of the days with a name, or ""."""
    word = folded(text).removeprefix("end").removesuffix("end")
    if found := re.fullmatch(r"([1-9]\d?)(?:(w)(?:eek|k)?|(m)(?:onth|th)?|(y)(?:ear|r)?)s?", word):
        return "".join(filter(None, found.groups())).upper()
    if found := re.fullmatch(r"(20\d\d-\d\d)(-01)?", text):  # A workbook keeps a month as its 1st.
        return found[1]
    if (found := re.fullmatch(r"([a-z]{3})[a-z]*(?:20)?(\d\d)", word)) and found[1] in _MONTHS:
        return f"20{found[2]}-{_MONTHS.index(found[1]):02}"
    return _NAMED.get(word, "")


def _price(row: dict[str, Any]) -> dict[str, int]:
    for measure in MEASURES:
        figure, (bid, ask) = row.get(measure), map(row.get, _TWO_WAY[measure])
        if figure is None and (bid is None) != (ask is None):
            raise ValueError("This needs both a bid and an ask.")
        if figure is None and bid is not None and ask is not None:
            if abs(ask - bid) > _WIDEST_TWO_WAY[measure]:
                raise ValueError("The bid and the ask are too far apart. Is a digit out of place?")
            figure = nearest(bid + ask, over=2)
        if figure is None:
            continue
        if measure != "rate" or figure >= LEAST_OUTRIGHT:
            return {measure: figure}
        if row.get("paise") is None and row.get("percent") is None:
            raise ValueError(_TOO_SMALL)
    raise ValueError("This needs an outright rate, or a premium headed “paise” or “%”.")


def _resolve(rows: list[dict[str, Any]], spot: dict[str, Any]) -> None:
    for row in rows:
        if spot["date"] and row["date"]:
            row["rate"] = outright(quote_of(row), spot["rate"], (row["date"] - spot["date"]).days)
            row["paise"] = row["percent"] = None


def quote_of(row: dict[str, Any], named_days: dict[str, date] | None = None) -> Quote:
    """Of a row that has been read. `named_days` gives the dates of Spot, Cash and Tom."""
    tenor = row.get("tenor")
    day = row.get("date") or (named_days or {}).get(tenor or "")
    when: dict[str, Any] = {"date": day}
    if not day:
        when = {"month" if "-" in str(tenor) else "tenor": tenor}
    paise, percent = (
        None if row.get(name) is None else Fraction(row[name], RATE_SCALE) for name in MEASURES[1:]
    )
    return Quote(**when, rate=row.get("rate"), paise=paise, percent=percent)
