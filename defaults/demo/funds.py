"""The five segments of the Core SGF notice for April 2020, and the two funds of RES."""

from datetime import date, timedelta
from decimal import Decimal

from ccilportal.core.models import Book
from ccilportal.funds.models import PastEntry
from ccilportal.funds.services.funding import CreateSegment, SetContributions, SetPots, SetRemaining
from ccilportal.funds.services.insurance import AddPolicy
from ccilportal.funds.services.monthly import Publish, Recompute, SetCorpus
from ccilportal.funds.services.resignation import EnterHistory, Past
from ccilportal.funds.terms import CORPORATION, EARMARK, EXCHANGE, PENALTIES
from ccilportal.members.models import Segment
from ccilportal.members.services.registry import MemberTerms, SaveMembers
from ccilportal.rulebook.days import months_before
from ccilportal.rulebook.money import CRORE, LAKH
from defaults.autopilot import carry

APRIL = date(2020, 4, 1)
CASH, DERIVATIVES = Segment.Kind.CASH, Segment.Kind.DERIVATIVES
SEGMENTS = {
    "CDS": ("Currency Derivatives", DERIVATIVES, "4165.40 575.00 455.34 2082.70 1099.09 0"),
    "EDS": ("Equity Derivatives", DERIVATIVES, "0 3851.05 2.94 0 32.07 0"),
    "ECM": ("Equity Cash Market", CASH, "1.24 3851.05 0.17 0.62 31.13 0"),
    "DMS": ("Debt Market", CASH, "0 3851.05 0 0 32.06 0"),
    "COM": ("Commodity Derivatives", DERIVATIVES, "1000 2334.70 39.70 500 3320.29 2500"),
}
"""In lakh, worked back from the printed table: the MRC, row 6, and then each of `POTS`."""
POTS = (PENALTIES, CORPORATION, EXCHANGE, EARMARK)
CORE_MEMBERS = {
    "CDS": {"PALASH": "400", "QUARTZ": "341.35", "RAAGA": "300"},
    "ECM": {"PALASH": "0.31"},
    "COM": {"PALASH": "150", "QUARTZ": "100"},
}
SECURITIES = {
    "SEC": {"PALASH": 30, "QUARTZ": 150, "RAAGA": 200, "EKANT": 10, "OJAS": 10},
    "SEC-TPR": {"PALASH": 10, "QUARTZ": 40, "RAAGA": 50},
}
"""In crore: the 400 and 100 of RES 3."""
BROKERS = {"EKANT": "Ekant Securities", "OJAS": "Ojas Securities"}
"""They are there to be declared in default."""


def _lakh(figure: str) -> int:
    return int(Decimal(figure) * LAKH)


def found(book: Book) -> None:
    for code, (name, kind, _) in SEGMENTS.items():
        carry(book.matter, CreateSegment(code, name, kind, effective=APRIL))
    carry(book.matter, CreateSegment("SEC", "Securities", Segment.Kind.SECURITIES))
    _join(book)
    _april_2020(book)
    _a_bad_year(book)


def _join(book: Book) -> None:
    members = [MemberTerms(code, name, ["CDS", "COM", "SEC"]) for code, name in BROKERS.items()]
    for bank in book.members.filter(code__in=CORE_MEMBERS["CDS"]):
        segments = [segment.code for segment in bank.segments.all()]
        segments += [code for code, held in CORE_MEMBERS.items() if bank.code in held]
        members.append(MemberTerms(bank.code, bank.name, [*segments, "SEC"]))
    carry(book.matter, SaveMembers(members))


def _april_2020(book: Book) -> None:
    for code, (_, _, figures) in SEGMENTS.items():
        mrc, approved, *pots = map(_lakh, figures.split())
        carry(book.matter, SetCorpus(code, mrc, approved, effective=APRIL))
        carry(book.matter, SetPots(code, dict(zip(POTS, pots, strict=True)), effective=APRIL))
    for code, held in CORE_MEMBERS.items():
        amounts = {member: _lakh(figure) for member, figure in held.items()}
        carry(book.matter, SetContributions(code, amounts, effective=APRIL))
    carry(book.matter, SetRemaining(_lakh("907.02"), effective=APRIL))
    for code, starts in (("COVER-2020", APRIL), ("COVER", book.today().replace(day=1))):
        ends = months_before(starts, -12) - timedelta(1)
        limits = 50 * CRORE, 50 * CRORE
        carry(
            book.matter, AddPolicy(code, "Himal Assurance", starts, ends, list(SEGMENTS), *limits)
        )
    carry(book.matter, Publish(APRIL))


def _a_bad_year(book: Book) -> None:
    """₹900 crore has been used, as in RES 4, so one more large default reaches the threshold."""
    for code, required in SECURITIES.items():
        amounts = {member: crore * CRORE for member, crore in required.items()}
        carry(book.matter, Recompute(code, amounts, paid=True))
    day, kind = months_before(book.today(), 4), PastEntry.Kind
    history = [
        Past(kind.USED, "SEC", months_before(day, 3), 350 * CRORE),
        Past(kind.USED, "SEC", day, 350 * CRORE),
        Past(kind.USED, "SEC-TPR", day, 100 * CRORE),
        Past(kind.USED, "SEC-TPR", months_before(day, 3), 100 * CRORE),
        Past(kind.REPLENISHED, "SEC", day, 72 * CRORE, "PALASH"),
    ]
    carry(book.matter, EnterHistory(history))
