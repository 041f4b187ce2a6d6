"""From a stress test's losses to what they mean for the fund."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from fractions import Fraction
from functools import cache
from itertools import accumulate

from ccilportal.funds import accounts
from ccilportal.funds.queries.snapshot import FundState
from ccilportal.funds.queries.trial import Drawn, depth, trial_beyond_margin
from ccilportal.funds.terms import CALLED, DEFAULTERS_OWN, SURVIVORS
from ccilportal.risk.findings import BreakingPoint, Finding, Holder, Holders, defaulting
from ccilportal.risk.models import StressDay
from ccilportal.risk.queries.scenarios import groups_among
from ccilportal.rulebook.money import LARGEST
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.stress import (
    ClearedBook,
    Scenario,
    Stressed,
    largest,
    values_in,
    worst_of,
)
from ccilportal.rulebook.value import price_near

MOVES = range(100_00)
"""Those that the reverse test tries, in hundredths of a percent."""


def analyse(
    state: FundState,
    book: ClearedBook,
    results: Sequence[Stressed],
    loaded: dict[str, datetime | None],
    left_out: Sequence[str],
) -> Finding:
    holders = _holders(book)
    return Finding(
        holders,
        book.scenarios,
        results,
        spot=price_near(book.date, book.curve),
        a_year=price_near(book.date + timedelta(365), book.curve),
        loaded=loaded,
        left_out=left_out,
        layers=depth(state, holders.defaulting(worst_of(results))),
        breaking_points=breaking_points(state, holders),
    )


def breaking_points(state: FundState, holders: Holders) -> list[BreakingPoint]:
    """For whoever would be the largest defaulters after each move, whose own money goes first."""

    @cache
    def within(defaulters: tuple[str, ...]) -> dict[str, int]:
        """What the shared layers hold, down to each."""
        ruin = [(code, LARGEST // 100) for code in defaulters or [""]]
        sizes = totals(
            (x.layer.name, x.used) for x in trial_beyond_margin(state, ruin) if _is_shared(x)
        )
        return dict(zip(sizes, accumulate(sizes.values()), strict=True))

    @cache
    def shared_loss(move: int) -> tuple[int, tuple[str, ...]]:
        losses = holders.defaulting(holders.tried(Scenario("Reverse", Fraction(move, 100))))
        own = (state.held[accounts.contribution(state.fund.code, code)] for code, _ in losses)
        beyond = sum(max(loss - held, 0) for (_, loss), held in zip(losses, own, strict=True))
        return beyond, tuple(sorted(code for code, _ in losses))

    def smallest(layer: str, way: int) -> Fraction | None:
        def uses_it_up(move: int) -> bool:
            loss, defaulters = shared_loss(way * move)
            return loss > 0 and loss >= within(defaulters)[layer]

        move = 0 if uses_it_up(0) else bisect_left(MOVES, True, key=uses_it_up)
        return Fraction(way * move, 100) if move in MOVES else None

    sizes = totals((x.layer.name, x.available or 0) for x in trial_beyond_margin(state, [("", 0)]))
    layers = [name for name in within(()) if sizes[name]]
    return [BreakingPoint(name, smallest(name, 1), smallest(name, -1)) for name in layers]


def _is_shared(drawn: Drawn) -> bool:
    return drawn.layer.source not in DEFAULTERS_OWN and drawn.available is not None


def _holders(book: ClearedBook) -> Holders:
    now, doubled, steep = (
        values_in(Scenario("Sensitivity", Fraction(spot), Fraction(premium)), book)
        for spot, premium in ((0, 0), (100, 0), (0, 100))
    )
    month_of, found = {day: day.replace(day=1) for day in book.prices}, []
    for account in book.accounts:
        code, months = account.member, totals((month_of[p.date], p.usd) for p in account.positions)
        month, usd = max(months.items(), key=lambda pair: abs(pair[1]), default=(None, 0))
        gains = doubled[code] - now[code], steep[code] - now[code]
        found.append(
            Holder(replace(account, positions=()), now[code], *gains, months.total(), month, usd)
        )
    return Holders(found, book.cover or book.parameters.stress_cover)


def would_bear(state: FundState, day: StressDay, member: str) -> int:
    """In the worst scenario for the largest groups but its own."""
    if finding := day.finding:
        scenarios, groups = [each.by_member for each in finding.results], finding.holders.groups
    else:
        scenarios = [day.losses or {"": day.loss}]
        groups = groups_among(state.fund.book, day.date, [member, *scenarios[0]])
    others = (
        {code: loss for code, loss in losses.items() if loss and groups[code] != groups[member]}
        for losses in scenarios
    )
    worst = worst_of([largest("", losses, groups, state.rules.stress_cover) for losses in others])
    draws = trial_beyond_margin(state, defaulting(worst, groups))
    return sum(x.shares.get(member, 0) for x in draws if x.layer.source in (*SURVIVORS, *CALLED))
