"""Who uploads each kind of table, what they are asked with it, and what loading it does."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from ccilportal.core.steps import Step
from ccilportal.files.document import Blocks, Row, Table, plural
from ccilportal.files.reader import preview
from ccilportal.files.reader.read import Known
from ccilportal.files.reader.shapes import Reading
from ccilportal.funds.services.funding import doubts_about_margins, load_margins
from ccilportal.market.queries import current_snapshot, cut_short
from ccilportal.market.quotes import rates_in
from ccilportal.market.services.daily import load_curve, load_gross_positions
from ccilportal.market.services.doubtful_curves import doubts_about_curve
from ccilportal.market.services.snapshots import Deal, load_trades
from ccilportal.members.models import ADMIN, HOUSE, OFFICER
from ccilportal.members.queries import calendars
from ccilportal.risk.queries.uploaded import LossRow, doubts_about_losses
from ccilportal.risk.services.uploads import load_spot_rates, load_stress_losses
from ccilportal.rulebook.days import day_text
from ccilportal.rulebook.expectations import Gross
from ccilportal.site.models import Upload
from ccilportal.site.services.uploads import registers

Progress = Callable[[int], None]


@dataclass(frozen=True)
class Target:
    """An admin's table makes a `step`. An officer's is loaded at once, by `load`."""

    asks: Sequence[str] = ()
    step: Callable[[Upload, Reading], Step[Any]] | None = None
    load: Callable[[Upload, Reading, Progress], str] | None = None
    """Returns the page that shows the result."""
    check: Callable[[Upload, Reading], None] = lambda upload, reading: None
    shows: Callable[[Upload, Reading], Blocks] = lambda upload, reading: preview.rows(reading)
    """What `load` would load."""

    @property
    def sender(self) -> str:
        return ADMIN if self.step else OFFICER


def known_members(upload: Upload) -> dict[str, Known]:
    if segment := upload.fund.segment if upload.fund else upload.segment:
        members, what = segment.members.all(), f"a member of {segment}"
    else:
        members, what = upload.by.book.members.all(), "a member"
    house = {HOUSE: "Clearing house"} if upload.kind == "trades" else {}
    known = Known(house | dict(members.values_list("code", "name")), what)
    return {"member": known, "counterparty": known}


def _check_trades(upload: Upload, reading: Reading) -> None:
    if current := current_snapshot(upload.for_segment):
        held = f"the {current.deals:,} trades as on {day_text(current.date)}"
        reading.notes.append(
            f"It is older than {held}, which stay in use."
            if upload.as_on < current.date
            else f"It takes the place of {held}."
        )
        reading.notes += filter(None, [cut_short(len(reading), current)])
    if settled := sum(bool(day and day < upload.as_on) for day in reading.values["date"]):
        reading.notes.append(f"{settled:,} of its trades settle before {day_text(upload.as_on)}.")
    both = calendars(upload.by.book)
    if closed := sorted(filter(both.why_closed, filter(None, set(reading.values["date"])))):
        first = both.why_closed(closed[0])
        reading.notes.append(
            f"It has {plural(len(closed), 'date')} when nothing can settle. {first}"
        )
    _note_defaulters(upload, reading)


def _note_defaulters(upload: Upload, reading: Reading) -> None:
    named = {*reading.values["member"], *reading.values.get("counterparty", ())}
    for member in upload.for_segment.members.select_related("clearer"):
        if member.bank.in_default and member.code in named:
            reading.notes.append(f"The rows of {member} are passed over, because of its default.")


def _trades(upload: Upload, reading: Reading, progress: Progress) -> str:
    deals = (
        Deal(
            row["trade"],
            row["member"] or HOUSE,
            row["counterparty"] or HOUSE,
            row["usd"],
            row["rate"],
            row["date"],
            row.get("rupees") or 0,
        )
        for row in reading.rows()
    )
    segment = upload.for_segment
    load_trades(by=upload.by, segment=segment, day=upload.as_on, deals=deals, progress=progress)
    return upload.by.book.url("market")


def _check_curve(upload: Upload, reading: Reading) -> None:
    if len(reading) == 1:
        reading.refuse("A curve needs rates for at least two dates.")
    if len(reading) > 1 and not reading.faults:
        book, interest = upload.by.book, upload.interest or 0
        rates = rates_in(reading, book, upload.as_on)
        if upload.interest is None and not rates.zero_curve:
            reading.refuse("Give the rupee interest with it, or add a column “Zero rate”.")
        if doubts := doubts_about_curve(book, upload.as_on, interest, *rates):
            reading.notes += [
                *doubts,
                "Check that these are outright rates, not premiums. If you load it, "
                "nothing is valued on it until you confirm it.",
            ]


def _check_margins(upload: Upload, reading: Reading) -> None:
    _note_defaulters(upload, reading)
    if not reading.faults:
        amounts = {row["member"]: row["amount"] for row in reading.rows()}
        reading.notes += doubts_about_margins(upload.for_segment, amounts)[:10]


def _curve(upload: Upload, reading: Reading, progress: Progress) -> str:
    by, day, interest = upload.by, upload.as_on, upload.interest or 0
    points, zeros = rates_in(reading, by.book, day)
    load_curve(by=by, day=day, interest=interest, points=points, zero_curve=zeros, on_trust=False)
    return by.book.url("market")


def _outrights(upload: Upload, reading: Reading) -> Blocks:
    points = rates_in(reading, upload.by.book, upload.as_on).points
    if [point.date for point in points] == sorted(filter(None, reading.values.get("date", ()))):
        return preview.rows(reading)
    rows: list[Row] = [(point.date, point.rate) for point in points]
    note = "The quotes are extended in a straight line, back to today and on to the 13th month."
    table = Table("The outright rates", {"Date": "day", "Rate": "rate"}, rows, note=note)
    return [*preview.rows(reading), table]


def _check_past(upload: Upload, reading: Reading) -> None:
    today = upload.by.book.today()
    for line, day in zip(reading.lines, reading.values["date"], strict=True):
        if day and day > today:
            reading.refuse(f"{day_text(day)} has not come yet.", line, "date", day)


def _gross(upload: Upload, reading: Reading, progress: Progress) -> str:
    rows = (Gross(**row) for row in reading.rows())
    load_gross_positions(by=upload.by, segment=upload.for_segment, rows=rows)
    return upload.by.book.url("market")


def _margins(upload: Upload, reading: Reading, progress: Progress) -> str:
    amounts = {row["member"]: row["amount"] for row in reading.rows()}
    load_margins(by=upload.by, segment=upload.for_segment, amounts=amounts)
    return upload.by.book.url("funds")


def _check_stress(upload: Upload, reading: Reading) -> None:
    _check_past(upload, reading)
    for line, row in zip(reading.lines, reading.rows(), strict=True):
        if "member" in row and not row["member"] and not reading.faults:
            reading.refuse("This needs a member, since the table has that column.", line, "member")
    if not reading.faults:
        reading.notes += doubts_about_losses(upload.for_fund, _losses(reading))


def _losses(reading: Reading) -> list[LossRow]:
    return [(row["date"], row.get("member", ""), row["amount"]) for row in reading.rows()]


def _stress(upload: Upload, reading: Reading, progress: Progress) -> str:
    load_stress_losses(by=upload.by, fund=upload.for_fund, rows=_losses(reading))
    return upload.by.book.url("stress-test", upload.for_fund.code)


def _check_rates(upload: Upload, reading: Reading) -> None:
    _check_past(upload, reading)
    if reading.faults:
        return
    rates = sorted((row["date"], row["rate"]) for row in reading.rows())
    jumps = [day for (_, was), (day, rate) in pairwise(rates) if 10 * abs(rate - was) > was]
    for day in jumps[:10]:
        reading.notes.append(
            f"The rate of {day_text(day)} is over 10% from the one before. Check it."
        )


def _rates(upload: Upload, reading: Reading, progress: Progress) -> str:
    load_spot_rates(by=upload.by, rates={row["date"]: row["rate"] for row in reading.rows()})
    return upload.by.book.url("scenarios")


TARGETS = {
    "members": Target(step=registers.members),
    "people": Target(step=registers.people),
    "contributions": Target(["fund"], step=registers.contributions),
    "holidays": Target(step=registers.holidays),
    "trades": Target(["segment", "date"], load=_trades, check=_check_trades),
    "curve": Target(["date", "interest"], load=_curve, check=_check_curve, shows=_outrights),
    "gross": Target(["segment"], load=_gross, check=_check_past),
    "margins": Target(["segment"], load=_margins, check=_check_margins),
    "stress": Target(["fund"], load=_stress, check=_check_stress),
    "rates": Target(load=_rates, check=_check_rates),
}
