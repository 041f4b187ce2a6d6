"""A default on a segment's fund, at a glance and in a member's statement."""

from auctions.reports.rounds import attendance, outcome
from ccilportal.core.models import Actor
from ccilportal.files.document import Blocks, Facts, Kind, Link, Row, Table, Text, plural, summed
from ccilportal.funds.terms import CALLED, SURVIVORS
from ccilportal.members.models import OFFICER, Member, Segment
from ccilportal.rulebook.days import time_text
from ccilportal.rulebook.money import rupees, summary
from ccilportal.rulebook.waterfall import WATERFALL, waterfall
from defaults.cases.kinds import Namer
from defaults.cases.reports.progress import APPROVAL_NEXT, Progress, payments_next, resources_gauge
from defaults.losses.allocation import LossAllocation
from defaults.losses.calls import way_to_fill_the_gap
from defaults.losses.reports.contingent_layers import contingent_layers
from defaults.losses.reports.waterfall import stack
from defaults.models import Line
from defaults.segment.facts import SegmentFacts


def progress(facts: SegmentFacts) -> Progress:
    final = bool(facts.case.settled_at)
    stages = {
        "Declared": True,
        "Close-out or auction": facts.loss_is_known,
        "Resources": final or (facts.loss_is_known and not facts.gap and not facts.needs_approval),
        "Losses": final,
        "Payments and recoveries": bool(facts.case.closed_at),
    }
    gauge = resources_gauge("Loss to be met", facts.losses().total, facts.available)
    expected = (
        ["close-case"] if final else ["share-loss"] if facts.loss_is_known else ["auction-lots"]
    )
    if facts.gap and not final:
        expected += ["call", "enter-payouts"]
    return Progress(stages, _next(facts), [gauge], expected=expected)


def _next(facts: SegmentFacts) -> str:
    if facts.case.closed_at:
        return f"The case is {facts.case.state.lower()}"
    if facts.case.settled_at:
        if payments := payments_next(facts.obligations):
            return payments
        return (
            "Next: record the insurer's answer"
            if facts.claim and facts.claim.outstanding
            else "Next: record any recovery, or close the case"
        )
    if auction_round := facts.live_round:
        if auction_round.on_hold:
            return f"{auction_round.on_hold} The bids of round {auction_round.number} stay sealed"
        return f"Round {auction_round.number} closes at {time_text(auction_round.closes_at)}"
    if not facts.loss_is_known:
        rest = f" for {plural(sum(facts.unsold.values()), 'unsold unit')}" if facts.unsold else ""
        auction = ", or hold an auction" if facts.for_another_round or not facts.unsold else ""
        return f"Next: enter the close-out loss{rest}{auction}"
    if not facts.gap:
        return APPROVAL_NEXT if facts.needs_approval else "Next: share out the loss"
    return f"Resources are {summary(facts.gap)} short. Next: {way_to_fill_the_gap(facts)}"


def overview(facts: SegmentFacts, by: Actor) -> Blocks:
    if facts.case.withdrawn_at:
        return []
    blocks: Blocks = attendance(facts.live_round) if facts.live_round and by.kind == OFFICER else []
    if by.kind == OFFICER and not (facts.case.settled_at or facts.live_round):
        link = Link("Attach a file.", facts.book.url("attach", facts.case.number))
        blocks.append(Text("To auction a lot, describe it to the bidders in a file.", link=link))
    if facts.liquidation:
        label = "Close-out loss" if facts.liquidation.amount >= 0 else "Close-out gain"
        blocks.append(
            Facts({label: rupees(abs(facts.liquidation.amount)), "Basis": facts.liquidation.basis})
        )
    if facts.lots:
        losses = facts.losses().pools
        rows: list[Row] = [
            (x.name, x.units, facts.unsold.get(x.name, 0), losses.get(x.name, 0))
            for x in facts.lots
        ]
        columns: dict[str, Kind] = {
            "Lot": "text",
            "Units": "count",
            "Unsold": "count",
            "Loss on those sold": "rupees",
        }
        blocks.append(Table("Lots", columns, rows, summed(rows, 1, 2, 3)))
    if files := [
        (Link(each.name, each.get_absolute_url()), each.sha256[:16]) for each in facts.files
    ]:
        blocks.append(Table("Files", {"File": "text", "SHA-256, first digits": "text"}, files))
    found = (
        facts.report.working.found(WATERFALL)
        if facts.report
        else waterfall(facts.loss(facts.losses()))
    )
    blocks.append(stack("The waterfall", found))
    if facts.claim.outstanding if facts.claim else facts.insured_for and not facts.case.settled_at:
        text = (
            "Insurance counts above only once the insurer pays. Later layers advance it till then."
        )
        blocks.append(Text(text, "note"))
    return [*blocks, *contingent_layers(facts)]


def borne_by_survivors(allocation: LossAllocation) -> Table:
    kinds = {"Contribution": SURVIVORS, "Call": CALLED, "Haircut": ("haircut",)}
    rows: list[Row] = []
    for member in allocation.facts.survivors:
        parts = [
            sum(
                used.get(member.code, 0)
                for layer, used in allocation.used
                if layer.source in sources
            )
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


def particulars(facts: SegmentFacts, member: Member) -> Blocks:
    blocks: Blocks = []
    rows: list[Row] = [
        (won.offer.lot.name, won.seat.member.name, won.units, won.price, won.units * won.price)
        for won in facts.wins
        if member in (won.seat.member, won.seat.member.clearer) and not facts.case.withdrawn_at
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
    if cut := facts.case.lines.filter(member=member, kind=Line.Kind.WITHHELD).first():
        text = f"{rupees(-cut.amount)} was kept from your pay-outs, as a haircut (SGF row 8)."
        blocks.append(Text(text, "warning"))
    if facts.claim and facts.claim.outstanding:
        text = (
            "An insurance claim is open. What the insurer pays goes back to the layers used last."
        )
        blocks.append(Text(text, "note"))
    if facts.case.segment.kind == Segment.Kind.SECURITIES and not member.clearer_id:
        link = Link("See your room to resign.", facts.book.url("exposure"))
        blocks.append(
            Text("What the funds bear counts toward the loss thresholds (RES 3).", link=link)
        )
    return blocks


def rounds(facts: SegmentFacts, name: Namer | None, only: str) -> Blocks:
    return [block for offer in facts.offers for block in outcome(offer, name)]
