"""What a forward segment's stress test reads, and what is wrong or missing in it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property
from hashlib import sha256

from django.db.models import Count, Max, Sum

from ccilportal.files.document import plural
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.ledger import balances_under
from ccilportal.funds.queries.snapshot import FundState, fund_state
from ccilportal.market.models import Curve, Snapshot
from ccilportal.market.queries import (
    cleared,
    current_snapshot,
    curves,
    curves_in_doubt,
    cut_short,
    is_stale,
    market_on,
    refused_rows,
)
from ccilportal.members.models import Member
from ccilportal.members.queries import holidays
from ccilportal.risk.models import Watch
from ccilportal.risk.queries.days import is_tested_here
from ccilportal.risk.queries.scenarios import groups_on, scenarios_on
from ccilportal.rulebook.days import IST, day_text, next_business_day, time_text
from ccilportal.rulebook.money import dollars
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.stress import Account, ClearedBook
from ccilportal.rulebook.value import Point, Position


def edition_seen(fund: Fund) -> str:
    """While it stands still, nothing that a test rests on can have changed."""
    return f"{fund.book.edition} {fund.book.today()}"


def has_newer_inputs(fund: Fund, watch: Watch) -> bool:
    """Something has changed that the job has yet to test."""
    if not is_tested_here(fund) or watch.edition == edition_seen(fund):
        return False
    return watch.inputs != Inputs(fund_state(fund)).fingerprint()


@dataclass
class Inputs:
    state: FundState

    def __post_init__(self) -> None:
        self.segment, self.book = self.state.fund.segment, self.state.fund.book
        self.today = self.book.today()
        self.scenarios = scenarios_on(self.book, self.today)
        self.groups = groups_on(self.book, self.today)
        self.margins = balances_under(self.book, accounts.margin(self.segment.code))
        self.reported = dict(self.segment.margin_reports.values_list("member", "at"))
        self.members = {each.pk: each for each in self.book.members.select_related("clearer")}
        self._snapshot, self._curve = current_snapshot(self.segment), curves(self.book).first()

    def fingerprint(self) -> str:
        """It moves with all that the result rests on, but not with the clock alone."""
        pinned = cleared(self.segment).filter(snapshot=None).aggregate(Count("pk"), Max("pk"))
        market = self._snapshot and self._snapshot.pk, self._curve and self._curve.pk
        in_doubt = [each.pk for each in curves_in_doubt(self.book)]
        standing = [(each.pk, each.clearer_id, each.in_default) for each in self.members.values()]
        own = accounts.layer(self.state.fund.code), accounts.contribution(self.state.fund.code)
        money = sorted(pair for pair in self.state.held.items() if pair[0].startswith(own))
        fund = self.state.layers, money, self.state.survivors, self.state.cover, self.state.rules
        margins = sorted(self.margins.items()), sorted(self.reported.items())
        parts = market, in_doubt, pinned, standing, fund, margins, self.scenarios, self.groups
        return sha256(repr(parts).encode()).hexdigest()

    @property
    def snapshot(self) -> Snapshot:
        if not self._snapshot:
            raise Refusal("no_trades", f"No trades of {self.segment} have been loaded.")
        return self._snapshot

    @property
    def curve(self) -> Curve:
        if not self._curve:
            raise Refusal("no_curve", "There is no forward curve.")
        return self._curve

    @cached_property
    def positions(self) -> dict[int | None, list[Position]]:
        """By holder, where None is the clearing house. Today's trades settle, as in a default."""
        trades = cleared(self.segment).filter(date__gt=self.today)
        sums = trades.values_list("member", "date").annotate(Sum("usd"), Sum("inr")).order_by()
        held = defaultdict(list)
        for member, day, usd, inr in sums:
            held[member].append(Position(day, usd, inr))
        return dict(held)

    @cached_property
    def tested(self) -> list[Member]:
        """Whoever holds a position, and whoever answers for one or would default with it."""
        holding = {self.members[pk] for pk in self.positions if pk}
        named = holding | {each.bank for each in holding}
        named |= {each for each in self.members.values() if each.code in self.state.survivors}
        return sorted((x for x in named if not x.bank.in_default), key=lambda each: each.code)

    def cleared_book(self) -> ClearedBook:
        """A date beyond the curve takes its nearest rate, and is named in `left_out`."""
        market, points = market_on(self.curve, self.today), self.curve.points
        dates = {position.date for position in self._off_the_curve}
        before = (
            [Point(min(dates), points[0].rate)] if dates and min(dates) < points[0].date else []
        )
        after = (
            [Point(max(dates), points[-1].rate)] if dates and max(dates) > points[-1].date else []
        )
        return ClearedBook(
            self.today,
            [*before, *points, *after],
            self.scenarios,
            list(map(self._account, self.tested)),
            market.interest,
            market.zero_curve,
            self.state.rules.stress_cover,
        )

    def loaded(self) -> dict[str, datetime | None]:
        """Margins are as old as the oldest that is counted."""
        times = [self.reported.get(each.pk) for each in self._margined]
        margins = None if None in times else min(filter(None, times), default=None)
        return {
            "Trades": self.snapshot.loaded_at,
            "Curve": self.curve.loaded_at,
            "Margins": margins,
        }

    def left_out(self) -> list[str]:
        return [*self._stale(), *self._missing()]

    def _account(self, member: Member) -> Account:
        held = sorted(self.positions.get(member.pk, ()), key=lambda position: position.date)
        clearer = member.clearer.code if member.clearer else None
        group = None if clearer else self.groups.get(member.code)
        return Account(member.code, self.margins[member.code], held, group, clearer)

    @cached_property
    def _margined(self) -> list[Member]:
        return [x for x in self.tested if x.pk in self.positions and self.margins[x.code]]

    @cached_property
    def _off_the_curve(self) -> list[Position]:
        first, last = self.curve.points[0].date, self.curve.points[-1].date
        held = (self.positions.get(member.pk, ()) for member in self.tested)
        return [each for its in held for each in its if not first <= each.date <= last]

    def _stale(self) -> Iterator[str]:
        yesterday = next_business_day(self.today, holidays(self.book), -1)
        if self.snapshot.date < yesterday:
            yield f"The trades are as on {day_text(self.snapshot.date)}. Later ones are left out."
        if is_stale(self.curve):
            yield f"The curve is stale: it was loaded on {time_text(self.curve.loaded_at)}."
        if curves_in_doubt(self.book).exists():
            yield "A later curve looks wrong, and is not used until an officer confirms it."
        days = {x: at.astimezone(IST).date() for x, at in self.reported.items()}
        if old := [each for each in self._margined if days.get(each.pk, date.min) < yesterday]:
            since = day_text(yesterday)
            yield f"The margin of {names_of(old)} was loaded before {since}, and may now be less."

    def _missing(self) -> Iterator[str]:
        holders = [each for each in self.tested if each.pk in self.positions]
        if bare := [each for each in holders if not self.margins[each.code]]:
            yield f"No margin is on record for {names_of(bare)}, so none is counted."
        if off := self._off_the_curve:
            dates = sorted({position.date for position in off})
            yield (
                f"The curve does not reach {plural(len(dates), 'settlement date')}, the last of "
                f"them {day_text(dates[-1])}. Its nearest rate prices the "
                f"{dollars(sum(abs(position.usd) for position in off))} that is open on them."
            )
        before = self.segment.snapshots.filter(ready=True)[1:].first()
        if before and (doubt := cut_short(self.snapshot.deals, before)):
            yield doubt
        if refused := refused_rows(self.snapshot).count():
            yield f"The snapshot had {plural(refused, 'row')} refused, which no account holds."
        cases = self.book.matters.filter(holds__account__startswith=self._own_layers).distinct()
        for matter in cases:
            yield f"{matter} may yet draw on these layers. Its loss is not in this test."
        defaulters = {self.members[pk].bank for pk in self.positions if pk} - set(self.tested)
        if defaulters:
            yield f"Trades of {names_of(list(defaulters))}, already in default, are left out."
        if net := sum(position.usd for position in self.positions.get(None, ())):
            yield f"The clearing house's own position of {dollars(abs(net))} is left out."

    @property
    def _own_layers(self) -> str:
        return accounts.contribution(self.state.fund.code)


def names_of(members: Sequence[Member]) -> str:
    names = sorted(member.name for member in members)
    more = f" and {len(names) - 10} more" if len(names) > 10 else ""
    return ", ".join(names[:10]) + more
