"""What a forward default adds to a member's statement."""

from django.db.models import Sum

from auctions.models import Allotment
from ccilportal.files.document import Blocks, Facts, Kind, Row, Table, Text, plural, summed
from ccilportal.market.reports import FORWARDS
from ccilportal.members.models import Member
from ccilportal.rulebook.money import rupee_leg
from defaults.cases.queries import placements_of
from defaults.forward.facts import ForwardFacts
from defaults.models import Placement


def particulars(facts: ForwardFacts, member: Member) -> Blocks:
    blocks: Blocks = [
        Facts({"Your portfolio": each.get_outcome_display()})
        for each in facts.constituents
        if each.client == member
    ]
    if (tear_up := facts.tear_ups.get(member.pk)) and not facts.case.withdrawn_at:
        text = (
            f"{tear_up.percent}% of your positions are torn up at settlement, "
            "for an unpaid call (FF 2.5.4)."
        )
        blocks.append(Text(text, "danger"))

    placed = list(placements_of(facts.case, member))
    rows: list[Row] = [
        (
            str(p.pool),
            p.get_how_display() + (f" by {p.member}" if p.member != member else ""),
            p.units,
            p.price,
            p.units * p.price,
        )
        for p in placed
    ]
    columns: dict[str, Kind] = {
        "Pool": "text",
        "How": "text",
        "Units": "count",
        "A unit": "yours",
        "In all": "yours",
    }
    blocks.append(
        Table("Your units", columns, rows, summed(rows, 2, 4), empty="You hold no units.")
    )
    won = Allotment.objects.filter(
        offer__round__auction=facts.auction, seat__member=member, seat__lapsed=False
    )
    kept = sum(p.units for p in placed if p.how == Placement.How.WON and p.member == member)
    if not facts.case.withdrawn_at and (
        lost := (won.aggregate(units=Sum("units"))["units"] or 0) - kept
    ):
        text = (
            f"{plural(lost, 'unit')} that you won went to members that left a call unpaid. "
            "They still count toward your rank (FF 2.5.2.4 vi c)."
        )
        blocks.append(Text(text, "warning"))

    trades = facts.matter.made_trades.filter(member=member, lifted_by=None).order_by("date", "pk")
    if rows := [
        (t.reference, t.date, t.usd, t.rate, t.separate_amount, rupee_leg(t.usd, t.rate))
        for t in trades
    ]:
        columns = {
            "Reference": "text",
            "Date": "day",
            "Your side": "position",
            "Rate": "rate",
            "And rupees in (+) or out (−)": "rupees",
            FORWARDS: "rupees",
        }
        note = (
            "Book each as a forward at the rate, and “And rupees” apart, on the same date. "
            "N is a share of units, T cancels a torn position, and H is a hedge."
        )
        blocks.append(Table("Your new trades", columns, rows, note=note, feeds_a_system=True))
    return blocks
