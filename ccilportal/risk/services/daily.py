"""The daily stress test, and the alert that a fund's latest loss may raise."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q

from ccilportal.core.jobs import Job
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Person
from ccilportal.core.services.trail import notify, record, run_rule
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.snapshot import FundState, fund_state
from ccilportal.members.models import ADMIN, OFFICER, Segment
from ccilportal.members.queries import people
from ccilportal.risk.models import StressDay, Watch
from ccilportal.risk.queries.analysis import analyse
from ccilportal.risk.queries.days import alert_of, days_of, is_tested_here, limit_of, prefunded
from ccilportal.risk.queries.inputs import Inputs, edition_seen
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.stress import STRESS, ClearedBook


def funds_to_test() -> Iterable[int]:
    """Those in whose book anything has happened. A drill's funds are not tested."""
    has_days = Exists(StressDay.objects.filter(fund=OuterRef("pk")))
    funds = Fund.objects.filter(Q(segment__kind=Segment.Kind.FORWARD) | has_days)
    watched = (
        funds.filter(book__archived=False, book__origin=None)
        .select_related("book")
        .annotate(seen=F("stress_watch__edition"))
    )
    return [fund.pk for fund in watched if fund.seen != edition_seen(fund)]


def run_if_changed(pk: int) -> None:
    fund = _afresh(pk)
    if seen := _tested(fund) if is_tested_here(fund) else fund:
        review(seen)
        Watch.objects.update_or_create(fund=seen, defaults={"edition": edition_seen(seen)})


def _tested(fund: Fund) -> Fund | None:
    """The fund at an edition whose inputs are tested, or None if they keep moving."""
    inputs = Inputs(fund_state(fund))
    seen = {"inputs": inputs.fingerprint(), "fault": ""}
    if Watch.objects.filter(fund=fund, inputs=seen["inputs"]).exists():
        return fund
    try:
        day = stress_test(inputs.state, inputs.cleared_book(), inputs.loaded(), inputs.left_out())
    except Refusal as refusal:
        Watch.objects.update_or_create(fund=fund, defaults=seen | {"fault": refusal.message})
        return fund
    # No lock was held while it read and worked, so its inputs may have moved.
    if Inputs(fund_state(_afresh(fund.pk))).fingerprint() != seen["inputs"]:
        return None
    store(fund, [day], None, f"Stress test of {fund.segment}")
    Watch.objects.update_or_create(fund=fund, defaults=seen)
    return _tested(_afresh(fund.pk))  # Storing has moved the edition.


def _afresh(pk: int) -> Fund:
    return Fund.objects.select_related("book", "segment").get(pk=pk)


def stress_test(
    state: FundState, book: ClearedBook, loaded: dict[str, datetime | None], left_out: Sequence[str]
) -> StressDay:
    """Its working is saved, and the day is not."""
    label = f"Stress test of {state.fund.segment}, {day_text(book.date)}"
    working, found = run_rule(state.fund.book.matter, label, STRESS, book)
    finding = analyse(state, book, found.scenarios, loaded, left_out)
    margins = totals((x.client_of or x.member, x.margin) for x in book.accounts)
    losses = {code: finding.worst_for(code)[0] for code in margins}
    day = day_of(state, book.date, finding.holders.defaulting(finding.worst), margins, losses)
    day.found, day.working = dump(finding), working
    return day


def day_of(
    state: FundState,
    on: date,
    defaulters: Sequence[tuple[str, int]],
    margins: Mapping[str, int],
    losses: Mapping[str, int],
) -> StressDay:
    return StressDay(
        fund=state.fund,
        date=on,
        at=state.fund.book.now(),
        loss=sum(loss for _, loss in defaulters),
        prefunded=prefunded(state),
        limit=limit_of(state),
        defaulters=defaulters,
        measures={x: [margins.get(x, 0), losses.get(x)] for x in sorted({*margins, *losses})},
    )


def store(fund: Fund, days: Sequence[StressDay], by: Person | None, news: str) -> None:
    """Each replaces any earlier one for its date."""
    with book_transaction(fund.book):
        fund.stress_days.filter(date__in=[day.date for day in days]).delete()
        StressDay.objects.bulk_create(days)
        record(fund.book.matter, by, "stress.stored", news)


def review(fund: Fund) -> None:
    """Hold the latest loss against today's money, and send that day's alert once."""
    if not (latest := days_of(fund).first()):
        return
    state, book = fund_state(fund), fund.book
    money = {"prefunded": prefunded(state), "limit": limit_of(state)}
    fund.stress_days.filter(pk=latest.pk).update(**money)
    if alert := alert_of(fund):
        with transaction.atomic():
            Watch.objects.get_or_create(fund=fund)
            if Watch.objects.filter(fund=fund).exclude(alerted=alert.day).update(alerted=alert.day):
                url = book.url("stress-test", fund.code)
                notify(book.matter, people(book, OFFICER, ADMIN), str(alert), url)


JOB = Job("stress-test", funds_to_test, run_if_changed, "slow", patience=timedelta(seconds=30))
