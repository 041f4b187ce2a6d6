"""The facts of a close-out."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import cached_property

from django.db.models import Q, QuerySet, Sum

from ccilportal.market.models import Curve, Trade
from ccilportal.market.queries import cleared, curves
from ccilportal.members.models import Member, Role
from ccilportal.members.queries import parameters
from ccilportal.rulebook.closeout import (
    CLOSEOUT,
    Bilateral,
    ClosedOut,
    Closing,
    Covering,
    Outstanding,
    bilateral_positions,
    passed_through,
)
from ccilportal.rulebook.days import day_text, next_business_day
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.value import price_on
from defaults.cases.queries import cases_touching
from defaults.debts.facts import DebtFacts, end_of
from defaults.models import Case, Closure, Cover


def _reaches(curve: Curve, day: date) -> bool:
    return curve.points[0].date <= day <= curve.points[-1].date


@dataclass(frozen=True)
class Range:
    low: int
    high: int


class CloseOutFacts(DebtFacts):
    @cached_property
    def closure(self) -> Closure:
        return Closure.objects.select_related("working", "curve").get(case=self.case)

    @cached_property
    def owners(self) -> list[Member]:
        """The defaulter answers for its clients, so their trades close out with its own."""
        return [self.case.member, *self.case.member.clients.all()]

    def open_trades(self, moment: str) -> QuerySet[Trade]:
        """By the end of a day, that day's trades have settled."""
        first = self.today + timedelta(moment == Closure.Moment.END)
        late = cleared(self.case.segment).filter(member__in=self.owners)
        trades = (late | self.matter.lifted_trades.all()).filter(date__gte=first)
        return trades.exclude(counterparty__in=self.owners).exclude(counterparty=None)

    @cached_property
    def closed_out_before(self) -> list[Member]:
        """Other defaulters whose trades in this segment have been closed out."""
        cases = self.case.segment.cases.filter(holds_default=True, closure__working__isnull=False)
        return [case.member for case in cases.exclude(pk=self.case.pk).select_related("member")]

    def bilaterals(self, moment: str) -> list[Bilateral]:
        """One for each date and clearing member, its clients included."""
        code, before = self.case.member.code, self.closed_out_before
        theirs = Q(member__in=before) | Q(member__clearer__in=before)
        flat = self._nets(cleared(self.case.segment).filter(theirs).exclude(counterparty=None))
        return [
            Bilateral(other, "buy" if usd > 0 else "sell", abs(usd), day)
            for day, own in sorted(self._nets(self.open_trades(moment)).items())
            for other, usd in passed_through(code, own[code], flat[day]).items()
        ]

    def _nets(self, trades: QuerySet[Trade]) -> dict[date, dict[str, Counter[str]]]:
        """By date, the dollars that each clearing member buys from each other one."""
        nets: dict[date, dict[str, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
        sums = trades.values_list("date", "member", "counterparty").annotate(Sum("usd"))
        for day, member, counterparty, usd in sums:
            one, other = (self.members[self.code(pk)].bank.code for pk in (member, counterparty))
            if one != other:
                nets[day][one][other] += usd
        return nets

    def closing_curve(self, moment: str) -> Curve:
        """CO 5: the last curve of today, or of the business day before."""
        before = next_business_day(self.today, self.holidays, -1)
        day = self.today if moment == Closure.Moment.END else before
        if curve := curves(self.book).filter(date=day).first():
            return curve
        message = f"The closing rates of {day_text(day)} are missing. Load that day's curve."
        raise Refusal("no_curve", message, field="moment")

    def outstanding(self, moment: str) -> Outstanding:
        """The rule's input, were the trades closed out today."""
        trades = self.bilaterals(moment)
        days = [day for day, nets in bilateral_positions(trades).items() if sum(nets.values())]
        prices = {}
        if days:
            curve = self.closing_curve(moment)
            if missing := [day_text(day) for day in days if not _reaches(curve, day)]:
                message = f"{curve}, has no rate for {', '.join(missing)}. Load one that has."
                raise Refusal("outside_curve", message, field="moment")
            prices = {day: price_on(day, curve.points) for day in days}
        return Outstanding(trades, prices, parameters=parameters(self.book))

    @cached_property
    def given(self) -> Outstanding:
        working = self.closure.working
        return working.given(CLOSEOUT) if working else Outstanding([], {})

    @cached_property
    def found(self) -> ClosedOut:
        working = self.closure.working
        return working.found(CLOSEOUT) if working else ClosedOut([], {}, {}, 0)

    @cached_property
    def closings(self) -> dict[tuple[str, date], Closing]:
        return {(trade.counterparty, trade.date): trade for trade in self.found.trades}

    def trades_of(self, code: str) -> list[Closing]:
        return [trade for trade in self.found.trades if trade.counterparty == code]

    @cached_property
    def covers(self) -> list[Cover]:
        return list(self.case.covers.exclude(state=Cover.State.WITHDRAWN))

    @property
    def undecided(self) -> list[Cover]:
        return [cover for cover in self.covers if cover.state == Cover.State.REPORTED]

    def closing_of(self, cover: Cover) -> Closing:
        return self.closings[self.code(cover.member_id), cover.date]

    def with_covers(self, covers: Sequence[Cover]) -> Outstanding:
        reported = [
            Covering(self.code(c.member_id), c.date, c.usd, c.rate, c.state == Cover.State.ADMITTED)
            for c in covers
        ]
        return replace(self.given, covers=reported)

    def uncovered(self, code: str) -> dict[date, int]:
        done = totals((c.date, c.usd) for c in self.covers if self.code(c.member_id) == code)
        return {t.date: t.usd - done[t.date] for t in self.trades_of(code) if t.usd > done[t.date]}

    @property
    def report_by(self) -> datetime:
        """CO 8. It follows the calendar, so a holiday called at short notice moves it."""
        day = self.closure.date or self.today
        for _ in range(self.given.parameters.cover_days):
            day = next_business_day(day, self.holidays)
        return end_of(day)

    @property
    def takes_covers(self) -> bool:
        return bool(self.closings) and not self.case.settled_at and self.now < self.report_by

    def still_open(self) -> str:
        if self.closure.working:
            return "The close-out trades are binding. Losses are not yet final."
        return super().still_open()

    def deadlines(self) -> list[datetime]:
        return [self.report_by] if self.takes_covers else []

    @cached_property
    def ranges(self) -> dict[date, Range]:
        """Where the market stood for each date that was closed out, while covers were dealt."""
        curve, low, high = self.closure.curve, self.closure.low, self.closure.high
        if curve is None:
            return {}
        if low and high:
            premiums = {day: n - curve.points[0].rate for day, n in self.given.prices.items()}
            return {day: Range(low + n, high + n) for day, n in premiums.items()}
        since = curves(self.book).filter(pk__gt=curve.pk)
        seen = [curve, *since.filter(date__range=(curve.date, self.report_by.date()))]
        rates = {
            day: [price_on(day, each.points) for each in seen if _reaches(each, day)]
            for day in self.given.prices
        }
        return {day: Range(min(found), max(found)) for day, found in rates.items()}

    def is_outlier(self, cover: Cover) -> bool:
        market, slack = self.ranges[cover.date], self.given.parameters.outlier_tolerance
        return not market.low - slack <= cover.rate <= market.high + slack

    def due(self, kind: str) -> dict[str, int]:
        return self.found.due


def awaiting_covers(by: Role) -> list[CloseOutFacts]:
    """The close-outs in which this role's bank may still report a cover."""
    cases = cases_touching(by).filter(kind=Case.Kind.CLOSE_OUT, settled_at=None, closed_at=None)
    return [
        facts
        for facts in map(CloseOutFacts, cases)
        if facts.takes_covers and facts.uncovered(by.party.code)
    ]
