"""Figures and dates as people type them. Each function raises ValueError with the cause.

Forms and files share this parsing, with two differences: in a form `cr` is crore, and a comma
is never a decimal point.
"""

import re
import unicodedata
from calendar import month_name
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Literal

from ccilportal.rulebook.days import IST
from ccilportal.rulebook.money import LARGEST

Mark = Literal[".", ","]
Currency = Literal["", "INR", "USD"]

POWERS = {
    word: power
    for power, words in {
        3: "k thousand thousands",
        5: "l lac lacs lakh lakhs",
        6: "m mm mn mln mio million millions",
        7: "cr crs crore crores",
        9: "bn billion billions",
    }.items()
    for word in words.split()
}
CURRENCIES: dict[str, Currency] = {
    **dict.fromkeys(("₹", "rs", "inr", "rupees", "rupee"), "INR"),
    **dict.fromkeys(("us$", "$", "usd", "dollars", "dollar"), "USD"),
}
LONGEST = 80
"""No figure or date takes more characters."""

_LOOKALIKES = str.maketrans("−–—‐‑‒’", "------'", "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\xad")
_SYMBOL = f"(?:{'|'.join(map(re.escape, CURRENCIES))})"
_FIGURE = re.compile(
    rf"(?P<before>[-+( ]*(?:{_SYMBOL}(?:\.(?!\d+$)|\.(?<=rs\.))?)?[-+( ]*)"
    r"(?P<digits>[.]?[0-9](?:[0-9.,' ]*[0-9])?)\.?(?:e(?P<exponent>[-+]?[0-9]{1,2}))?"
    rf"(?P<after>[) ]*(?P<scale>{'|'.join(POWERS)}|dr)?\.? ?{_SYMBOL}?(?: ?/-)?[-) ]*)"
)
_GROUPED = re.compile(
    r"[0-9]*|[1-9][0-9]{0,2}(,[0-9]{3})+|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3}"
    r"|[1-9][0-9]{0,2}(,[0-9]{3})?,[0-9]{2},[0-9]{2},[0-9]{3}"  # Crores, counted in thousands.
)
_NIL = re.compile(rf"(?:{_SYMBOL}\.? ?)?(?:-{{1,3}}|-? ?nil\.? ?-?)")
_AS_DRAWN = re.compile(r"([0-9]{1,9}|[1-9][0-9]?(?:,[0-9]{2}){0,3},[0-9]{3})(?:\.([0-9]{1,4}))?")
"""How a page draws a figure in its box, and so how most come back."""
_PLAIN = re.compile(r"(-?[0-9]{1,12})(?:\.([0-9]{1,4}))?")


def tidy(text: str) -> str:
    """In lower case, with plain spaces, digits and minus signs."""
    text = re.sub("[⁰¹²³⁴-⁹]", "*", text)  # A footnote's mark must not turn into a digit.
    return " ".join(unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).lower().split())


def is_nil(cell: object) -> bool:
    """NIL or a dash, as accounts write nothing."""
    return isinstance(cell, str) and len(cell) < 12 and bool(_NIL.fullmatch(tidy(cell)))


def typed_number(text: str, places: int) -> int:
    """`7.3L`, `12 cr` or `7,30,000`, scaled by `places` decimals."""
    if (usual := _AS_DRAWN.fullmatch(text)) and len(usual[2] or "") <= places:
        return int(usual[1].replace(",", "") + (usual[2] or "").ljust(places, "0"))
    return _number(text, places, in_file=False)


def cell_number(
    cell: str | float,
    places: int,
    *,
    power: int = 0,
    mark: Mark = ".",
    currency: Currency = "",
    typed: bool = False,
) -> int:
    """`power` is the column's unit, such as 7 for crore. A cell's own unit takes its place.

    In a `typed` cell, as in a form, `cr` is crore.
    """
    if not isinstance(cell, str):
        return _scaled(repr(cell).removesuffix(".0"), Decimal(repr(cell)), places, power, True)
    if mark == "." and not power and (plain := _PLAIN.fullmatch(cell)):
        whole, part = plain.groups("")
        if len(part) <= places:
            return int(whole + part.ljust(places, "0"))
    if typed:
        cell = re.sub(r"(?i)(?<![a-z])cr(?![a-z])", "crore", cell)
    return _number(cell, places, in_file=True, power=power, mark=mark, currency=currency)


def decimal_mark(text: str) -> Mark | Literal["either", ""]:
    """The decimal mark that this figure proves: "either" for `1,234`, and none for `12`."""
    found = re.search(r"[0-9][0-9.,' ]*[0-9]", tidy(text) if not text.isascii() else text)
    digits = found[0] if found else ""
    if not (marks := [mark for mark in digits if mark in ".,"]):
        return ""
    if re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", digits):
        return "either"
    is_grouping = marks.count(marks[-1]) > 1
    return "." if (marks[-1] == ".") != is_grouping else ","


