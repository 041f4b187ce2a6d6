from calendar import monthrange
from datetime import date

from django.db.models import QuerySet

from ccilportal.core.models import Book
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.funds import corpus_of
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.funds.terms import CORPORATION, EARMARK, EXCHANGE, PENALTIES
from ccilportal.members.models import Segment
from ccilportal.members.queries import parameters
from ccilportal.rulebook.sgf import CoreFund, Corporation

CORE_KINDS = (Segment.Kind.CASH, Segment.Kind.DERIVATIVES)


def as_on(book: Book, month: date) -> date:
    """The month's last day; today, while it runs; and its first, before it has begun."""
    last = month.replace(day=monthrange(month.year, month.month)[1])
    return max(min(last, book.today()), month.replace(day=1))


def core_funds(book: Book, on: date) -> QuerySet[Fund]:
    funds = book.funds.filter(segment__kind__in=CORE_KINDS, waterfalls__effective__lte=on)
    return funds.select_related("segment").distinct().order_by("pk")


def corporation(book: Book, on: date) -> Corporation:
    """The input of the rule `sgf`."""
    segments, remaining = {}, 0
    for fund in core_funds(book, on):
        state, corpus = fund_state(fund, on), corpus_of(fund, on)
        remaining = state.held[accounts.REMAINING]
        penalties, own, exchange, earmarked = (
            state.held[accounts.layer(fund.code, pot)]
            for pot in (PENALTIES, CORPORATION, EXCHANGE, EARMARK)
        )
        segments[fund.code] = CoreFund(
            fund.segment.kind == Segment.Kind.DERIVATIVES,
            corpus.mrc,
            penalties,
            own,
            exchange,
            state.contributions,
            earmarked,
            corpus.approved,
        )
    return Corporation(remaining, segments, parameters=parameters(book, on))
