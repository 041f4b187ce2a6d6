"""The stored days from which a fund is sized."""

from dataclasses import replace
from datetime import date, timedelta
from fractions import Fraction

from ccilportal.funds.models import Fund
from ccilportal.funds.queries.funds import corpus_of, layers_of
from ccilportal.market.queries import gross_sums
from ccilportal.members.queries import parameters, survivor_codes
from ccilportal.rulebook.days import day_text, months_before
from ccilportal.rulebook.money import nearest
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.sizing import DaysLoss, Measure, Measures, StressHistory, sizing


def has_mrc(fund: Fund) -> bool:
    """A Core SGF is sized by its MRC, of which members give only a part."""
    return any(layer.source == "core" for layer in layers_of(fund))


def first_day(fund: Fund, until: date) -> date:
    rules = parameters(fund.book)
    months = rules.mrc_months if has_mrc(fund) else rules.sizing_months
    return months_before(until, months) + timedelta(1)


def history_of(fund: Fund, until: date) -> StressHistory:
    """A member's measures are its daily averages. A day with no figure for it counts as zero."""
    rules, since = parameters(fund.book), first_day(fund, until)
    stored = fund.stress_days.filter(date__range=(since, until)).order_by("date")
    if not (days := list(stored.values_list("date", "loss", "measures"))):
        message = f"{fund} has no stress loss from {day_text(since)} to {day_text(until)}."
        raise Refusal("no_history", message)
    margin, stress = (
        totals((code, both[which] or 0) for *_, measures in days for code, both in measures.items())
        for which in (0, 1)
    )
    gross = gross_sums(fund.segment, since, until)
    dated = fund.segment.gross_positions.filter(date__range=(since, until))
    gross_days = dated.values("date").distinct().count() or 1
    members = {
        code: Measures(
            nearest(gross.get(code, 0), over=gross_days),
            nearest(margin[code], over=len(days)),
            nearest(stress[code], over=len(days)),
        )
        for code in survivor_codes(fund.segment)
    }
    weights: dict[Measure, Fraction] = {
        "gross": rules.gross_weight,
        "margin": rules.margin_weight,
        "stress": rules.stress_weight,
    }
    can_share = any(getattr(x, name) * n for x in members.values() for name, n in weights.items())
    history = StressHistory(
        "highest",
        [DaysLoss(day, loss) for day, loss, _ in days],
        weights,
        members if can_share else {},
        rules.sizing_buffer,
        minimum=rules.least_contribution,
    )
    if has_mrc(fund):
        history = replace(history, basis="average", members_share=rules.mrc_members_share)
    rounded = _round_figure(sizing(replace(history, members={})).size, rules.sizing_digits)
    return replace(history, floor=max(rounded, corpus_of(fund, until).mrc if has_mrc(fund) else 0))


def _round_figure(size: int, digits: int) -> int:
    """Members know the size. Were it exact, one of the largest two could find the other's loss."""
    step: int = 10 ** max(len(str(size)) - digits, 0)
    return -(-size // step) * step
