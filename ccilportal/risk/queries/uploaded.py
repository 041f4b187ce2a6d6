"""What a file of stress losses would make of a fund's days, and what looks wrong in it."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from statistics import median_low

from ccilportal.core.slips import far_amount
from ccilportal.files.document import plural
from ccilportal.funds.models import Fund
from ccilportal.members.queries import holidays, survivors
from ccilportal.risk.queries.inputs import names_of
from ccilportal.rulebook.days import day_text, is_business_day

LossRow = tuple[date, str, int]
"""A day, a member and its loss. With "" for the member, the loss is the whole day's."""
USUAL_DAYS = 20
"""So many stored days say what is usual."""


def losses_after(fund: Fund, rows: Iterable[LossRow]) -> dict[date, dict[str, int]]:
    """A member's row leaves the others' figures for that day as they are."""
    given: dict[date, dict[str, int]] = {}
    for day, member, loss in rows:
        given.setdefault(day, {})[member] = loss
    stored = {each.date: each.losses for each in fund.stress_days.filter(date__in=given)}
    return {day: its if "" in its else stored.get(day, {}) | its for day, its in given.items()}


def without_a_loss(fund: Fund, losses: Mapping[str, int]) -> str:
    """Their names, if the day's losses are by member."""
    missing = [each for each in survivors(fund.segment) if each.code not in losses]
    return names_of(missing) if any(losses) else ""


def doubts_about_losses(fund: Fund, rows: Iterable[LossRow]) -> Iterator[str]:
    days, closed = losses_after(fund, rows), holidays(fund.book)
    if again := fund.stress_days.filter(date__in=days).count():
        yield f"It changes what is stored for {plural(again, 'day')}."
    if missing := without_a_loss(fund, days[max(days)]):
        yield f"{day_text(max(days))} has no loss for {missing}."
    if odd := sorted(day for day in days if not is_business_day(day, closed)):
        yield f"It has {plural(len(odd), 'day')} with no business, from {day_text(odd[0])}."
    largest = {day: max(losses.values()) for day, losses in days.items()}
    stored = [max(x.losses.values(), default=x.loss) for x in fund.stress_days.all()[:USUAL_DAYS]]
    usual = median_low(stored or largest.values())
    far = (
        far_amount(f"The largest loss of {day_text(day)}", loss, "the usual one", usual, times=5)
        for day, loss in largest.items()
    )
    yield from list(filter(None, far))[:10]
