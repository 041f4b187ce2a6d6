"""Loading curves and gross positions."""

from collections.abc import Iterable, Sequence
from datetime import date

from ccilportal.core.locks import book_transaction
from ccilportal.core.services.trail import notify, record
from ccilportal.files.document import plural
from ccilportal.market.models import Curve, GrossPosition
from ccilportal.market.services.doubtful_curves import ConfirmCurve, doubts_about_curve
from ccilportal.market.services.snapshots import check_not_ahead
from ccilportal.members.models import OFFICER, Role, Segment
from ccilportal.members.queries import name_of, people
from ccilportal.members.services.registry import check_once_each
from ccilportal.rulebook.expectations import Gross
from ccilportal.rulebook.money import RATE_SCALE, nearest
from ccilportal.rulebook.refusal import Refusal
from ccilportal.rulebook.value import Point, ZeroRate


def load_curve(
    *,
    by: Role,
    day: date,
    interest: int,
    points: Sequence[Point],
    on_trust: bool = True,
    zero_curve: Sequence[ZeroRate] = (),
) -> Curve:
    """Unless it is taken `on_trust`, a curve that looks wrong waits for an officer."""
    check_not_ahead(by, day)
    check_once_each(point.date for point in points)
    check_once_each(zero.date for zero in zero_curve)
    if len(points) < 2:
        raise Refusal("short_curve", "A curve needs rates for at least two dates.")
    rates = {point.date.isoformat(): point.rate for point in points}
    with book_transaction(by.book):
        doubts = [] if on_trust else doubts_about_curve(by.book, day, interest, points, zero_curve)
        curve = by.book.curves.create(
            doubt="\n".join(doubts),
            date=day,
            loaded_at=by.book.now(),
            by=by.person,
            interest=interest,
            rates=rates,
            zero_rates={z.date.isoformat(): nearest(z.rate * RATE_SCALE) for z in zero_curve},
        )
        record(by.book.matter, by.person, "curve.loaded", str(curve))
        if doubts:
            text = f"{curve} looks wrong, and is not used until an officer confirms it"
            url = by.book.matter.step_url(ConfirmCurve.slug)
            notify(by.book.matter, people(by.book, OFFICER), text, url)
        return curve


def load_gross_positions(*, by: Role, segment: Segment, rows: Iterable[Gross]) -> None:
    """A row replaces any earlier one for its member and day."""
    members = {member.code: member for member in segment.members.all()}
    latest = {(row.member, row.date): row.gross for row in rows}
    for code in sorted({code for code, _ in latest} - set(members)):
        message = f"{name_of(segment.book, code)} is not a member of {segment}."
        raise Refusal("no_such_member", message)
    with book_transaction(by.book):
        GrossPosition.objects.bulk_create(
            (
                GrossPosition(segment=segment, member=members[code], date=day, gross=gross)
                for (code, day), gross in latest.items()
            ),
            batch_size=1000,
            update_conflicts=True,
            unique_fields=["segment", "date", "member"],
            update_fields=["gross"],
        )
        text = f"Loaded {plural(len(latest), 'gross position')} of {segment}"
        record(by.book.matter, by.person, "gross.loaded", text)
