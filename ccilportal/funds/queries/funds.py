"""Finding a fund, and its terms on a date."""

from datetime import date, timedelta

from django.db.models import Max, Q, QuerySet

from ccilportal.core.models import Book
from ccilportal.funds import accounts
from ccilportal.funds.models import Corpus, Fund, Obligation
from ccilportal.funds.queries.ledger import balances, balances_under
from ccilportal.funds.terms import LayerTerms
from ccilportal.members.models import Member, Segment
from ccilportal.members.queries import parameters, survivor_codes
from ccilportal.rulebook.days import IST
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


def money_by_segment(member: Member) -> dict[str, int]:
    """Its contributions and its margin."""
    found = {}
    for segment in member.segments.all():
        own = [accounts.contribution(fund.code, member.code) for fund in segment.funds.all()]
        own.append(accounts.margin(segment.code, member.code))
        found[segment.code] = balances(member.book, own).total()
    return found


def capped_call_spent_until(fund: Fund, day: date) -> date | None:
    """SGF row 7: one capped call in the 30 days from a notice of default."""
    if not any(layer.source == "capped_calls" for layer in layers_of(fund, day)):
        return None
    calls = fund.calls.filter(kind=Obligation.Kind.CALL, matter__case__withdrawn_at=None)
    declared = calls.filter(issued_at__date__lte=day).aggregate(at=Max("matter__case__declared_at"))
    if not declared["at"]:
        return None
    span = timedelta(parameters(fund.book, day).call_days - 1)
    last: date = declared["at"].astimezone(IST).date() + span
    return last if day <= last else None


def members_of(fund: Fund, on: date = date.max) -> QuerySet[Member]:
    """Those of its segment, and any other that has money in it."""
    holders = +balances_under(fund.book, accounts.contribution(fund.code), on)
    return fund.book.members.filter(Q(pk__in=fund.segment.members.all()) | Q(code__in=holders))
