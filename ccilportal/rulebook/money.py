"""Exact figures: rounding them, and writing them for programs and for people."""

import re
from fractions import Fraction

LAKH = 100_000_00
CRORE = 100 * LAKH
MILLION = 1_000_000 * 100
RATE_SCALE = 10_000
LARGEST = 10**17
"""No figure reaches this many paise, so that sums of them still fit a 64-bit column."""

_SMALL = [
    "zero",
    "one",
    "two",
    "three",
    "four",
    "five",
    "six",
    "seven",
    "eight",
    "nine",
    "ten",
    "eleven",
    "twelve",
    "thirteen",
    "fourteen",
    "fifteen",
    "sixteen",
    "seventeen",
    "eighteen",
    "nineteen",
]
_TENS = ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"]
_SCALES = {"crore": 10**7, "lakh": 10**5, "thousand": 1000, "hundred": 100}
_COMMAS = re.compile(r"(?<=\d)(?=(\d\d)*\d{3}$)")


def nearest(value: Fraction | int, *, times: int = 1, over: int = 1) -> int:
    """The nearest whole number, halves away from zero."""
    above, below = value.numerator * times, value.denominator * over
    size = (2 * abs(above) + below) // (2 * below)
    return -size if above < 0 else size


def in_rupees(usd: int, rate: int) -> Fraction:
    """The exact paise for `usd` cents at `rate` ten-thousandths of a rupee."""
    return Fraction(usd * rate, RATE_SCALE)


def rupee_leg(usd: int, rate: int) -> int:
    """The paise that go the other way when `usd` cents are bought (+) or sold (-)."""
    return -nearest(usd, times=rate, over=RATE_SCALE)


def plain(scaled: int, places: int = 2) -> str:
    """`-123456` as `-1234.56`."""
    digits = str(scaled).zfill(places + 1 + (scaled < 0))
    return f"{digits[:-places]}.{digits[-places:]}" if places else digits


def grouped(scaled: int, places: int = 2, symbol: str = "") -> str:
    """`plain`, grouped the Indian way: `12,34,567.89`."""
    whole, point, part = plain(abs(scaled), places).partition(".")
    whole = _COMMAS.sub(",", whole)
    return f"{'−' if scaled < 0 else ''}{symbol}{whole}{point}{part}"


def rupees(paise: int) -> str:
    return grouped(paise, symbol="₹")


def in_units(paise: int, unit: int, places: int = 2, symbol: str = "") -> str:
    """An amount counted in lakh or crore."""
    return grouped(nearest(paise, times=10**places, over=unit), places, symbol)


def summary(paise: int) -> str:
    """Crore for a large amount, exact rupees for a small one."""
    return f"{in_units(paise, CRORE, symbol='₹')} cr" if abs(paise) >= CRORE else rupees(paise)


def rounded(paise: int) -> str:
    """For a headline: crore, or lakh for less than that."""
    is_in_lakh = LAKH <= abs(paise) < CRORE
    return f"{in_units(paise, LAKH, symbol='₹')} lakh" if is_in_lakh else summary(paise)


def dollars(cents: int) -> str:
    whole, part = divmod(abs(cents), 100)
    return f"{'−' if cents < 0 else ''}${whole:,}.{part:02}"


def millions(cents: int) -> str:
    """Millions for a large amount, exact dollars for a small one."""
    if abs(cents) < MILLION:
        return dollars(cents)
    return f"{dollars(nearest(cents, times=100, over=MILLION))} mn"


def flow(paise: int, who: str = "you") -> str:
    """A signed price in words, such as `you receive ₹5.00` for -500."""
    verb = "receive" if paise < 0 else "pay"
    ending = "" if who == "you" else "s"
    return f"{who} {verb}{ending} {rupees(abs(paise)) if paise else 'nothing'}".strip()


def in_words(paise: int) -> str:
    whole, part = divmod(abs(paise), 100)
    words = f"{_spell(whole)} {'rupee' if whole == 1 else 'rupees'}"
    if part:
        words += f" and {_spell(part)} {'paisa' if part == 1 else 'paise'}"
    return f"minus {words}" if paise < 0 else words


def _spell(number: int) -> str:
    for name, size in _SCALES.items():
        if number >= size:
            count, rest = divmod(number, size)
            return f"{_spell(count)} {name}" + (f" {_spell(rest)}" if rest else "")
    if number < len(_SMALL):
        return _SMALL[number]
    tens, ones = divmod(number, 10)
    return _TENS[tens - 2] + (f"-{_SMALL[ones]}" if ones else "")