def _number(
    text: str,
    places: int,
    *,
    in_file: bool,
    power: int = 0,
    mark: Mark = ".",
    currency: Currency = "",
) -> int:
    found = _FIGURE.fullmatch(tidy(text)) if len(text) <= LONGEST else None
    example = "7,30,000.50" if in_file else "7,30,000 or 7.3L or 12 cr"
    no_figure = ValueError(f"{quoted(text)} is not a figure. Write it like {example}.")
    if not found or (found["scale"] == "dr" and not in_file):
        raise no_figure
    if in_file and found["scale"] in ("cr", "dr"):
        raise ValueError(
            f"{quoted(text)} is unclear: in a file, Cr may mean crore or credit, and Dr debit. "
            "Write “crore” in full, or use a minus sign."
        )
    around = found["before"] + found["after"].replace("/-", "")
    signs = re.sub(r"[^-+()]", "", around)
    whole, _, part = found["digits"].partition(mark)
    whole = re.sub(r"[.,' ]", ",", whole)
    if signs not in ("", "+", "-", "()") or not _GROUPED.fullmatch(whole):
        raise no_figure
    if (part and not part.isdecimal()) or (mark == "," and found["digits"][0] == "."):
        raise no_figure
    for symbol in re.findall(_SYMBOL, around):
        if currency not in ("", CURRENCIES[symbol]):
            raise ValueError(f"{quoted(text)} is in {CURRENCIES[symbol]}, not {currency}.")
    if int(found["exponent"] or 0) > len(part):
        raise ValueError(
            f"{quoted(text)} may have lost digits when a spreadsheet shortened it. "
            "Format the column as a number, and save it again."
        )
    digits = whole.replace(",", "")
    size = Decimal(f"{digits or 0}.{part or 0}e{found['exponent'] or 0}")
    noisy = in_file and len((digits + part).strip("0")) >= 15
    number = _scaled(text, size, places, POWERS.get(found["scale"], power), noisy)
    return -number if signs in ("-", "()") else number


def _scaled(text: str, value: Decimal, places: int, power: int, noisy: bool) -> int:
    if not value.is_finite():
        raise ValueError(f"{quoted(text)} is not a figure.")
    top, bottom = value.as_integer_ratio()
    top *= 10 ** (places + power)
    number: int = (2 * top + bottom) // (2 * bottom)
    if abs(number) >= LARGEST:
        raise ValueError(f"{quoted(text)} is too large.")
    # Binary noise is far below the last place, or else beyond a double's sixteen digits.
    noise = min(max(1e-4, abs(number) * 4e-16), 0.05) if noisy else 0
    if abs(top - number * bottom) / bottom > noise:
        fault = f"has more than {places} decimals" if places else "is not a whole number"
        raise ValueError(f"{quoted(text)} {fault}.")
    return number


def quoted(cell: object) -> str:
    text = str(cell)
    return f"“{text if len(text) <= LONGEST else text[:LONGEST] + '…'}”"


_MONTHS = {
    short: number
    for number, name in enumerate(month_name)
    for short in (name.lower(), name.lower()[:3])
} | {"sept": 9}
_TRIMMINGS = re.compile(
    r"(?:[ ,]+|(?<=\d)t)\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:ist)?$"
    r"|\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b"
    r"|(?<=\d)(?:st|nd|rd|th)\b|\bof\b"
)
_EXCEL_EPOCH = date(1899, 12, 30)
_YEARS = range(1970, 2200)


def typed_date(text: str) -> date:
    return cell_date(text)


def cell_date(cell: str | float | date, *, month_first: bool = False) -> date:
    with suppress(ValueError, OverflowError):
        day = cell if isinstance(cell, date) else _date(str(cell), month_first)
        if day.year in _YEARS:
            return day
    raise ValueError(f"{quoted(cell)} is not a date. Write it like 14 May 2026.")


def date_order(text: str) -> Literal["day", "month", "either", ""]:
    """Which comes first, as far as this date proves it. None for ISO or a month in words."""
    parts = _parts(text)
    if len(parts) != 3 or not "".join(parts).isdecimal() or max(map(len, parts[:2])) > 2:
        return ""
    first, second = int(parts[0]), int(parts[1])
    return "day" if first > 12 >= second else "month" if second > 12 >= first else "either"


def _parts(text: str) -> list[str]:
    return re.findall(r"[0-9]+|[^-0-9 ./\\,'_()]+", _TRIMMINGS.sub(" ", tidy(text[:LONGEST])))


def _date(text: str, month_first: bool) -> date:
    if found := re.fullmatch(r"([0-9]{5})(?:[.,][0-9]+)?", text.strip()):
        return _EXCEL_EPOCH + timedelta(int(found[1]))
    if re.fullmatch(r"\d{4}-.+:\d\d(\.\d+)?(Z|[-+]\d\d:?\d\d)", text):
        return datetime.fromisoformat(text).astimezone(IST).date()
    if found := re.fullmatch(r"([0-9]{8})(?:\.0)?", text.strip()):
        with suppress(ValueError):
            if (compact := date.fromisoformat(found[1])).year in _YEARS:
                return compact
        text = f"{text.strip()[:2]} {text.strip()[2:4]} {text.strip()[4:8]}"
    day, month, year = _parts(text)
    if len(day) == 4:
        day, year = year, day
    elif day in _MONTHS or (month_first and month not in _MONTHS):
        day, month = month, day
    if len(year) not in (2, 4):
        raise ValueError(year)
    century = 2000 if len(year) == 2 else 0
    return date(century + int(year), _MONTHS.get(month) or int(month), int(day))
