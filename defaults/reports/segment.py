"""A default on a segment's fund, at a glance and in a member's statement."""

from auctions.reports.rounds import attendance
from ccilportal.core.models import Actor
from ccilportal.files.document import Blocks, Facts, Kind, Link, Row, Table, Text, plural, summed
from ccilportal.funds.terms import CALLED, SURVIVORS
from ccilportal.members.models import OFFICER, Member, Segment
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees, summary
from ccilportal.rulebook.waterfall import WATERFALL, waterfall
from defaults.models import Line
from defaults.queries.segment import SegmentLoss
from defaults.queries.sharing import Sharing
from defaults.reports.overview import APPROVAL_NEXT, Gauge, Progress
from defaults.reports.resorts import resorts
from defaults.reports.waterfall import stack


def progress(s: SegmentLoss) -> Progress:
    final, needed = bool(s.case.settled_at), max(s.losses().total, 0)
    stages = {
        "Declared": True,
        "Close-out or auction": s.loss_is_known,
        "Resources": final or (s.loss_is_known and not s.gap and not s.needs_approval),
        "Losses": final,
        "Payments and recoveries": bool(s.case.closed_at),
    }
    gauge = Gauge(
        f"Needed: {summary(needed)} of {summary(s.available)} available", needed, s.available or 1
    )
    return Progress(stages, _next(s), [gauge])


def _next(s: SegmentLoss) -> str:
    if s.case.closed_at:
        return f"The case is {s.case.state.lower()}"
    if s.case.settled_at:
        if any(each.outstanding for each in s.obligations):
            return "Next: confirm the payments"
        return (
            "Next: the insurer's answer"
            if s.claim and s.claim.outstanding
            else "Next: recoveries, or close the case"
        )
    if held := s.live_round:
        if held.on_hold:
            return f"{held.on_hold} The bids of round {held.number} stay sealed"
        return f"Round {held.number} closes at {time_text(held.closes_at)}"
    if not s.loss_is_known:
        rest = f" for {plural(sum(s.unsold.values()), 'unsold unit')}" if s.unsold else ""
        auction = ", or hold an auction" if s.for_another_round or not s.unsold else ""
        return f"Next: enter the close-out loss{rest}{auction}"
    if not s.gap:
        return APPROVAL_NEXT if s.needs_approval else "Next: share out the loss"
    if any(call.outstanding and not call.is_overdue(s.now) for call in s.calls):
        return f"Resources are {summary(s.gap)} short. Next: record the calls as they are paid"
    return f"Resources are {summary(s.gap)} short. Next: turn to the layers that are left, in order"


def overview(s: SegmentLoss, by: Actor) -> Blocks:
    if s.case.withdrawn_at:
        return []
    blocks: Blocks = attendance(s.live_round) if s.live_round and by.kind == OFFICER else []
    if by.kind == OFFICER and not (s.case.settled_at or s.live_round):
        link = Link("Attach a file.", s.book.url("attach", s.case.number))
        blocks.append(Text("To auction a lot, describe it to the bidders in a file.", link=link))
    if s.liquidation:
        label = "Close-out loss" if s.liquidation.amount >= 0 else "Close-out gain"
        blocks.append(
            Facts({label: rupees(abs(s.liquidation.amount)), "Basis": s.liquidation.basis})
        )
    if s.lots:
        losses = s.losses().pools
        rows: list[Row] = [
            (x.name, x.units, s.unsold.get(x.name, 0), losses.get(x.name, 0)) for x in s.lots
        ]
        columns: dict[str, Kind] = {
            "Lot": "text",
            "Units": "count",
            "Unsold": "count",
            "Loss on those sold": "rupees",
        }
        blocks.append(Table("Lots", columns, rows, summed(rows, 1, 2, 3)))
    if files := [(Link(each.name, each.get_absolute_url()), each.sha256[:16]) for each in s.files]:
        blocks.append(Table("Files", {"File": "text", "Its SHA-256 begins": "text"}, files))
    found = s.report.working.found(WATERFALL) if s.report else waterfall(s.loss(s.losses()))
    blocks.append(stack("The waterfall", found))
    if s.claim.outstanding if s.claim else s.insured_for and not s.case.settled_at:
        text = (
            "Insurance counts above only once the insurer pays. Later layers advance it till then."
        )
        blocks.append(Text(text, "note"))
    return [*blocks, *resorts(s)]


def borne_by_survivors(sharing: Sharing) -> Table:
    kinds = {"Contribution": SURVIVORS, "Call": CALLED, "Haircut": ("haircut",)}
    rows: list[Row] = []
    for member in sharing.s.survivors:
        parts = [
            sum(used.get(member.code, 0) for layer, used in sharing.used if layer.source in sources)
            for sources in kinds.values()
        ]
        if any(parts):
            rows.append((member.name, sum(parts), *parts))
    columns: dict[str, Kind] = {
        "Member": "text",
        "In all": "rupees",
        **dict.fromkeys(kinds, "rupees"),
    }
    return Table(
        "What the survivors bear", columns, rows, summed(rows, 1, 2, 3, 4), empty="Nothing."
    )


def particulars(s: SegmentLoss, member: Member) -> Blocks:
    blocks: Blocks = []
    rows: list[Row] = [
        (won.offer.lot.name, won.seat.member.name, won.units, won.price, won.units * won.price)
        for won in s.wins
        if member in (won.seat.member, won.seat.member.clearer) and not s.case.withdrawn_at
    ]
    if rows:
        columns: dict[str, Kind] = {
            "Lot": "text",
            "Won by": "text",
            "Units": "count",
            "A unit": "yours",
            "In all": "yours",
        }
        blocks.append(Table("Your units", columns, rows, summed(rows, 2, 4)))
    if cut := s.case.lines.filter(member=member, kind=Line.Kind.WITHHELD).first():
        text = f"{rupees(-cut.amount)} was kept from your pay-outs, as a haircut (SGF row 8)."
        blocks.append(Text(text, "warning"))
    if s.claim and s.claim.outstanding:
        text = (
            "An insurance claim is open. What the insurer pays goes back to the layers used last."
        )
        blocks.append(Text(text, "note"))
    if s.case.segment.kind == Segment.Kind.SECURITIES and not member.clearer_id:
        link = Link("See your room to resign.", s.book.url("exposure"))
        blocks.append(
            Text("What the funds bear counts toward the loss thresholds (RES 3).", link=link)
        )
    return blocks
