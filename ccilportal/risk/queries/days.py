"""A fund's stored days, and whether the latest calls for more money."""

from datetime import date
from math import ceil, floor
from typing import NamedTuple

from django.db.models import F, OuterRef, QuerySet, Subquery

from ccilportal.core.models import Book
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.snapshot import FundState, fund_state
from ccilportal.funds.queries.trial import StressCase
from ccilportal.funds.terms import SURVIVORS
from ccilportal.members.models import Segment
from ccilportal.risk.models import StressDay
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.money import LAKH, summary
from ccilportal.rulebook.records import decimal_text

PREFUNDED = ("pot", "corporation", *SURVIVORS)


def is_tested_here(fund: Fund) -> bool:
    """Otherwise the portal does not hold its trades, and its losses are uploaded."""
    return fund.segment.kind == Segment.Kind.FORWARD


def uploading_funds(book: Book) -> QuerySet[Fund]:
    return book.funds.exclude(segment__kind=Segment.Kind.FORWARD)


def days_of(fund: Fund) -> QuerySet[StressDay]:
    """Newest first."""
    return fund.stress_days.defer("found", "measures")


def prefunded(state: FundState) -> int:
    """Every member's contribution, and the money that the fund has set aside."""
    return sum(layer.size for layer in state.resources() if layer.source in PREFUNDED)


def limit_of(state: FundState) -> int:
    return floor(prefunded(state) * state.rules.stress_alert / 100)


def share_text(loss: int, of: int) -> str:
    """Rounded up, so that a loss over the limit never reads as the limit."""
    return f"{-(-100 * loss // of):,}% of {summary(of)} prefunded" if of else "nothing is prefunded"


class Alert(NamedTuple):
    fund: Fund
    day: date
    percent: str
    top_up: int

    def __str__(self) -> str:
        return (
            f"{self.fund}: the stress loss of {day_text(self.day)} is over {self.percent}% of the "
            f"prefunded resources. A top-up of {summary(self.top_up)} would cure it."
        )


def alert_of(fund: Fund) -> Alert | None:
    """It ends as soon as the money is there. The top-up is rounded up to the lakh."""
    latest = days_of(fund).first()
    if not latest or latest.loss <= latest.limit:
        return None
    state = fund_state(fund)
    percent = state.rules.stress_alert
    short = latest.loss * 100 / percent - prefunded(state)
    top_up = LAKH * ceil(short / LAKH)
    return Alert(fund, latest.date, decimal_text(percent), top_up) if short > 0 else None


def alerts(book: Book) -> list[Alert]:
    """One query, on a day with none."""
    newest = StressDay.objects.filter(fund=OuterRef("pk")).annotate(over=F("loss") - F("limit"))
    funds = book.funds.annotate(over=Subquery(newest.values("over")[:1])).filter(over__gt=0)
    return [alert for fund in funds if (alert := alert_of(fund))]


def latest_stress_case(fund: Fund) -> StressCase | None:
    if not (latest := days_of(fund).first()):
        return None
    text = (
        f"The stress loss of {day_text(latest.date)} is {summary(latest.loss)}: "
        f"{share_text(latest.loss, latest.prefunded)}."
    )
    note = f"{share_text(latest.loss, latest.prefunded)}, on {day_text(latest.date)}"
    return StressCase(text, [(code, loss) for code, loss in latest.defaulters], latest.loss, note)
