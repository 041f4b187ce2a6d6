"""The daily stress test, the losses that are uploaded in its place, and their alert."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import F

from ccilportal.core.jobs import Job
from ccilportal.core.locks import book_transaction
from ccilportal.core.models import Person
from ccilportal.core.services.trail import notify, record, run_rule
from ccilportal.files.document import plural
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.snapshot import FundState, fund_state
from ccilportal.members.models import ADMIN, OFFICER, Role, Segment
from ccilportal.members.queries import people
from ccilportal.risk.models import SpotRate, StressDay, Watch
from ccilportal.risk.queries.analysis import analyse
from ccilportal.risk.queries.days import alert_of, is_tested_here, limit_of, prefunded
from ccilportal.risk.queries.inputs import Inputs
from ccilportal.risk.queries.scenarios import groups_on
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.records import dump
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.stress import STRESS, ClearedBook, largest


def _edition(fund: Fund) -> str:
    return f"{fund.book.edition} {fund.book.today()}"


def funds_to_test() -> Iterable[int]:
    """Those in whose book anything has happened. A drill's funds are not tested."""
    funds = Fund.objects.filter(segment__kind=Segment.Kind.FORWARD, book__archived=False)
    watched = (
        funds.filter(book__origin=None)
        .select_related("book")
        .annotate(seen=F("stress_watch__edition"))
    )
    return [fund.pk for fund in watched if fund.seen != _edition(fund)]


def run_if_changed(pk: int) -> None:
    """It holds no lock while it reads and works, so it may find that its inputs have moved."""
    fund = _afresh(pk)
    inputs, edition = Inputs(fund_state(fund)), _edition(fund)
    seen: dict[str, Any] = {"edition": edition, "inputs": inputs.fingerprint()}
    if not Watch.objects.filter(fund=fund, inputs=seen["inputs"]).exists():
        try:
            day = stress_test(
                inputs.state, inputs.cleared_book(), inputs.loaded(), inputs.left_out()
            )
        except Refusal as refusal:
            seen["fault"] = refusal.message
        else:
            if Inputs(fund_state(_afresh(pk))).fingerprint() != seen["inputs"]:
                return
            store(fund, [day], None, f"Stress test of {fund.segment}")
            seen["fault"] = ""
    Watch.objects.update_or_create(fund=fund, defaults=seen)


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
    day = _day(state, book.date, finding.holders.defaulting(finding.worst), margins, losses)
    day.found, day.working = dump(finding), working
    return day


def _day(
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
        measures={x: [margins.get(x, 0), losses.get(x, 0)] for x in sorted({*margins, *losses})},
    )


def store(fund: Fund, days: Sequence[StressDay], by: Person | None, news: str) -> None:
    """Each replaces any earlier one for its date. An alert is sent once a day."""
    book = fund.book
    with book_transaction(book):
        was = alert_of(fund)
        fund.stress_days.filter(date__in=[day.date for day in days]).delete()
        StressDay.objects.bulk_create(days)
        record(book.matter, by, "stress.stored", news)
        if (alert := alert_of(fund)) and not (was and was.day == alert.day):
            url = book.url("stress-test", fund.code)
            notify(book.matter, people(book, OFFICER, ADMIN), str(alert), url)


def load_stress_losses(*, by: Role, fund: Fund, rows: Iterable[tuple[date, str, int]]) -> None:
    """Each row is a day, a member and its loss. With "" for the member, it is the whole day's."""
    if is_tested_here(fund):
        raise Refusal("tested_here", f"The portal works out the stress losses of {fund} itself.")
    by_day: dict[date, dict[str, int]] = defaultdict(dict)
    for day, member, loss in rows:
        by_day[day][member] = loss
    days = [_uploaded(fund_state(fund, day), day, losses) for day, losses in by_day.items()]
    store(fund, days, by.person, f"Loaded {plural(len(days), 'day')} of stress losses of {fund}")


def _uploaded(state: FundState, day: date, losses: dict[str, int]) -> StressDay:
    named = groups_on(state.fund.book, day)
    groups = {code: named.get(code, code) for code in losses}
    worst = largest("", losses, groups, state.rules.stress_cover).defaulters
    defaulters = [pair for pair in Counter(losses).most_common() if groups[pair[0]] in worst]
    segment = state.fund.segment.code
    margins = {code: state.held[accounts.margin(segment, code)] for code in state.survivors}
    return _day(state, day, defaulters, margins, {x: n for x, n in losses.items() if x})


def load_spot_rates(*, by: Role, rates: Mapping[date, int]) -> None:
    """A rate replaces any earlier one for its day."""
    with book_transaction(by.book):
        SpotRate.objects.bulk_create(
            (SpotRate(book=by.book, date=day, rate=rate) for day, rate in rates.items()),
            batch_size=1000,
            update_conflicts=True,
            unique_fields=["book", "date"],
            update_fields=["rate"],
        )
        record(
            by.book.matter, by.person, "rates.loaded", f"Loaded {plural(len(rates), 'spot rate')}"
        )


JOB = Job("stress-test", funds_to_test, run_if_changed, "slow", patience=timedelta(seconds=30))
