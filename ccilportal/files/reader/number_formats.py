"""What a spreadsheet shows of a number. The cell that reads “12.50 lakh” may hold only 12.5."""

import re
from dataclasses import dataclass, replace
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import lru_cache
from operator import eq, ge, gt, le, lt, ne

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)|.', re.DOTALL)
_CONDITION = re.compile(r"\[(<>|[<>]=?|=) ?(-?[0-9]+(?:\.[0-9]+)?)\]")
_COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "=": eq, "<>": ne}
NEGATIVE = "minus"
"""Among a cell's words, if it looks negative and is not."""
_ROOMY = Context(prec=1000, rounding=ROUND_HALF_UP)


@dataclass(frozen=True, slots=True)
class NumberFormat:
    decimals: int | None = None
    """None shows as many as there are."""
    shift: int = 0
    """The figure shown is the one held, over ten to this power."""
    words: str = ""
    """What is written beside the digits, such as “₹ lakh” or “%”."""
    is_negative: bool = False
    """It has a minus sign or brackets of its own."""

    def matters_to(self, number: float) -> bool:
        hides_digits = self.decimals is not None and round(number, self.decimals) != number
        return bool(self.words or self.shift or hides_digits)


@dataclass(frozen=True, slots=True)
class Formatted:
    """A number that its cell shows otherwise than it holds it."""

    held: float
    format: NumberFormat

    @property
    def in_full(self) -> Decimal:
        """On the scale that is shown, with every digit."""
        return Decimal(repr(self.held)).scaleb(-self.format.shift)

    @property
    def shown(self) -> Decimal:
        if self.format.decimals is None:
            return self.in_full
        return self.in_full.quantize(Decimal(1).scaleb(-self.format.decimals), context=_ROOMY)

    def __str__(self) -> str:
        return f"{self.shown:f} {self.format.words}".strip().replace(" %", "%")


def under_code(number: float, code: str) -> Formatted | None:
    """By one of Excel's format codes. None if the number itself tells all."""
    sections = _sections(code)
    if any(condition for condition, _ in sections):
        fitting = (each for condition, each in sections if _meets(number, condition))
        chosen = next(fitting, None)
    else:  # They are for a number above zero, below it, and zero itself.
        place = 0 if number > 0 else 1 if number < 0 else 2
        chosen = sections[place if place < len(sections) else 0][1]
    if chosen and chosen.is_negative and number > 0:
        chosen = replace(chosen, words=f"{NEGATIVE} {chosen.words}".strip())
    return Formatted(number, chosen) if chosen and chosen.matters_to(number) else None


def shown_as(number: float, text: str) -> Formatted | None:
    """By the text in its cell, which an ODS file stores."""
    if not (figure := re.search(r"[0-9]([0-9.,'\s]{0,40}[0-9])?", text)):
        return None
    words = _words(text.replace(figure[0], " ", 1))
    if number > 0 and re.search("[-−(]", text[: figure.start()]):
        words = f"{NEGATIVE} {words}".strip()
    groups = re.split(r"[.,]", figure[0])
    digits = int(re.sub(r"\D", "", figure[0]))
    for shift in (-2,) if "%" in words else (0, 3, 6, 9):
        for decimals in (len(groups[-1]), 0) if len(groups) > 1 else (0,):
            found = Formatted(number, NumberFormat(decimals, shift, words))
            if abs(found.shown).scaleb(decimals) == digits:
                return found if found.format.matters_to(number) else None
    return None


def _meets(number: float, condition: tuple[str, float] | None) -> bool:
    return not condition or _COMPARISONS[condition[0]](number, condition[1])


@lru_cache(maxsize=1000)
def _sections(code: str) -> list[tuple[tuple[str, float] | None, NumberFormat | None]]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    conditions = [_CONDITION.search("".join(tokens)) for tokens in parts]
    return [
        ((found[1], float(found[2])) if found else None, _format(tokens))
        for found, tokens in zip(conditions, parts, strict=True)
    ]


def _format(tokens: list[str]) -> NumberFormat | None:
    """None for a date, a fraction, an exponent, or a section with no digits."""
    pattern = written = ""
    for token in tokens:
        if token.lower() == "general":
            pattern += "G"
        elif token in ("\\.", '"."') and pattern:
            pattern += "p"  # A point that is only drawn, as in 0\.00, for lakhs.
        elif token in "0#?" or (token in ".," and pattern) or token == ".":
            pattern += "0" if token in "#?" else token
        elif token in "dDyYhH/" or (token in "+-" and written.endswith(("e", "E"))):
            return None
        elif token.startswith("[$"):
            written += f" {token[2:-1].partition('-')[0]} "
        elif token[0] not in "[_*":
            written += token.strip('"').removeprefix("\\")
    pattern = pattern.strip("p.") if pattern[:2] != ".0" else pattern
    if not pattern.strip(","):
        return None
    thousands = len(re.findall(r",(?=,*(?:\.|$))", pattern))
    shift = 3 * thousands + pattern.partition("p")[2].count("0") - 2 * tokens.count("%")
    decimals = re.split(r"[.p]", f"{pattern}.")[1].count("0")
    is_negative = bool(re.match(r"[^0#?G]*[-−(]", "".join(x for x in tokens if x[0] not in "[_*")))
    return NumberFormat(None if "G" in pattern else decimals, shift, _words(written), is_negative)


def _words(written: str) -> str:
    return " ".join(re.sub(r"[-+−(),.']", " ", written).split())
