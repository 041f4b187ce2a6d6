"""Positions and curves as blocks."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction

from ccilportal.core.queries import edition_of
from ccilportal.core.rows import QueryRows
from ccilportal.files.document import Blocks, Curves, Facts, Kind, Ladder, Row, Table, summed
from ccilportal.market.models import Curve, LeftOut
from ccilportal.market.queries import count_deals, current_snapshot, deals
from ccilportal.members.models import Segment
from ccilportal.members.queries import calendars
from ccilportal.rulebook.days import day_text, months_before
from ccilportal.rulebook.money import RATE_SCALE, nearest, plain, rupee_leg
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.value import Position, Valuation, price_near, price_on, zero_rate

FORWARDS = "The forward's rupees, in (+) or out (−)"
SEPARATE = "Separate amount, in (+) or out (−)"


def ladder(title: str, held: Sequence[Position]) -> Ladder:
    """Every month from the first to the last has its place, even with no position."""
    months = totals((position.date.replace(day=1), position.usd) for position in held)
    bars, month = {}, min(months, default=date.max)
    while month <= max(months, default=date.min):
        bars[f"{month:%b ’%y}"] = months[month]
        month = months_before(month, -1)
    return Ladder(f"{title}: $ million bought (+) or sold (−)", bars)


def valuation_table(title: str, valuation: Valuation, note: str = "", working: str = "") -> Table:
    rows: list[Row] = [(p.date, p.usd, p.inr, p.price, p.value) for p in valuation.positions]
    return Table(
        title,
        {
            "Date": "day",
            "Dollars": "position",
            "Rupees in (+) or out (−)": "rupees",
            "Curve": "rate",
            "MTM: whoever takes it": "price",
        },
        rows,
        total=summed(rows, 1, 2, 4, label=""),
        note=note,
        empty="No open position.",
        working=working,
    )


def curve_table(curve: Curve) -> Table:
    rows: list[Row] = [(point.date, point.rate) for point in curve.points]
    columns: dict[str, Kind] = {"Date": "day", "Rate": "rate"}
    discounted = f"at {plain(curve.interest, 4)}% a year"
    if zeros := curve.zero_curve:
        columns["Zero rate, %"], discounted = "rate", "at the zero rates"
        rows = [
            (p.date, p.rate, nearest(zero_rate(p.date, zeros) * RATE_SCALE)) for p in curve.points
        ]
    return Table(
        "Forward curve", columns, rows, note=f"{curve}. Values are discounted {discounted}."
    )


def as_quoted(curve: Curve, last: Curve | None) -> Blocks:
    """Its chart and its premia, beside the curve before it."""
    spot_date = calendars(curve.book).spot_date(curve.date)
    spot = price_near(spot_date, curve.points)
    table, rows = curve_table(curve), list[Row]()
    for row, point in zip(table.rows, curve.points, strict=True):
        premium, days = point.rate - spot, (point.date - spot_date).days
        yearly = nearest(Fraction(premium * 365 * 100 * 100, spot * days)) if days else None
        reached = last and last.points[0].date <= point.date <= last.points[-1].date
        move = point.rate - price_on(point.date, last.points) if last and reached else None
        rows.append((*row, premium, yearly, move))
    more: dict[str, Kind] = {"Over spot, paise": "paise", "Annual limit": "percent"}
    columns = table.columns | more | {"Since the last, paise": "paise"}
    lines = {"Now": curve.points} | (
        {f"The last: {day_text(last.date)}": last.points} if last else {}
    )
    return [
        Facts({"Spot": f"{plain(spot, 4)}, for {day_text(spot_date)}"}),
        Curves("Outright rates, in rupees a dollar", dict(lines)),
        replace(table, columns=columns, rows=rows),
    ]


def snapshot_table(segment: Segment) -> Table:
    """Each deal once, in the columns that an upload takes."""
    fields = ("reference", "member__code", "counterparty__code", "usd", "rate", "date")
    rows = QueryRows(
        deals(segment).values_list(*fields, "inr"),
        lambda deal: (*deal[:3], "buy", *deal[3:6], deal[6] - rupee_leg(*deal[3:5])),
        sorts=(*fields[:3], "", *fields[3:], ""),
        searches=fields[:3],
        known_length=count_deals(segment, edition_of(segment.book)),
    )
    columns: dict[str, Kind] = dict.fromkeys(["Trade", "Member", "Counterparty", "Side"], "text")
    columns |= {"Amount": "dollars", "Rate": "rate", "Date": "day", SEPARATE: "rupees"}
    note = "Each deal is listed from its buyer's side. Deals with a defaulter are in its case."
    return Table("Trades", columns, rows, note=note, empty="No trade has been loaded.")


def left_out_table(segment: Segment) -> Table:
    """Of the snapshot in use, with the refused rows first."""
    found = LeftOut.objects.filter(snapshot=current_snapshot(segment))
    fields = ("reference", "member", "counterparty", "usd", "rate", "date", "rupees", "reason")
    rows = QueryRows(
        found.order_by("reason", "pk").values_list(*fields),
        lambda row: (*row[:-1], LeftOut.Reason(row[-1]).label),
        sorts=fields,
        searches=fields[:3],
    )
    columns: dict[str, Kind] = dict.fromkeys(["Trade", "Member", "Counterparty"], "text")
    columns |= {"The member": "position", "Rate": "rate", "Date": "day"}
    columns |= {SEPARATE: "rupees", "Why": "text"}
    return Table("Rows left out", columns, rows, empty="Every row was loaded.")


def gross_table(segment: Segment) -> Table:
    fields = ("member__code", "date", "gross")
    days = segment.gross_positions.order_by("-date", "member").values_list(*fields)
    return Table(
        "Gross positions",
        {"Member": "text", "Date": "day", "Gross": "dollars"},
        QueryRows(days, tuple, sorts=fields, searches=("member__code", "member__name")),
        empty="No gross position has been loaded.",
    )
