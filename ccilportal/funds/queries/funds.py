"""Finding a fund, and its terms on a date."""

from datetime import date

from ccilportal.core.models import Book
from ccilportal.funds import accounts
from ccilportal.funds.models import Corpus, Fund
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.funds.terms import LayerTerms
from ccilportal.members.models import Segment
from ccilportal.members.queries import survivor_codes
from ccilportal.rulebook.refusal import Refusal


def fund_named(book: Book, code: str) -> Fund:
    if fund := book.funds.filter(code=code).first():
        return fund
    raise Refusal("no_such_fund", f"No fund has the code {code}.", field="fund")


def fund_of(segment: Segment) -> Fund:
    if fund := segment.funds.first():
        return fund
    raise Refusal("no_such_fund", f"{segment} has no default fund.", field="segment")


def layers_of(fund: Fund, on: date | None = None) -> list[LayerTerms]:
    waterfall = fund.waterfalls.filter(effective__lte=on or fund.book.today()).first()
    return waterfall.layers if waterfall else []


def sharing_remaining(book: Book) -> list[Fund]:
    """The funds that draw on the corporation's remaining resources (SGF row 5)."""
    return [f for f in book.funds.all() if any(x.source == "remaining" for x in layers_of(f))]


def corpus_of(fund: Fund, on: date) -> Corpus:
    return fund.corpora.filter(effective__lte=on).first() or Corpus(mrc=0, approved=0)


def required_of(fund: Fund, on: date) -> dict[str, int]:
    """Each member's contribution as it was last recomputed."""
    last = fund.recomputations.filter(effective__lte=on).first()
    return last.required if last else {}


def survivors_contributions(fund: Fund) -> dict[str, int]:
    held = balances_under(fund.book, accounts.contribution(fund.code))
    return {code: held[code] for code in survivor_codes(fund.segment) if held[code]}
