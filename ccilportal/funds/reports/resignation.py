"""How far members are from resigning."""

from ccilportal.files.document import Blocks, Facts, Heading, Kind, Row, Table, Text
from ccilportal.funds.models import PastEntry, Resignation
from ccilportal.funds.queries.resignation import room_to_call, years
from ccilportal.members.models import Member, Segment
from ccilportal.rulebook.days import day_text, time_text
from ccilportal.rulebook.money import rupees
from ccilportal.rulebook.records import decimal_text
from ccilportal.rulebook.resignation import Standing, Year, resignation


def own_standing(segment: Segment, member: Member, year: Year | None) -> Blocks:
    """For the member itself."""
    blocks: Blocks = [Heading(f"Resigning from {segment}")]
    if resigned := segment.resignations.filter(member=member).first():
        blocks += _resigned(resigned)
    if year is None:
        return [*blocks, Text("You have no part in these funds as they were last recomputed.")]
    found, rules = resignation(year), year.parameters
    rows: list[Row] = [
        (
            f"Survivors' contributions used: {decimal_text(rules.segment_loss_multiple)} "
            f"times the size of {' and '.join(year.member.funds)} (RES 3)",
            found.segment_used,
            found.segment_threshold,
            max(found.segment_threshold - found.segment_used, 0) or "Reached",
        ),
        (
            f"Your replenishment: more than {decimal_text(rules.member_loss_multiple)} times "
            "your highest contribution (RES 4)",
            found.member_loss,
            found.member_threshold,
            max(found.member_threshold + 1 - found.member_loss, 0) or "Reached",
        ),
    ]
    columns: dict[str, Kind] = {
        "What counts": "text",
        "So far": "rupees",
        "Threshold": "rupees",
        "Still to go": "rupees",
    }
    title = f"{segment.code}: the past {rules.resignation_months} months"
    return [*blocks, *([] if resigned else [_verdict(year, found)]), Table(title, columns, rows)]


def _verdict(year: Year, found: Standing) -> Text:
    if found.may_resign:
        return Text(
            "A threshold is reached, so your member administrator may resign on this ground. "
            f"From its receipt you would be called for at most {rupees(found.cap)} across these "
            f"funds in {year.parameters.resignation_days} days, and then no more (RES 5).",
            "warning",
        )
    if found.reached:
        return Text(
            "A threshold is reached. You may resign once you have paid some replenishment.", "note"
        )
    return Text("No threshold is reached, so you cannot resign on this ground.")


def _resigned(resigned: Resignation) -> Blocks:
    segment = resigned.segment
    facts = {"Resigned": f"{time_text(resigned.at)}, by {resigned.by}"}
    if not resigned.received_at or not resigned.last_day:
        return [Facts(facts), Text("The clearing house has yet to record its receipt.", "warning")]
    facts |= {
        "Received": time_text(resigned.received_at),
        f"Your cap, to {day_text(resigned.last_day)}": rupees(resigned.cap),
        "You can still be called for": rupees(room_to_call(segment)[resigned.member.code]),
    }
    return [Facts(facts)]


def all_standings(segment: Segment) -> Blocks:
    """For the clearing house."""
    names, room = dict(segment.members.values_list("code", "name")), room_to_call(segment)
    rows: list[Row] = []
    for code, year in years(segment).items():
        found = resignation(year)
        rows.append(
            (
                names[code],
                found.segment_used,
                found.segment_threshold,
                found.member_loss,
                found.member_threshold,
                (found.reached or "none").capitalize(),
                "Yes" if found.may_resign else "No",
            )
        )
    columns: dict[str, Kind] = {
        "Member": "text",
        "Used in its funds": "summary",
        "Segment's threshold": "summary",
        "Replenished": "summary",
        "Its own threshold": "summary",
        "Reached": "text",
        "May resign": "text",
    }
    resigned: list[Row] = [
        (
            r.member.name,
            r.at,
            r.received_at,
            r.last_day,
            r.state(segment.book.today()),
            r.cap,
            room.get(r.member.code),
        )
        for r in segment.resignations.select_related("member")
    ]
    of_resigned: dict[str, Kind] = {
        "Member": "text",
        "Resigned": "time",
        "Received": "time",
        "Called until": "day",
        "Status": "text",
        "Cap": "summary",
        "Cap left": "summary",
    }
    past: list[Row] = [
        (e.date, e.fund.code, e.get_kind_display(), e.member.name if e.member else "", e.amount)
        for e in PastEntry.objects.filter(fund__segment=segment).select_related("fund", "member")
    ]
    of_past: dict[str, Kind] = {
        "Date": "day",
        "Fund": "text",
        "What": "text",
        "Member": "text",
        "Amount": "rupees",
    }
    note = (
        "A member may resign once it has paid some replenishment, and either the use of its funds "
        "reaches the segment's threshold (RES 3) or its replenishment passes its own (RES 4)."
    )
    empty = "Thresholds rest on a monthly recomputation. Record one on each fund's page."
    return [
        Heading(segment.name),
        Table(f"{segment.code}: thresholds", columns, rows, note=note, empty=empty),
        Table(f"{segment.code}: resignations", of_resigned, resigned),
        Table(f"{segment.code}: opening history", of_past, past),
    ]
