"""Positions and curves as blocks."""

from collections.abc import Sequence
from datetime import date

from ccilportal.core.queries import edition_of
from ccilportal.core.rows import QueryRows
from ccilportal.files.document import Kind, Ladder, Row, Table, summed
from ccilportal.market.models import Curve, LeftOut
from ccilportal.market.queries import count_deals, current_snapshot, deals
from ccilportal.members.models import Segment
from ccilportal.rulebook.days import months_before
from ccilportal.rulebook.money import plain
from ccilportal.rulebook.shares import totals
from ccilportal.rulebook.value import Position, Valuation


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
            "At our value, its taker": "price",
        },
        rows,
        total=summed(rows, 1, 2, 4, label=""),
        note=note,
        empty="No open position.",
        working=working,
    )


def curve_table(curve: Curve) -> Table:
    rows: list[Row] = [(point.date, point.rate) for point in curve.points]
    note = f"{curve}. Values are discounted at {plain(curve.interest, 4)}% a year."
    return Table("Forward curve", {"Date": "day", "Rate": "rate"}, rows, note=note)


def snapshot_table(segment: Segment) -> Table:
    """Each deal once, in the columns that an upload takes."""
    fields = ("reference", "member__code", "counterparty__code", "usd", "rate", "date")
    rows = QueryRows(
        deals(segment).values_list(*fields),
        lambda deal: (*deal[:3], "buy", *deal[3:]),
        sorts=(*fields[:3], "", *fields[3:]),
        searches=fields[:3],
        known_length=count_deals(segment, edition_of(segment.book)),
    )
    columns: dict[str, Kind] = dict.fromkeys(["Trade", "Member", "Counterparty", "Side"], "text")
    columns |= {"Amount": "dollars", "Rate": "rate", "Date": "day"}
    note = "Each deal is listed from its buyer's side. Deals with a defaulter are in its case."
    return Table("Trades", columns, rows, note=note, empty="No trade has been loaded.")


def left_out_table(segment: Segment) -> Table:
    """Of the snapshot in use, with the refused rows first."""
    found = LeftOut.objects.filter(snapshot=current_snapshot(segment))
    fields = ("reference", "member", "counterparty", "usd", "rate", "date", "reason")
    rows = QueryRows(
        found.order_by("reason", "pk").values_list(*fields),
        lambda row: (*row[:-1], LeftOut.Reason(row[-1]).label),
        sorts=fields,
        searches=fields[:3],
    )
    columns: dict[str, Kind] = dict.fromkeys(["Trade", "Member", "Counterparty"], "text")
    columns |= {"The member": "position", "Rate": "rate", "Date": "day", "Why": "text"}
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
