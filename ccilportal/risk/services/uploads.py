"""What officers upload: the stress losses of other funds, and the history of rates."""

from collections.abc import Iterable, Mapping
from datetime import date

from ccilportal.core.locks import book_transaction
from ccilportal.core.services.trail import record
from ccilportal.files.document import plural
from ccilportal.funds import accounts
from ccilportal.funds.models import Fund
from ccilportal.funds.queries.snapshot import fund_state
from ccilportal.members.models import Role
from ccilportal.risk.findings import defaulting
from ccilportal.risk.models import SpotRate, StressDay
from ccilportal.risk.queries.days import is_tested_here, prefunded
from ccilportal.risk.queries.scenarios import groups_among
from ccilportal.risk.queries.uploaded import LossRow, losses_after
from ccilportal.risk.services.daily import day_of, review, store
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.stress import largest


def load_stress_losses(*, by: Role, fund: Fund, rows: Iterable[LossRow]) -> None:
    if is_tested_here(fund):
        raise Refusal("tested_here", f"The portal works out the stress losses of {fund} itself.")
    with book_transaction(fund.book):
        days = [_uploaded(fund, day, losses) for day, losses in losses_after(fund, rows).items()]
        news = f"Loaded {plural(len(days), 'day')} of stress losses of {fund}"
        store(fund, days, by.person, news)
        review(fund)


def _uploaded(fund: Fund, day: date, losses: dict[str, int]) -> StressDay:
    """A day before the fund's opening balances is held against today's."""
    state, groups = fund_state(fund, day), groups_among(fund.book, day, losses)
    state = state if prefunded(state) else fund_state(fund)
    defaulters = defaulting(largest("", losses, groups, state.rules.stress_cover), groups)
    margins = {x: state.held[accounts.margin(fund.segment.code, x)] for x in state.survivors}
    return day_of(state, day, defaulters, margins, {x: n for x, n in losses.items() if x})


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
